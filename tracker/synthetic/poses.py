"""Built poses, and what a camera sees of them."""

import numpy as np

from tracker.body.kinematics import Pose, place
from tracker.body.model import FIRST_LANDMARK, SKELETON
from tracker.body.rig import Shape

SHAPE = Shape()
RIG = SHAPE.rig
FACING = np.diag([1.0, -1.0, -1.0])
"""The base rotation of an upright person who faces the camera."""


def pose(at=(0.0, 0.0, 3.5), **degrees):
    """An upright person facing the camera, with the named angles set."""
    x = np.zeros(len(SKELETON.names))
    x[:3] = at
    for name, value in degrees.items():
        x[SKELETON.names.index(name)] = np.radians(value)
    return Pose(FACING, x)


def random_pose(random, reach=0.6):
    x = pose().x
    x[3:6] = random.normal(0, 0.4, 3)
    lower, upper, rest = SKELETON.lower[6:], SKELETON.upper[6:], SKELETON.rest[6:]
    x[6:] = rest + reach * (random.uniform(lower, upper) - rest)
    return Pose(FACING, x)


def rays_of(body, rig=RIG):
    points = place(rig, *body).points[FIRST_LANDMARK:]
    return points[:, :2] / points[:, 2:]
