"""Built poses, and what a camera sees of them."""

from collections.abc import Sequence

import numpy as np

from tracker.arrays import Array
from tracker.body.kinematics import Pose, place
from tracker.body.model import DOF, FIRST_LANDMARK, SKELETON
from tracker.body.rig import Rig, Shape

SHAPE = Shape()
RIG = SHAPE.rig
FACING = np.diag([1.0, -1.0, -1.0])
"""The base rotation of an upright person who faces the camera."""
POSITION = slice(0, 3)
ROOT_ANGLES = slice(3, 6)
JOINT_ANGLES = slice(6, DOF)
"""The parts of a pose's parameters."""


def pose(at: Sequence[float] = (0.0, 0.0, 3.5), **degrees: float) -> Pose:
    """An upright person facing the camera, with the mid-hip `at` these metres and the named angles set."""
    x = np.zeros(DOF)
    x[POSITION] = at
    for name, value in degrees.items():
        x[SKELETON.names.index(name)] = np.radians(value)
    return Pose(FACING, x)


def random_pose(random: np.random.Generator, reach: float = 0.6) -> Pose:
    """Each joint angle goes from its rest at most this share of the way to its limits."""
    x = pose().x
    x[ROOT_ANGLES] = random.normal(0, 0.4, 3)
    rest = SKELETON.rest[JOINT_ANGLES]
    anywhere = random.uniform(SKELETON.lower[JOINT_ANGLES], SKELETON.upper[JOINT_ANGLES])
    x[JOINT_ANGLES] = rest + reach * (anywhere - rest)
    return Pose(FACING, x)


def rays_of(body: Pose, rig: Rig = RIG) -> Array:
    """(landmarks, 2) x/z and y/z."""
    points = place(rig, *body).points[FIRST_LANDMARK:]
    return points[:, :2] / points[:, 2:]
