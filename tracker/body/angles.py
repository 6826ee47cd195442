"""Anatomical joint angles, in degrees, from poses in upright axes. docs/outputs.md gives the signs."""

import numpy as np

from tracker.arrays import Array
from tracker.body.model import SKELETON

_RENAMED = {
    **{"turn": "pelvis_rotation", "pitch": "pelvis_tilt", "roll": "pelvis_list"},
    **{
        f"{side}_shoulder_{own}": f"{side}_shoulder_{anatomical}"
        for side in ("left", "right")
        for own, anatomical in (("lift", "flexion"), ("sweep", "abduction"), ("twist", "rotation"))
    },
}
ANGLES = tuple(_RENAMED.get(name, name) for name in SKELETON.names[3:])

_CLAVICLES = [SKELETON.names.index(f"{side}_clavicle_elevation") for side in ("left", "right")]
_LEFT_AXES = SKELETON.axes[_CLAVICLES[0] :][:4]


def _shoulder(values: Array) -> Array:
    """Flexion, abduction and internal rotation against the chest, from (..., 4) clavicle and shoulder angles.

    The arm's turn is split into a swing from hanging down and a twist. Flexion and abduction are the swing's
    two components, so they have no singularity short of the arm pointing straight up.
    """
    w, v = np.ones((*values.shape[:-1], 1)), np.zeros((*values.shape[:-1], 3))
    for axis, half in zip(_LEFT_AXES, np.moveaxis(values[..., None] / 2, -2, 0), strict=True):
        cos, sin = np.cos(half), np.sin(half)
        w, v = w * cos - sin * (v @ axis)[..., None], v * cos + sin * (w * axis + np.cross(v, axis))
    w, (x, y, z) = w[..., 0], np.moveaxis(v, -1, 0)
    along, across = np.hypot(w, y), np.hypot(x, z)
    gain = 2 * np.arctan2(across, along) / np.maximum(along * across, 1e-12)
    return np.stack([-gain * (w * x + y * z), gain * (w * z - x * y), -2 * np.arctan2(y, w)], -1)


def angles(rotations: Array, xs: Array) -> Array:
    """(..., 29) in the order of ANGLES, for pelvis `rotations` (..., 3, 3) in axes with Y up."""
    values = xs.astype(float)
    values[..., 3] = np.arctan2(rotations[..., 0, 2], rotations[..., 2, 2])
    values[..., 4] = np.arcsin(np.clip(-rotations[..., 1, 2], -1, 1))
    values[..., 5] = np.arctan2(rotations[..., 1, 0], rotations[..., 1, 1])
    for first in _CLAVICLES:
        values[..., first + 1 : first + 4] = _shoulder(xs[..., first : first + 4])
    return np.degrees(values[..., 3:])


def variances(xs: Array, covariances: Array) -> Array:
    """(N, 29) in degrees², from the covariances (N, 32, 32) of poses whose root angles are near zero."""
    values = np.diagonal(covariances, axis1=1, axis2=2).copy()
    for first in _CLAVICLES:
        span = slice(first, first + 4)
        slopes = (_shoulder(xs[:, None, span] + 1e-4 * np.eye(4)) - _shoulder(xs[:, None, span])) / 1e-4
        values[:, first + 1 : first + 4] = (slopes * (covariances[:, span, span] @ slopes)).sum(1)
    return np.degrees(1) ** 2 * values[:, 3:]
