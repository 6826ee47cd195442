"""Where a hidden target should be."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array

# Standard deviations in radii of the target. Their ratio sets over how many frames the velocity is averaged.
_ACCELERATION = 0.01  # For each frame squared.
_MEASUREMENT = 0.15
_DRAG = 0.96
"""The share of its velocity that an unseen target keeps from frame to frame, so that the prediction stays near."""
_POSITION, _VELOCITY = slice(0, 2), slice(2, 4)


class Measurement(NamedTuple):
    """Where the target was seen, in pixels, at a time in frames."""

    time: float
    x: float
    y: float


class MotionPredictor:
    """A constant-velocity Kalman filter, run over the last measurements and then onward."""

    def __init__(self, measurements: Sequence[Measurement], radius: float) -> None:
        from filterpy.kalman import KalmanFilter  # Slow to import, and many clips never need it.

        first, *later = measurements
        self._radius = radius
        self._time = first.time
        self._filter = KalmanFilter(dim_x=4, dim_z=2)
        self._filter.x = np.array([first.x, first.y, 0.0, 0.0])
        self._filter.H = np.eye(2, 4)
        self._filter.R = np.eye(2) * (_MEASUREMENT * radius) ** 2
        self._filter.P[_POSITION, _POSITION] = self._filter.R
        self._filter.P[_VELOCITY, _VELOCITY] = np.eye(2) * radius**2
        for time, x, y in later:
            self._predict(time, drag=1.0)
            self._filter.update(np.array([x, y]))

    def _predict(self, time: float, drag: float) -> None:
        steps = time - self._time
        self._time = time
        push = np.array([steps**2 / 2, steps]) * _ACCELERATION * self._radius
        motion = np.array([[1, steps], [0, drag**steps]])
        self._filter.predict(F=np.kron(motion, np.eye(2)), Q=np.kron(np.outer(push, push), np.eye(2)))

    def advance(self, time: float) -> tuple[Array, Array]:
        """Position and velocity at a later time."""
        self._predict(time, _DRAG)
        return self._filter.x[_POSITION].copy(), self._filter.x[_VELOCITY].copy()
