"""The eleven bone directions in which poses are compared, and the five parts that they form.

Directions do not depend on the subject's size, on joint angle conventions or on the root's chart,
so the priors, the dynamics and duplicate detection all work on them.
"""

import numpy as np

from tracker.arrays import Array

BONES = (
    "hips",
    "shoulders",
    "spine",
    "left_upper_arm",
    "left_forearm",
    "right_upper_arm",
    "right_forearm",
    "left_thigh",
    "left_shank",
    "right_thigh",
    "right_shank",
)
PARTS = ("trunk", "left_arm", "right_arm", "left_leg", "right_leg")
TRUNK, *LIMBS = range(len(PARTS))
PART_START = np.array([0, 3, 5, 7, 9, 11])
"""Part p holds the bones from PART_START[p] up to PART_START[p + 1]."""
PART_OF_BONE = np.repeat(np.arange(len(PARTS)), np.diff(PART_START))

_ENDS = (
    ((7,), (6,)),
    ((1,), (0,)),
    ((6, 7), (0, 1)),
    *(((start,), (start + 2,)) for start in (0, 2, 1, 3, 6, 8, 7, 9)),
)


def _differences() -> Array:
    matrix = np.zeros((len(BONES), 12))
    for row, (starts, ends) in zip(matrix, _ENDS, strict=True):
        row[list(starts)] = -1 / len(starts)
        row[list(ends)] = 1 / len(ends)
    return matrix


FROM_JOINTS = _differences()
"""(11, 12): bone vectors from the twelve limb joints. Hips and shoulders point to the person's left."""


def unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-9)


def directions(joints: Array) -> Array:
    """Unit bone directions (..., 11, 3) of points (..., 12 or more, 3) that start with the limb joints."""
    return unit(FROM_JOINTS @ joints[..., :12, :])


def bones_of(part: int) -> slice:
    return slice(PART_START[part], PART_START[part + 1])
