"""The eleven bone directions in which poses are compared, and the five parts that they form.

Directions do not depend on the subject's size, on joint angle conventions or on the root's chart,
so the priors, the dynamics and duplicate detection all work on them.
"""

import numpy as np

from tracker.arrays import Array
from tracker.body.model import JOINTS

_JOINTS_OF_BONE = {
    "hips": (["right_hip"], ["left_hip"]),
    "shoulders": (["right_shoulder"], ["left_shoulder"]),
    "spine": (["left_hip", "right_hip"], ["left_shoulder", "right_shoulder"]),
    "left_upper_arm": (["left_shoulder"], ["left_elbow"]),
    "left_forearm": (["left_elbow"], ["left_wrist"]),
    "right_upper_arm": (["right_shoulder"], ["right_elbow"]),
    "right_forearm": (["right_elbow"], ["right_wrist"]),
    "left_thigh": (["left_hip"], ["left_knee"]),
    "left_shank": (["left_knee"], ["left_ankle"]),
    "right_thigh": (["right_hip"], ["right_knee"]),
    "right_shank": (["right_knee"], ["right_ankle"]),
}
"""A bone runs from the mean of the first joints to the mean of the second."""
BONES = tuple(_JOINTS_OF_BONE)
LIMB_JOINTS = 12
"""Shoulders to ankles. They come first among the joints, the landmarks and the keypoints alike."""
SIDES = ("left", "right")
PARTS = ("trunk", "left_arm", "right_arm", "left_leg", "right_leg")
TRUNK, *LIMBS = range(len(PARTS))
PART_START = np.array([0, 3, 5, 7, 9, 11])
"""Part p holds the bones from PART_START[p] up to PART_START[p + 1]."""
PART_OF_BONE = np.repeat(np.arange(len(PARTS)), np.diff(PART_START))


def _differences() -> Array:
    matrix = np.zeros((len(BONES), LIMB_JOINTS))
    for row, (starts, ends) in zip(matrix, _JOINTS_OF_BONE.values(), strict=True):
        row[[JOINTS.index(name) for name in starts]] = -1 / len(starts)
        row[[JOINTS.index(name) for name in ends]] = 1 / len(ends)
    return matrix


FROM_JOINTS = _differences()
"""(11, 12): bone vectors from the twelve limb joints. Hips and shoulders point to the person's left."""


def unit(vectors: Array) -> Array:
    lengths = np.sqrt(np.einsum("...i,...i", vectors, vectors))  # Several times as fast as `norm` on short rows.
    return vectors / np.maximum(lengths, 1e-9)[..., None]


def directions(joints: Array) -> Array:
    """Unit bone directions (..., 11, 3) of points (..., 12 or more, 3) that start with the limb joints."""
    return unit(FROM_JOINTS @ joints[..., :LIMB_JOINTS, :])


def bones_of(part: int) -> slice:
    return slice(PART_START[part], PART_START[part + 1])
