"""The half-cycles of a movement: each time that the body goes from one of two key postures to the other."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tracker.analysis.signals import RATE, turning_points
from tracker.arrays import Array

_PROMINENCE = 0.35
"""The share of the way between the key postures by which the body must come back for it to be a turn."""
_HALT = 0.12
"""The share of a half-cycle's top speed below which the body has stopped."""
_SKEW, _RATIO, _SHIFT = 0.8, 2.2, 1.0
"""What alone makes a half-cycle another movement: the sine of its angle to the line between the key postures, the
ratio of its length to the line's, and its distance from the line, in those lengths."""
_DRIFT = 0.08
"""Leg lengths that are added to the line's for that distance. Tracking wanders by as much, however small a movement."""
_EDGE = 3
"""Samples. Tracking may bring a movement to a halt so near a clip's edge."""
_SLOWEST = 10.0
"""Seconds."""


class KeyPostures(NamedTuple):
    """The two ends of a movement, as rows of `postures`."""

    low: Array
    high: Array

    @classmethod
    def at(cls, postures: Array, lows: Sequence[int], highs: Sequence[int]) -> "KeyPostures":
        """The usual ones at these samples."""
        return cls(np.median(postures[list(lows)], axis=0), np.median(postures[list(highs)], axis=0))

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.high - self.low))

    @property
    def axis(self) -> Array:
        return (self.high - self.low) / max(self.size, 1e-9)


def _size_misfit(extent: Any) -> Any:
    return (np.log(extent) / np.log(_RATIO)) ** 2


class Stroke(NamedTuple):
    """A half-cycle."""

    first: int
    last: int
    """The samples at which it starts and stops."""
    lift: bool
    """Whether it goes from the low posture to the high one."""
    extent: float
    """As a share of the way between them."""
    oddness: float
    """How far it strays from the line between them, in direction and in place."""

    @property
    def misfit(self) -> float:
        """0 for just the way between the key postures. Beyond 1, it is some other movement."""
        return self.oddness + _size_misfit(self.extent)

    @property
    def low(self) -> int:
        return self.first if self.lift else self.last

    @property
    def high(self) -> int:
        return self.last if self.lift else self.first

    def is_cut(self, samples: int) -> bool:
        """Whether it is under way at either edge of a clip of this length."""
        return self.first <= _EDGE or self.last >= samples - 1 - _EDGE


def _stroke(postures: Array, progress: Array, keys: KeyPostures, start: int, end: int) -> Stroke:
    """The best between two turning points. It runs from halt to halt, and so leaves out what comes before or after."""
    lift = bool(progress[end] > progress[start])
    sign = 1 if lift else -1
    speed = sign * np.diff(progress[start : end + 1])
    edges = start + np.flatnonzero(np.diff(speed > _HALT * speed.max(), prepend=False, append=False))
    firsts, lasts = edges[::2, None], edges[None, 1::2]
    extent = np.maximum(sign * (progress[lasts] - progress[firsts]), 1e-6)
    length = np.maximum(np.linalg.norm(postures[lasts] - postures[firsts], axis=-1), 1e-9)
    shift = np.linalg.norm(postures[lasts] + postures[firsts] - keys.low - keys.high, axis=-1) / 2
    oddness = (1 - np.minimum(extent * keys.size / length, 1) ** 2) / _SKEW**2
    oddness += (shift / (_SHIFT * (keys.size + _DRIFT))) ** 2
    # Of two that fit alike, the one with less standing still in it.
    cost = np.where(lasts > firsts, oddness + _size_misfit(extent) + (lasts - firsts) / RATE / _SLOWEST / 2, np.inf)
    best = np.unravel_index(cost.argmin(), cost.shape)
    return Stroke(int(firsts[best[0], 0]), int(lasts[0, best[1]]), lift, float(extent[best]), float(oddness[best]))


def find_strokes(postures: Array, keys: KeyPostures) -> list[Stroke]:
    """All that go some way along the line between the key postures, whether or not they fit it."""
    progress = (postures - keys.low) @ keys.axis / keys.size
    strokes = [_stroke(postures, progress, keys, *ends) for ends in pairwise(turning_points(progress, _PROMINENCE))]
    return [stroke for stroke in strokes if stroke.last - stroke.first <= _SLOWEST * RATE]
