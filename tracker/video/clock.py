"""From a file's timestamps, which may be missing, repeated or a little off, to times and a rate."""

import math

import numpy as np

_RESTART = 4
"""Periods by which a stamp must step back to be a new beginning. Frames are reordered by less."""
_EVEN_STEPS = (0.6, 1.6)
"""The steps between frames that are not gaps or repeats, in medians. Film on DVDs has steps of two and three fields."""


class Clock:
    """Turns timestamps into strictly rising seconds from the first frame."""

    def __init__(self, origin: float, period: float, tolerance: float = 0.0) -> None:
        """A stamp within `tolerance` periods of the steady beat is taken to be on it."""
        self._origin = origin
        self._period = period
        self._tolerance = tolerance * period
        self.time = -period

    def tick(self, stamp: float | None) -> float:
        """The next frame's time, from its stamp in seconds if it has one."""
        due = self.time + self._period
        time = due if stamp is None else stamp - self._origin
        if abs(time - due) < self._tolerance:
            time = due
        elif self.time - time > _RESTART * self._period:  # Two recordings were joined.
            self._origin += time - due
            time = due
        elif time <= self.time:  # A repeated or stray stamp, which must not shift the frames after it.
            time = self.time + self._period / 2
        self.time = time
        return time


def mean_rate(times: list[float]) -> float | None:
    """Frames in a second, from sorted times."""
    span = times[-1] - times[0]
    return (len(times) - 1) / span if span > 0 else None


def steady_rate(times: list[float]) -> float | None:
    """Frames in a second, from sorted times of which some are wrong."""
    steps = np.diff(times)
    steps = steps[steps > 0]
    if not steps.size:
        return None
    typical = np.sort(steps)[len(steps) // 2]
    shortest, longest = (share * typical for share in _EVEN_STEPS)
    even = steps[(shortest < steps) & (steps < longest)]
    return len(even) / math.fsum(even)
