"""The swings of one angle out from its rest and back, of which every repetition is made."""

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tracker.analysis.cycles import Reading, event_spread
from tracker.analysis.segment import Segment
from tracker.analysis.signals import smoothed, turning_points
from tracker.arrays import Array

_SMOOTHING = 0.025
"""Seconds. More would lengthen a quick rise."""
_MOVING = 0.1
"""A movement begins and ends this share of its range away from where it rests."""
_SETTLED = 0.8
"""The share of the way back after which a halt is the rest. The angle may creep further for long after."""
_WHOLE, _MOST = 0.85, 0.5
"""Of the usual range, how much a half-cycle at a clip's edge must show to be whole, and to count at all."""
_TIMING = 0.025
"""The standard deviation of a phase's time, as a share of that time. Slow movements have soft ends."""


class HalfCycle(NamedTuple):
    """Times in seconds."""

    start: float | None
    """None if the clip begins with the angle out already."""
    arrival: float
    turn: float
    departure: float
    """The angle is out from `arrival` to `departure`, and furthest at `turn`."""
    end: float
    rest: float
    """When it is furthest back."""
    size: float
    """Degrees on the way back."""
    cut: bool
    """Whether the clip's edge may have cut off some of the way back."""

    @property
    def first(self) -> float:
        return self.departure if self.start is None else self.start


def _settled(values: Array, peak: int, lowest: int) -> int:
    """The first halt on the way from a peak down to the lowest value, once most of that way is done."""
    samples = np.arange(peak, lowest + 1) if lowest > peak else np.arange(peak, lowest - 1, -1)
    way = values[samples]
    halts = (way[:-1] <= way[0] - _SETTLED * (way[0] - way[-1])) & (np.diff(way) >= 0)
    return int(samples[halts.argmax()]) if halts.any() else lowest


def _slope(segment: Segment, values: Array, peak: int, rest: int) -> tuple[float, float]:
    """The times at which the way from a peak to a rest, earlier or later, leaves the one and reaches the other."""
    margin = _MOVING * (values[peak] - values[rest])
    top, bottom = float(segment.time[peak]), float(segment.time[rest])
    near_peak = segment.crossing(values, values[peak] - margin, bottom, top) or top
    return near_peak, segment.crossing(values, values[rest] + margin, near_peak, bottom) or bottom


def find_half_cycles(segment: Segment, degrees: Array, least: float) -> list[HalfCycle]:
    """One for each fall of the angle by `least` or more."""
    values = smoothed(degrees, _SMOOTHING)
    points = turning_points(values, least)
    half_cycles = []
    for number, (peak, lowest) in enumerate(pairwise(points)):
        if values[peak] < values[lowest]:
            continue
        trough = _settled(values, peak, lowest)
        departure, end = _slope(segment, values, peak, trough)
        arrival = float(segment.time[0])
        start = None
        if number:
            arrival, start = _slope(segment, values, peak, _settled(values, peak, points[number - 1]))
        half_cycles.append(
            HalfCycle(
                start=start,
                arrival=arrival,
                turn=float(segment.time[peak]),
                departure=departure,
                end=end,
                rest=float(segment.time[trough]),
                size=float(values[peak] - values[trough]),
                cut=peak == 0 or trough == len(values) - 1,
            )
        )
    return half_cycles


def completeness(half_cycles: Iterable[HalfCycle]) -> list[tuple[HalfCycle, bool]]:
    """The half-cycles of one exercise that count, each with whether it is only partly in the clip."""
    half_cycles = list(half_cycles)
    usual = np.median([half_cycle.size for half_cycle in half_cycles if not half_cycle.cut] or [0.0])
    counted = [half_cycle for half_cycle in half_cycles if not half_cycle.cut or half_cycle.size >= _MOST * usual]
    return [(half_cycle, bool(half_cycle.cut and half_cycle.size < _WHOLE * usual)) for half_cycle in counted]


def duration(segment: Segment, measure: str, start: float, end: float) -> Reading:
    spread = float(np.hypot(_TIMING * (end - start), event_spread(segment)))
    return Reading(measure, "", end - start, spread, spread)
