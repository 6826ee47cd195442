"""Anatomical joint angles, in degrees, from poses in upright axes. docs/outputs.md gives the signs."""

import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.body.model import SKELETON

_SIDES = ("left", "right")
_RENAMED = {
    "turn": "pelvis_rotation",
    "pitch": "pelvis_tilt",
    "roll": "pelvis_list",
    **{f"{side}_shoulder_lift": f"{side}_shoulder_flexion" for side in _SIDES},
    **{f"{side}_shoulder_sweep": f"{side}_shoulder_abduction" for side in _SIDES},
    **{f"{side}_shoulder_twist": f"{side}_shoulder_rotation" for side in _SIDES},
}
ANGLES = tuple(_RENAMED.get(name, name) for name in SKELETON.names[model.ANGLES])
_NUDGE = 1e-4
"""Radians: the step of the finite differences."""


def _span(first: str, last: str) -> slice:
    return slice(SKELETON.names.index(first), SKELETON.names.index(last) + 1)


_GIRDLES = [_span(f"{side}_clavicle_elevation", f"{side}_shoulder_twist") for side in _SIDES]
_SHOULDERS = [_span(f"{side}_shoulder_lift", f"{side}_shoulder_twist") for side in _SIDES]
_GIRDLE_AXES = SKELETON.axes[_GIRDLES[0]]
"""The left side's serve both, since equal angles give mirrored limbs."""


def _shoulder(girdle: Array) -> Array:
    """Flexion, abduction and internal rotation against the chest, from (..., 4) clavicle and shoulder angles.

    The arm's rotation is split into a swing from hanging down and a twist. Flexion and abduction are the swing's
    two components, so they have no singularity short of the arm pointing straight up.
    """
    # The four rotations are multiplied up as a quaternion.
    scalar = np.ones((*girdle.shape[:-1], 1))
    vector = np.zeros((*girdle.shape[:-1], 3))
    for axis, half in zip(_GIRDLE_AXES, np.moveaxis(girdle[..., None] / 2, -2, 0), strict=True):
        cos, sin = np.cos(half), np.sin(half)
        next_scalar = scalar * cos - sin * (vector @ axis)[..., None]
        vector = vector * cos + sin * (scalar * axis + np.cross(vector, axis))
        scalar = next_scalar
    w = scalar[..., 0]
    x, y, z = np.moveaxis(vector, -1, 0)
    along = np.hypot(w, y)
    across = np.hypot(x, z)
    gain = 2 * np.arctan2(across, along) / np.maximum(along * across, 1e-12)
    flexion = -gain * (w * x + y * z)
    abduction = gain * (w * z - x * y)
    rotation = -2 * np.arctan2(y, w)
    return np.stack([flexion, abduction, rotation], axis=-1)


def angles(rotations: Array, xs: Array) -> Array:
    """(..., 29) in the order of ANGLES, for pelvis `rotations` (..., 3, 3) in axes with Y up."""
    values = xs.astype(float)
    heading = np.arctan2(rotations[..., 0, 2], rotations[..., 2, 2])
    tilt = np.arcsin(np.clip(-rotations[..., 1, 2], -1, 1))
    roll = np.arctan2(rotations[..., 1, 0], rotations[..., 1, 1])
    values[..., model.ROOT_ANGLES] = np.stack([heading, tilt, roll], axis=-1)
    for girdle, shoulder in zip(_GIRDLES, _SHOULDERS, strict=True):
        values[..., shoulder] = _shoulder(xs[..., girdle])
    return np.degrees(values[..., model.ANGLES])


def variances(xs: Array, covariances: Array) -> Array:
    """(N, 29) in degrees², from the covariances (N, 32, 32) of poses whose root angles are near zero."""
    values = np.diagonal(covariances, axis1=1, axis2=2).copy()
    for girdle, shoulder in zip(_GIRDLES, _SHOULDERS, strict=True):
        at = xs[:, None, girdle]
        slopes = (_shoulder(at + _NUDGE * np.eye(len(_GIRDLE_AXES))) - _shoulder(at)) / _NUDGE
        values[:, shoulder] = (slopes * (covariances[:, girdle, girdle] @ slopes)).sum(axis=1)
    return np.degrees(1) ** 2 * values[:, model.ANGLES]
