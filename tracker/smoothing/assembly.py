"""From the evidence of a whole video to the rows of its result: smoothing in overlapping windows, for every frame."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tracker.arrays import Array
from tracker.body import angles, bones, model
from tracker.body.kinematics import place_all
from tracker.body.rig import Shape
from tracker.costs.matches import projected
from tracker.geometry.camera import Camera
from tracker.keypoints import NAMES, SEEN, in_picture
from tracker.results.spool import Spool
from tracker.results.tracks import row_type
from tracker.scene.floor import Floor
from tracker.settings import Settings
from tracker.smoothing.clip_estimates import ClipEstimates, Stretch, stretches
from tracker.smoothing.hints import Hint
from tracker.smoothing.smoother import Smoothed, smooth

_WINDOW, _OVERLAP = 480, 40
"""Fitted frames. Neighbouring windows fade into each other over the overlap."""
_SD_GAIN, _SD_FLOOR = 1.5, 3.0
"""The Laplace spread's factor, and the degrees added for the gap between a detector's points and real joints."""
_DISAGREEMENT = 0.14
"""A part is ambiguous where the motions' weighted scatter of a bone's direction is above this (8°)."""
_WITNESSES = {"pelvis": "hip", "waist": "hip", "neck": "shoulder", "head": "ear", "head_top": "ear"}
_WITNESS = np.array(
    [[name == joint or name.endswith(_WITNESSES.get(joint, joint)) for name in NAMES] for joint in model.JOINTS]
)
"""(joints, keypoints): a joint is observed if one of these keypoints is."""


def _windows(
    steps: Spool, stretch: Stretch, camera: Camera, found: ClipEstimates, settings: Settings, hints: list[Hint]
) -> Iterator[Smoothed]:
    """Successive pieces of a stretch. Each starts with the row that the one before ended on."""
    count, rig, floor = len(stretch.positions), found.shapes[stretch.person].rig, found.floors.get(stretch.shot)
    pieces = max(-(-(count - _OVERLAP) // (_WINDOW - _OVERLAP)), 1)
    starts = np.linspace(0, max(count - _OVERLAP, 0), pieces + 1).astype(int)
    fade, last = np.linspace(0, 1, _OVERLAP), None
    for start, following in pairwise(starts):
        window = smooth(
            steps.take(stretch.positions[start : following + _OVERLAP]), camera, rig, floor, settings, hints
        )
        if last:
            for new, old in zip(window, last, strict=True):
                new[:_OVERLAP] = old[-_OVERLAP:] + ((new[:_OVERLAP] - old[-_OVERLAP:]).T * fade).T
        last = window
        yield window if following == starts[-1] else Smoothed(*(field[: following - start + 1] for field in window))


def _resampled(piece: Smoothed, times: Array) -> Smoothed:
    """Poses by cubic Hermite interpolation, the rest linearly. A hidden gap has no confidence and no contact."""
    if len(piece.times) == 1:
        return Smoothed(times, *(np.repeat(field, len(times), 0) for field in piece[1:]))
    gaps = np.diff(piece.times)
    before = (np.searchsorted(piece.times, times, "right") - 1).clip(0, len(gaps) - 1)
    gap = gaps[before]
    share = (times - piece.times[before]) / gap
    inside = share.clip(0, 1)

    def linear(values: Array) -> Array:
        return values[before] + ((values[before + 1] - values[before]).T * inside).T

    def cubic(values: Array) -> Array:
        slopes, chord = np.gradient(values, piece.times, axis=0), (values[before + 1] - values[before]).T
        bulge = (slopes[before].T * gap - chord) * (1 - inside) - (slopes[before + 1].T * gap - chord) * inside
        return values[before] + (chord * share + bulge * inside * (1 - inside)).T

    seen = ((gap < 2.5 * np.median(gaps)) | (inside == 0) | (inside == 1))[:, None]
    xs = np.clip(cubic(piece.xs), model.SKELETON.lower, model.SKELETON.upper)
    turns, rotations = (_orthonormal(cubic(values)) for values in (piece.turns, piece.rotations))
    return Smoothed(
        times,
        turns,
        rotations,
        xs,
        linear(piece.weights),
        linear(piece.variances),
        linear(piece.confidence) * seen,
        linear(piece.contact) * seen,
    )


def _orthonormal(matrices: Array) -> Array:
    up = bones.unit(matrices[..., 1])
    forward = bones.unit(np.cross(matrices[..., 0], up))
    return np.stack([np.cross(up, forward), up, forward], -1)


def _world(floor: Floor | None) -> tuple[Array, Array]:
    """The rotation from the room's axes to the result's, and the camera's place there: above the origin."""
    up, height = floor or (np.array([0.0, -1.0, 0.0]), 0.0)
    toward = np.array([0.0, 0.0, -1.0]) if abs(up[2]) < 0.99 else np.array([0.0, 1.0, 0.0])
    right = bones.unit(np.cross(up, toward))
    return np.array([right, up, np.cross(right, up)]), np.array([0.0, height, 0.0])


def _rows(frames: Array, piece: Smoothed, person: int, shape: Shape, floor: Floor | None, camera: Camera) -> Array:
    (axes, origin), (count, hypotheses) = _world(floor), piece.weights.shape
    rotations, xs, turns = axes @ piece.rotations, piece.xs.copy(), axes @ piece.turns
    xs[..., :3] = xs[..., :3] @ axes.T + origin
    joints = place_all(shape.rig, rotations.reshape(-1, 3, 3), xs.reshape(-1, model.DOF))[0][:, : len(model.JOINTS)]
    joints = joints.reshape(count, hypotheses, -1, 3)
    values, weights = angles.angles(rotations, xs), piece.weights[:, :, None]

    rows = np.zeros(count, row_type(hypotheses))
    rows["frame"], rows["time"], rows["person"], rows["weight"] = frames["frame"], frames["time"], person, piece.weights
    rows["joints"], rows["rotation"], rows["pose"], rows["angles"] = joints, rotations, xs, values
    rows["pixels"] = camera.to_pixels(projected((joints - origin) @ turns[:, None]))
    rows["camera_rotation"], rows["camera_position"], rows["contact"] = turns, origin, piece.contact > 0.5
    rows["observed"] = ((piece.confidence >= SEEN) @ _WITNESS.T) & in_picture(rows["pixels"][:, 0], camera.size)

    offsets = (values - values[:, :1] + 180) % 360 - 180
    offsets -= (weights * offsets).sum(1, keepdims=True)
    between = offsets**2 + (weights * offsets**2).sum(1, keepdims=True)
    rows["angle_sd"] = np.sqrt(_SD_GAIN**2 * piece.variances[:, None] + _SD_FLOOR**2 + between).clip(max=180)
    directions = bones.directions(joints)
    scatter = (weights * ((directions - directions[:, :1]) ** 2).sum(-1)).sum(1)
    rows["ambiguous"] = np.maximum.reduceat(scatter, bones.PART_START[:-1], axis=1) > _DISAGREEMENT**2
    return rows


def assemble(
    steps: Spool, frames: Array, camera: Camera, found: ClipEstimates, settings: Settings, hints: list[Hint]
) -> Iterator[Array]:
    """The result's rows, a window at a time. `frames` are FRAME records of the video, fitted or not."""
    fitted = np.append(np.flatnonzero(frames["fitted"]), len(frames))
    for stretch in stretches(steps):
        shape, floor = found.shapes[stretch.person], found.floors.get(stretch.shot)
        first, last = steps.take(stretch.positions[[0, -1]])
        start = int(np.searchsorted(frames["frame"], first["frame"]))
        # The frames that were skipped after the last fitted one belong to it.
        end = int(fitted[np.searchsorted(fitted, np.searchsorted(frames["frame"], last["frame"]), "right")])
        own = [hint for hint in hints if hint.person == stretch.person]
        for piece in _windows(steps, stretch, camera, found, settings, own):
            stop = end if piece.times[-1] >= last["time"] else int(np.searchsorted(frames["time"], piece.times[-1]))
            if stop > start:
                yield _rows(
                    frames[start:stop],
                    _resampled(piece, frames["time"][start:stop]),
                    stretch.person,
                    shape,
                    floor,
                    camera,
                )
            start = stop
