"""Angles that clinicians and coaches ask for, and that follow from a result's. docs/measures.md defines them."""

import numpy as np

from tracker.arrays import Array
from tracker.body.angles import ANGLES
from tracker.body.bones import SIDES, unit
from tracker.body.model import JOINTS

ANGLE_NAMES = (
    *ANGLES,
    *(f"{side}_{name}" for name in ("shoulder_elevation", "knee_frontal_angle") for side in SIDES),
    "trunk_lean",
)


def _component(vectors: Array, directions: Array) -> Array:
    return np.sum(vectors * directions, axis=-1)


def with_derived(angles: Array, spreads: Array, joints: Array) -> tuple[Array, Array]:
    """The values and standard deviations (rows, ANGLE_NAMES), from those of ANGLES and the joints (rows, JOINTS, 3)."""
    angle, spread = (dict(zip(ANGLES, columns.T, strict=True)) for columns in (angles, spreads))
    joint = dict(zip(JOINTS, joints.swapaxes(0, 1), strict=True))
    leftward = unit(joint["left_hip"] - joint["right_hip"])
    for side, inward in zip(SIDES, (-leftward, leftward), strict=True):
        # Flexion and abduction are the two components of the arm's swing from hanging down.
        components = [f"{side}_shoulder_{name}" for name in ("flexion", "abduction")]
        swing, errors = (np.array([values[name] for name in components]) for values in (angle, spread))
        angle[f"{side}_shoulder_elevation"] = np.hypot(*swing)
        spread[f"{side}_shoulder_elevation"] = np.sqrt(np.average(errors**2, axis=0, weights=swing**2 + 1))

        bones = unit(np.diff([joint[f"{side}_{name}"] for name in ("hip", "knee", "ankle")], axis=0))
        thigh, shank = np.degrees(np.arcsin(_component(bones, inward).clip(-1, 1)))
        angle[f"{side}_knee_frontal_angle"] = thigh - shank
        twisting = spread[f"{side}_hip_rotation"] * np.sin(np.radians(angle[f"{side}_knee_flexion"]))
        spread[f"{side}_knee_frontal_angle"] = np.hypot(spread[f"{side}_hip_abduction"], twisting)
    spine = np.mean([joint[f"{side}_shoulder"] - joint[f"{side}_hip"] for side in SIDES], axis=0)
    forward = unit(np.cross(leftward, (0, 1, 0)))
    angle["trunk_lean"] = np.degrees(np.arctan2(_component(spine, forward), spine[:, 1]))
    spread["trunk_lean"] = spread["pelvis_tilt"]
    all_angles, all_spreads = (np.column_stack([values[name] for name in ANGLE_NAMES]) for values in (angle, spread))
    return all_angles, all_spreads
