"""Anatomical angles that count whole turns. docs/outputs.md defines them."""

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.arrays import Array
from tracker.body.angles import ANGLES
from tracker.body.euler import continuous_euler

_PELVIS_ANGLE = {
    "Y": ANGLES.index("pelvis_rotation"),
    "X": ANGLES.index("pelvis_tilt"),
    "Z": ANGLES.index("pelvis_list"),
}
_TWISTS = [ANGLES.index(f"{side}_shoulder_rotation") for side in ("left", "right")]
_ORDERS = ("YXZ", "YZX")
"""The first is that of angles.csv, and suits spins and cartwheels. The second suits somersaults."""
_NEAR_LOCK = np.sin(np.radians(60))
"""With the middle angle beyond 60°, the other two swing twice as far as the body does."""


def _frames_near_lock(rotations: Array, order: str) -> int:
    """An order locks where the axis of its last rotation stands vertical."""
    height_of_last_axis = rotations[:, 1, "XYZ".index(order[-1])]
    return int(np.count_nonzero(np.abs(height_of_last_axis) > _NEAR_LOCK))


def counting_turns(angles: Array, rotations: Array) -> Array:
    """One person's `angles` (frames, K, 29) without jumps, given the pelvis's `rotations` (frames, K, 3, 3)."""
    order = min(_ORDERS, key=lambda order: _frames_near_lock(rotations[:, 0], order))
    pelvis = [_PELVIS_ANGLE[axis] for axis in order]
    counted = angles.astype(float)
    for rank in range(angles.shape[1]):
        counted[:, rank, pelvis] = continuous_euler(Rotation.from_matrix(rotations[:, rank].astype(float)), order)
    counted[..., _TWISTS] = np.unwrap(counted[..., _TWISTS], period=360, axis=0)
    # Hypotheses that start on either side of 180° would stay a whole turn apart.
    periodic = pelvis + _TWISTS
    starts = counted[0][:, periodic]
    counted[..., periodic] -= 360 * np.round((starts - starts[0]) / 360)
    return counted
