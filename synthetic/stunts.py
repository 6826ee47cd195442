"""Built motions that leave the floor or lie on it, and what a camera sees of any built motion."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from synthetic.athletics import GRAVITY, Feat, jumps
from synthetic.performances import lifted
from synthetic.poses import FACING, RIG
from synthetic.rooms import FLOOR
from tracker.arrays import Array
from tracker.body import angles, model
from tracker.body.kinematics import Pose, place_all
from tracker.body.masses import centre_of_mass
from tracker.results.tracks import Tracks


def _joints(rotations: Array, poses: Array) -> Array:
    return place_all(RIG, np.ascontiguousarray(rotations), poses)[0][:, : len(model.JOINTS)]


def _feat(time: Array, rotations: Array, poses: Array) -> Feat:
    return Feat(time, rotations, poses, _joints(rotations, poses), angles.angles(rotations, poses), {})


def _bent(poses: Array, **degrees: Array | float) -> Array:
    """The poses with these angles added on both sides."""
    poses = poses.copy()
    for name, values in degrees.items():
        for index, full in enumerate(model.SKELETON.names):
            if full in (name, f"left_{name}", f"right_{name}"):
                poses[:, index] += np.radians(values)
    return poses


def _pitched(degrees: Array) -> Array:
    """Forward, for somebody who faces +Z."""
    return np.asarray(Rotation.from_rotvec(np.outer(degrees, [1, 0, 0]), degrees=True).as_matrix())


def _eased(share: Array) -> Array:
    return (1 - np.cos(np.pi * np.clip(share, 0, 1))) / 2


def backflip(time: Array, *, height: float = 0.55, back: float = 0.3) -> Feat:
    """A standing jump with its top at 1.5 s, tucked and turned once. It lands `back` metres."""
    jump = jumps(time, height=height, period=3.0)
    share = np.clip((time - 1.5) / (2 * np.sqrt(2 * height / GRAVITY)) + 0.5, 0, 1)
    tuck = np.sin(np.pi * share) ** 2
    poses = _bent(jump.pose, hip_flexion=100 * tuck, knee_flexion=110 * tuck, shoulder_lift=50 * tuck)
    rotations = _pitched(-360 * _eased(share)) @ jump.rotation
    centres = centre_of_mass(jump.joints) - np.outer(share, [0, 0, back])
    poses[:, model.POSITION] += centres - centre_of_mass(_joints(rotations, poses))
    return _feat(time, rotations, poses)


def leap_down(time: Array, *, drop: float = 0.8, ahead: float = 1.0) -> Feat:
    """From a platform `drop` metres high to the floor, `ahead` metres on. It leaves at 1.3 s."""
    launch = 2.0
    half = launch / GRAVITY
    seconds = half + np.sqrt(half**2 + 2 * drop / GRAVITY)
    aloft = np.clip(time - (1.5 - half), 0, seconds)
    # A jump on the spot lends its take-off and landing, and its own flight is stretched and replaced.
    own = aloft * 2 * half / seconds
    jump = jumps(np.clip(time - aloft + own, 0, 2.99), height=launch * half / 2, period=3.0)
    poses = jump.pose.copy()
    poses[:, 1] += drop + launch * (aloft - own) - GRAVITY * (aloft**2 - own**2) / 2
    poses[:, 2] += ahead * aloft / seconds
    return _feat(time, jump.rotation, poses)


def sit_ups(time: Array, *, period: float = 3.0) -> Feat:
    """From lying on the back with the knees up, at the start and end of each period."""
    rise = 65 * _eased((0.38 - np.abs(time / period % 1 - 0.5)) / 0.35)
    poses = _bent(
        np.zeros((len(time), model.DOF)),
        hip_flexion=50 + 0.6 * rise,
        trunk_flexion=0.4 * rise,
        knee_flexion=101,
        ankle_dorsiflexion=-39,
        hip_abduction=5,
        shoulder_lift=30,
        elbow_flexion=120,
    )
    poses[:, 1] = 0.1
    return _feat(time, _pitched(0.6 * rise - 90), poses)


def keypoints_of_feat(feat: Feat) -> Array:
    """(T, 21, 3) with Y up."""
    return place_all(RIG, np.ascontiguousarray(feat.rotation), feat.pose)[0][:, model.FIRST_LANDMARK :]


def staged(feat: Feat, *, heading: float = 60.0, at: ArrayLike = (0.0, 4.0)) -> list[Pose]:
    """In the axes of `Room`: starting from the floor's spot `at` (x, z), turned by `heading` degrees from facing -z."""
    to_room = FACING @ Rotation.from_euler("y", heading, degrees=True).as_matrix()
    x, z = np.asarray(at, float)
    poses = feat.pose.copy()
    poses[:, model.POSITION] = poses[:, model.POSITION] @ to_room.T + [x, FLOOR, z]
    return [Pose(to_room @ rotation, own) for rotation, own in zip(feat.rotation, poses, strict=True)]


def lifted_feat(
    folder: Path, feat: Feat, *, heading: float = 60.0, at: ArrayLike = (0.0, 4.0), **options: Any
) -> Tracks:
    """What `tracker.lift` makes of it, at 30 frames a second whatever its own times are."""
    return lifted(folder, staged(feat, heading=heading, at=at), hypotheses=1, **options)
