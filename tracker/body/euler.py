"""Euler angles that run on without jumps, through spins and somersaults."""

import warnings

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.arrays import Array


def _distance(first: Array, second: Array) -> Array:
    """Degrees between rows of angles, each taken the short way round."""
    return np.abs((first - second + 180) % 360 - 180).sum(axis=1)


def continuous_euler(rotations: Rotation, order: str) -> Array:
    """(N, 3) degrees for successive rotations, about three different axes named as for `Rotation.as_euler`.

    The angles (a, b, c) and (a + 180°, 180° − b, c + 180°) give one rotation, and so does any whole turn added to
    them. Each row is the one of these that is nearest to the row before.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Gimbal lock")  # The angles still give the right rotation.
        angles = rotations.as_euler(order, degrees=True)
    twins = angles * (1, -1, 1) + 180
    changes_over = _distance(twins[1:], angles[:-1]) < _distance(angles[1:], angles[:-1])
    use_twin = np.logical_xor.accumulate(np.append(False, changes_over))
    return np.unwrap(np.where(use_twin[:, None], twins, angles), period=360, axis=0)
