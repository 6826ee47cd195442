"""Euler angles that run on without jumps, through spins and somersaults."""

import warnings

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.arrays import Array
from tracker.search.paths import Paths

_PULL = 0.05
"""What a degree from the anchor costs in each frame, beside 1 for a degree of motion: in some 20 frames,
staying on the far solution costs as much as jumping back."""


def _wrapped(degrees: Array) -> Array:
    return (degrees + 180) % 360 - 180


def _both_solutions(rotations: Rotation, order: str) -> Array:
    """(2, N, 3): the angles (a, b, c) and (a + 180°, 180° − b, c + 180°) give one rotation."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Gimbal lock")  # The angles still give the right rotation.
        angles = rotations.as_euler(order, degrees=True)
    return np.array([angles, angles * (1, -1, 1) + 180])


def continuous_euler(rotations: Rotation, order: str) -> Array:
    """(N, 3) degrees for successive rotations, about three different axes named as for `Rotation.as_euler`.

    Of both solutions and all whole turns added to them, each row is the one nearest to the row before.
    """
    angles, twins = solutions = _both_solutions(rotations, order)
    to_same, to_twin = np.abs(_wrapped(solutions[:, 1:] - angles[:-1])).sum(axis=-1)
    use_twin = np.logical_xor.accumulate(np.append(False, to_twin < to_same))
    return np.unwrap(np.where(use_twin[:, None], twins, angles), period=360, axis=0)


def anchored_euler(rotations: Rotation, order: str, anchor: Array) -> Array:
    """The same for a joint that cannot wind up: each angle stays within 180° of its `anchor`.

    An arm that is raised in front and lowered at the side would come back with continuous angles of 180°. So this
    takes the path through both solutions that moves least and stays nearest to the anchor, by Viterbi's method.
    """
    from_anchor = _wrapped(_both_solutions(rotations, order) - anchor).swapaxes(0, 1)
    strays = _PULL * np.abs(from_anchor).sum(axis=-1)
    moves = np.abs(_wrapped(from_anchor[1:, None] - from_anchor[:-1, :, None])).sum(axis=-1)
    path = Paths(strays, moves).best
    return anchor + from_anchor[np.arange(len(path)), path]
