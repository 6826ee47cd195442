"""From the evidence of a whole video to the rows of its result."""

from collections.abc import Iterator

import numpy as np

from tracker.arrays import Array
from tracker.body import angles, bones, model
from tracker.body.kinematics import place_all
from tracker.costs.matches import projected
from tracker.geometry.camera import Camera
from tracker.keypoints import NAMES, SEEN, in_picture
from tracker.pose.labelling.stretches import stretches
from tracker.pose.smoothing.clip_estimates import ClipEstimates
from tracker.pose.smoothing.deviations import deviations
from tracker.pose.smoothing.errors import FLAGGED_RISK
from tracker.pose.smoothing.smoother import Smoothed, Smoother
from tracker.pose.smoothing.windows import resampled, windows
from tracker.results.evidence import Evidence
from tracker.results.hints import Hint
from tracker.results.spool import Spool
from tracker.results.tracks import row_type
from tracker.scene.floor import Floor
from tracker.settings import Settings

_WITNESSES = {"pelvis": "hip", "waist": "hip", "neck": "shoulder", "head": "ear", "head_top": "ear"}
_WITNESS = np.array(
    [[name == joint or name.endswith(_WITNESSES.get(joint, joint)) for name in NAMES] for joint in model.JOINTS]
)
"""(joints, keypoints): a joint is observed if one of these keypoints is."""
_LEVEL_CAMERA = Floor(up=np.array([0.0, -1.0, 0.0]), camera_height=0.0)
_BACKWARD = np.array([0.0, 0.0, -1.0])
_DOWNWARD = np.array([0.0, 1.0, 0.0])
"""In camera axes."""


def _world(floor: Floor | None) -> tuple[Array, Array]:
    """The rotation from the room's axes to the result's, and the camera's first place there: above the origin."""
    up, height, _ = floor or _LEVEL_CAMERA
    looks_straight_down = abs(up @ _BACKWARD) >= 0.99
    right = bones.unit(np.cross(up, _DOWNWARD if looks_straight_down else _BACKWARD))
    return np.array([right, up, np.cross(right, up)]), np.array([0.0, height, 0.0])


def _rows(frames: Array, piece: Smoothed, person: int, smoother: Smoother) -> Array:
    axes, origin = _world(smoother.floor)
    count, hypotheses = piece.weights.shape
    rotations = axes @ piece.rotations
    camera_rotations = axes @ piece.camera_rotations
    cameras = piece.camera_positions @ axes.T + origin
    xs = piece.xs.copy()
    xs[..., model.POSITION] = xs[..., model.POSITION] @ axes.T + cameras[:, None]
    points, _ = place_all(smoother.rig, rotations.reshape(-1, 3, 3), xs.reshape(-1, model.DOF))
    joints = points[:, : len(model.JOINTS)].reshape(count, hypotheses, -1, 3)
    values = angles.angles(rotations, xs)
    pixels = smoother.camera.to_pixels(projected((joints - cameras[:, None, None]) @ camera_rotations[:, None]))

    rows = np.zeros(count, row_type(hypotheses))
    rows["frame"] = frames["frame"]
    rows["time"] = frames["time"]
    rows["person"] = person
    rows["weight"] = piece.weights
    rows["joints"] = joints
    rows["pixels"] = pixels
    rows["observed"] = ((piece.confidence >= SEEN) @ _WITNESS.T) & in_picture(pixels[:, 0], smoother.camera.size)
    rows["angles"] = values
    rows["angle_sd"] = deviations(values, piece.weights, piece.variances)
    rows["ambiguous"] = piece.risk > FLAGGED_RISK
    rows["contact"], rows["support"] = np.hsplit(piece.contact > 0.5, rows["contact"].shape[1:])
    rows["belt_speed"] = piece.belt_speed
    rows["airborne"] = piece.gravity > 0
    rows["gravity"] = piece.gravity
    rows["rotation"] = rotations
    rows["pose"] = xs
    rows["camera_rotation"] = camera_rotations
    rows["camera_position"] = cameras
    return rows


def _in_view(rows: Array, camera: Camera) -> Array:
    """Without the rows of somebody who has left the picture. Somebody who is hidden within it keeps theirs."""
    pelvis = rows["pixels"][:, 0, model.JOINTS.index("pelvis")]
    return rows[rows["observed"].any(axis=1) | in_picture(pelvis, camera.size)]


def assemble(
    evidence: Evidence, assigned: Spool, camera: Camera, found: ClipEstimates, settings: Settings, hints: list[Hint]
) -> Iterator[Array]:
    """The result's rows, a window at a time, for the frames that were fitted and for those between."""
    steps, frames = evidence
    fitted = np.append(np.flatnonzero(frames["fitted"]), len(frames))
    for person, shot, positions in stretches(steps):
        smoother = Smoother(
            camera=camera,
            rig=found.shapes[person].rig,
            floor=found.floors.get(shot),
            settings=settings,
            hints=[hint for hint in hints if hint.person == person],
        )
        first, last = steps.take(positions[[0, -1]])
        start = int(np.searchsorted(frames["frame"], first["frame"]))
        # The frames that were skipped after the last fitted one belong to it.
        end = int(fitted[np.searchsorted(fitted, np.searchsorted(frames["frame"], last["frame"]), "right")])
        for piece in windows(steps, assigned, positions, smoother):
            stop = end if piece.times[-1] >= last["time"] else int(np.searchsorted(frames["time"], piece.times[-1]))
            if stop > start:
                rows = _rows(frames[start:stop], resampled(piece, frames["time"][start:stop]), person, smoother)
                yield _in_view(rows, camera)
            start = stop
