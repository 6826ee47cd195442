"""Where a hidden target should be."""

from collections.abc import Sequence

import numpy as np

from tracker.arrays import Array

_ACCELERATION = 0.01
_MEASUREMENT = 0.15
"""Standard deviations in radii of the target, a frame squared and a measurement."""
_DRAG = 0.96
"""The share of its velocity that an unseen target keeps from frame to frame."""


class Coast:
    """A constant-velocity Kalman filter, run over the last sightings (time in frames, x, y) and then onward."""

    def __init__(self, sightings: Sequence[tuple[float, float, float]], radius: float) -> None:
        from filterpy.kalman import KalmanFilter  # Slow to import, and many clips never need it.

        self._radius = radius
        self._filter = KalmanFilter(dim_x=4, dim_z=2)
        self._time, x, y = sightings[0]
        self._filter.x = np.array([x, y, 0.0, 0.0])
        self._filter.H = np.eye(2, 4)
        self._filter.R = self._filter.P[:2, :2] = np.eye(2) * (_MEASUREMENT * radius) ** 2
        self._filter.P[2:, 2:] = np.eye(2) * radius**2
        for time, x, y in sightings[1:]:
            self._predict(time, 1.0)
            self._filter.update(np.array([x, y]))

    def _predict(self, time: float, drag: float) -> None:
        steps, self._time = time - self._time, time
        push = np.array([steps**2 / 2, steps]) * _ACCELERATION * self._radius
        motion = np.array([[1, steps], [0, drag**steps]])
        self._filter.predict(F=np.kron(motion, np.eye(2)), Q=np.kron(np.outer(push, push), np.eye(2)))

    def advance(self, time: float) -> tuple[Array, Array]:
        """Position and velocity at a later time."""
        self._predict(time, _DRAG)
        return self._filter.x[:2].copy(), self._filter.x[2:].copy()
