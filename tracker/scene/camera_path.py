"""The path of a camera that travels: its turns and steps, summed and kept from drifting."""

import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.body.bones import unit
from tracker.body.rig import Rig, Shape
from tracker.geometry.camera import Camera
from tracker.geometry.series import interpolated, means_within
from tracker.priors.context import keypoint_track, prior_at
from tracker.results.spool import CHUNK, Spool
from tracker.scene.camera_moves import camera_moves, kinds_of_motion, read_flows
from tracker.scene.camera_steps import STRIDE, step_lengths
from tracker.scene.floor import LEAST_ACCORD, Vertical, room_vertical
from tracker.scene.room.body_points import level

_ZOOM = 0.05
"""The share by which the picture grows without parallax, from which it is mentioned."""
_NOTABLE_MOVE = 0.2
"""Metres. A hand that holds a camera still sways by less."""
_DRIFT_SPAN = 6.0
"""Seconds to each side, over which the prior's vertical is averaged to undo the drift of the summed turns."""
_SLOPE = 0.25
_SLOPE_SPAN = 2.0
"""A path that is less steep, over these seconds to each side, is taken to be over level ground."""
_ZOOM_SMOOTHING = 0.25
"""Seconds to each side. A slow growth is measured only now and then."""


def _stored_rotations(steps: Spool, positions: Array) -> Array:
    return np.concatenate([chunk["rotation"].astype(float) for chunk in steps.chunks(positions)])


def _rotations(old: Array, turns: Array, moving: Array) -> Array:
    """Summed again, with `turns` in place of the homographies' where the camera is `moving`."""
    from scipy.spatial.transform import Rotation  # Slow to load, and most cameras stay in one place.

    changes = old[:-1].swapaxes(1, 2) @ old[1:]
    changes[moving[1:]] = Rotation.from_rotvec(turns[1:][moving[1:]]).as_matrix()
    rotations = old.copy()
    for index, change in enumerate(changes):
        rotations[index + 1] = rotations[index] @ change
    return np.asarray(Rotation.from_matrix(rotations).as_matrix())


def _pieces(count: int) -> list[Array]:
    return np.array_split(np.arange(count), int(np.ceil(count / CHUNK)))


def _upright(
    steps: Spool, assigned: Spool, positions: Array, *, times: Array, rotations: Array, scene: Vertical | None
) -> tuple[Array, Array]:
    """The rotations without their slow drift from the vertical, and that vertical, as the floor will have it."""
    from scipy.spatial.transform import Rotation

    ups = np.empty((len(times), 3))
    spreads = np.empty(len(times))
    for piece in _pieces(len(times)):
        track = keypoint_track(steps.take(positions[piece]), assigned.take(positions[piece])["layers"][:, 0])
        prior = prior_at(track._replace(rotations=rotations[piece]), np.arange(len(piece)))
        ups[piece] = np.einsum("tij,tj->ti", rotations[piece], prior.up)
        spreads[piece] = prior.up_spread
    means = means_within(times, means_within(times, ups, _DRIFT_SPAN), _DRIFT_SPAN / 2)
    if np.linalg.norm(means, axis=1).min() >= LEAST_ACCORD:  # A body that tumbles shows no drift.
        levelling = Rotation.from_rotvec(np.cross(unit(means), unit(means[0])))
        rotations = levelling.as_matrix() @ rotations
        ups = levelling.apply(ups)
    return rotations, room_vertical(ups, spreads, scene).up


def _on_the_ground(times: Array, moves: Array, soles: Array, up: Array, travelling: Array) -> Array:
    """The `moves`, with their slow rise or fall replaced by that which keeps the feet on one level, but on stairs."""
    seen = np.isfinite(soles)
    rises = means_within(times, moves @ up, _SLOPE_SPAN)
    gentle = np.abs(rises) < _SLOPE * means_within(times, np.linalg.norm(level(moves, up), axis=1), _SLOPE_SPAN)
    heights = np.cumsum(moves @ up)
    if seen.sum() < 2:
        return moves - np.outer(rises * gentle * travelling, up)
    feet = means_within(times, np.interp(times, times[seen], (heights + soles)[seen]), STRIDE)
    return moves - np.outer(np.diff(feet, prepend=feet[0]) * gentle * travelling, up)


def _follow(
    steps: Spool, assigned: Spool, own: Array, *, camera: Camera, rig: Rig, scene: Vertical | None
) -> tuple[Array, Array, float] | None:
    """Along one person's records: the camera's rotations and places, and its zoom. None if it stays put."""
    paces = read_flows(steps, own, camera)
    if len(own) < 2 or not paces["growth"].any():
        return None
    times = np.concatenate([chunk["time"].copy() for chunk in steps.chunks(own)])
    travelling, growing = kinds_of_motion(paces, times)
    if not (travelling | growing).any() or np.diff(times).min() <= 0:
        return None
    moves = camera_moves(paces, times, travelling, growing)
    rotations = _rotations(_stored_rotations(steps, own), moves["turn"], travelling | growing)
    rotations, up = _upright(steps, assigned, own, times=times, rotations=rotations, scene=scene)

    scales = []
    for piece in _pieces(len(own)):
        records = steps.take(own[piece])
        records["rotation"] = rotations[piece]
        assignments = assigned.take(own[piece])
        scales.append(
            step_lengths(records, assignments, moves[piece], travelling[piece], rig=rig, up=up, camera=camera)
        )
    metres, soles, zooming = map(np.concatenate, zip(*scales, strict=True))
    shifts = metres[:, None] * np.einsum("tij,tj->ti", rotations, moves["direction"])
    shifts[growing] = means_within(times, shifts * growing[:, None], _ZOOM_SMOOTHING)[growing]
    shifts[0] = 0
    places = _on_the_ground(times, shifts, soles, up, travelling).cumsum(axis=0)
    return rotations, places, float(np.ptp(np.cumsum(paces["growth"] * (growing & zooming))))


def follow_camera(
    steps: Spool, assigned: Spool, camera: Camera, height: float | None, scenes: dict[int, Vertical]
) -> list[str]:
    """Write the camera's places into `steps`, and correct its rotations there. Returns notes on what it did.

    `scenes` holds the vertical that each shot's straight lines give, where they do.
    """
    index = steps.columns("shot", "person", "time")
    rig = Shape().scaled((height or model.HEIGHT) / model.HEIGHT).rig
    notes = []
    shots = np.unique(index["shot"])
    for shot in shots:
        everyone = np.flatnonzero(index["shot"] == shot)
        own = everyone[index["person"][everyone] == index["person"][everyone].min()]
        found = _follow(steps, assigned, own, camera=camera, rig=rig, scene=scenes.get(shot))
        if found is None:
            continue
        rotations, places, growth = found
        times = index["time"][own]
        corrections = rotations @ _stored_rotations(steps, own).swapaxes(1, 2)
        for piece in _pieces(len(everyone)):
            records = steps.take(everyone[piece])
            latest = (np.searchsorted(times, records["time"], "right") - 1).clip(0)
            records["rotation"] = corrections[latest] @ records["rotation"]
            records["position"] = interpolated(records["time"], times, places)
            steps.put(everyone[piece], records)
        where = f"In shot {shot}, the" if len(shots) > 1 else "The"
        if growth > _ZOOM:
            notes.append(
                f"{where} picture's scale changes by {np.expm1(growth):.0%}, as in a zoom. That is followed as a "
                "move of the camera, so the camera's own path and the depths are less sure."
            )
        elif (reach := np.linalg.norm(places, axis=1).max()) >= _NOTABLE_MOVE:
            notes.append(f"{where} camera moves up to {reach:.1f} m from its first place, by the ground and the feet.")
    return notes
