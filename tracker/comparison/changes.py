"""Two bouts' measures side by side, each difference with the smallest change that the data could show."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tracker.analysis.bouts import Bout
from tracker.analysis.estimates import Quantity
from tracker.analysis.rows import decimals_of, is_telling, rank_of, scale_error, unit_of

_SURE = 1.96
"""Standard deviations: a difference that error alone exceeds one time in twenty."""
_NOT_CANCELLED = 0.1
"""The share of the variance of a clip's lasting error that another clip, filmed alike, does not repeat."""
_ALIKE = 20.0
"""Degrees between two views, up to which they count as one."""


class Change(NamedTuple):
    """A row of comparison.csv."""

    activity: str
    measure: str
    side: str
    a: float
    b: float
    difference: float
    """B less A."""
    smallest_change: float
    """The least difference that the two recordings could tell from their errors, at 95%."""
    changed: bool
    unit: str


class Pair(NamedTuple):
    """One activity in the two recordings."""

    a: Bout
    b: Bout
    same_stature: bool
    """Whether both took the person to be equally tall, so that an error in that cancels."""

    @property
    def degrees_apart(self) -> float:
        """Between the directions from which the cameras see the body."""
        return float(np.degrees(np.arccos(np.clip(self.a.view @ self.b.view, -1, 1))))

    @property
    def alike(self) -> bool:
        return self.degrees_apart <= _ALIKE


def _variance(measure: str, mean: Quantity, bout: Bout, pair: Pair) -> float:
    """What one recording adds to that of the difference."""
    lasting = (mean.shared**2 + mean.apart**2) * (_NOT_CANCELLED if pair.alike else 1.0)
    rivals = sum(rival.weight * rival.offset**2 for rival in mean.rivals.values())
    stature = 0.0 if pair.same_stature else scale_error(measure, bout.stature_error) * mean.value
    return mean.scattered**2 + lasting + rivals + stature**2


def _count(pair: Pair) -> Change:
    a, b = pair.a.summary()[0], pair.b.summary()[0]
    open_ = a.high - a.value + b.value - b.low if b.value >= a.value else a.value - a.low + b.high - b.value
    difference = b.value - a.value
    return Change(a.activity, a.measure, "", a.value, b.value, difference, open_ + 1, abs(difference) > open_, a.unit)


def changes(pair: Pair) -> Iterator[Change]:
    """The count, and each mean that both recordings give closely enough to mean anything."""
    yield _count(pair)
    first, second = pair.a.means(), pair.b.means()
    for measure, side in sorted((key for key in first if key in second), key=lambda key: rank_of(key[0])):
        a, b = first[measure, side], second[measure, side]
        smallest = _SURE * math.sqrt(_variance(measure, a, pair.a, pair) + _variance(measure, b, pair.b, pair))
        if is_telling(measure, max(abs(a.value), abs(b.value)), -smallest, smallest):
            unit = unit_of(measure)
            numbers = (a.value, b.value, b.value - a.value, smallest)
            before, after, difference, least = (round(float(number), decimals_of(unit)) + 0.0 for number in numbers)
            changed = abs(difference) > least
            yield Change(pair.a.activity, measure, side, before, after, difference, least, changed, unit)
