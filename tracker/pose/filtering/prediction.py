"""Moving a pose forward in time: where it is expected, and how unsure that is."""

import numpy as np

from tracker.arrays import Array
from tracker.body.kinematics import Placement, Pose, features
from tracker.body.model import ANGLES, DOF, SKELETON
from tracker.body.rig import Rig
from tracker.priors import dynamics

_UNSEEN_SPEED = 6.0
"""Radians a second, for turns that move no bone, such as a straight limb's twist."""
_MEMORY = float(np.median(dynamics.MEMORY))
"""Seconds over which a velocity fades: a typical bone's."""
_LIVELINESS = 1.5
"""A multiple of the bones' typical speeds. A Gaussian has no tails, and must still admit a brisk move."""


def change_precision(rig: Rig, placement: Placement, seconds: float) -> Array:
    """(32, 32) the inverse covariance of the pose's change over a short time, from each bone's own speed."""
    _, jacobians = features(rig, placement, len(dynamics.SPEED))
    rows = (jacobians / dynamics.SPEED[:, None, None]).reshape(-1, DOF)
    return (rows.T @ rows + np.eye(DOF) / _UNSEEN_SPEED**2) / (_LIVELINESS * seconds) ** 2


def coast(pose: Pose, velocity: Array, seconds: float) -> Pose:
    """The pose after going on at a fading velocity."""
    x = pose.x - _MEMORY * np.expm1(-seconds / _MEMORY) * velocity
    return Pose(pose.base, np.clip(x, SKELETON.lower, SKELETON.upper))


def seen_from(pose: Pose, rotation: Array) -> Pose:
    """The pose in other camera axes, to which `rotation` leads."""
    return Pose(rotation @ pose.base, np.concatenate([rotation @ pose.position, pose.x[ANGLES]]))
