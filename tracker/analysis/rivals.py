"""The cycles of hypothesis 0, each set beside what the rival hypotheses make of the same moments."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tracker.analysis.cycles import GAITS, Cycle, curves
from tracker.analysis.estimates import Quantity, RivalValue
from tracker.analysis.finders.activities import find_cycles
from tracker.analysis.repetitions.lifted_object import object_readings
from tracker.analysis.segment import OTHER_SIDE, SHORTEST, Segment
from tracker.arrays import Array
from tracker.results.timing import slowing_of
from tracker.results.tracks import Tracks

_LEAST_WEIGHT = 0.02
"""Below this, a rival hardly moves the ends of a 90% interval, and is not measured."""
_TAIL = 0.05
"""The chance that the interval of a count leaves out at each end."""
_SAME_MOMENT = 0.6
"""The share of the longer of two cycles that they must have in common to be one."""


class MeasuredCycle(NamedTuple):
    cycle: Cycle
    estimates: dict[tuple[str, str], Quantity]
    """By measure and side."""
    curves: dict[str, Array]
    """By angle. Empty if the clip holds only part of the cycle."""
    view: Array
    """As `Segment.view` gives it."""


def _twin(cycle: Cycle, others: list[Cycle]) -> Cycle | None:
    for other in others:
        longer = max(cycle.end - cycle.start, other.end - other.start)
        same_lift = cycle.origin is not None and cycle.start <= other.moment <= cycle.end
        same_time = other.overlap(cycle.start, cycle.end) >= _SAME_MOMENT * longer
        if other.activity == cycle.activity and (same_lift or same_time):
            return other
    return None


def _weight(tracks: Tracks, hypothesis: int, cycle: Cycle) -> float:
    """A rival weighs only while it differs, so its greatest weight counts. A step is read for a stride beyond it."""
    after = 2 * (cycle.end - cycle.start) if cycle.activity in GAITS else 0.0
    first, last = np.searchsorted(tracks.time, [cycle.start, cycle.end + after])
    return float(tracks.weight[max(first - 1, 0) : last + 1, hypothesis].max())


def _missed(tracks: Tracks, hypothesis: int, cycles: list[Cycle], theirs: list[Cycle]) -> list[int]:
    """For each cycle, how many that only the rival has lie nearest to it."""
    counts = [0] * len(cycles)
    for extra in theirs:
        alike = [number for number, cycle in enumerate(cycles) if cycle.activity == extra.activity]
        if alike and _twin(extra, cycles) is None and _weight(tracks, hypothesis, extra) > _TAIL:
            counts[max(alike, key=lambda number: cycles[number].overlap(extra.start, extra.end))] += 1
    return counts


def _in_playback(cycle: Cycle, slowing: float) -> Cycle:
    """With the times of a video that is slowed by this factor."""
    return replace(
        cycle,
        start=slowing * cycle.start,
        end=slowing * cycle.end,
        moment=slowing * cycle.moment,
        events=[event._replace(time=slowing * event.time) for event in cycle.events],
        origin=cycle.origin and cycle.origin._replace(start=slowing * cycle.origin.start),
    )


def measured_cycles(tracks: Tracks, activity: str | None = None) -> Iterator[MeasuredCycle]:
    """Those of one person's unbroken rows. Slow motion is analysed at the speed at which it happened."""
    slowing = slowing_of(tracks.info)
    tracks = replace(tracks, time=tracks.time / slowing, belt_speed=tracks.belt_speed * slowing)
    if np.ptp(tracks.time) < SHORTEST:
        return
    segment = Segment.of(tracks)
    cycles = find_cycles(segment, activity)
    if not cycles:
        return
    weighty = [number for number in range(1, tracks.hypotheses) if tracks.weight[:, number].max() >= _LEAST_WEIGHT]
    found = {number: find_cycles(Segment.of(tracks, number), activity, like=cycles) for number in weighty}
    extras = [_missed(tracks, number, cycles, theirs) for number, theirs in found.items()]
    for position, cycle in enumerate(cycles):
        lifted = object_readings(cycle, tracks.info) if tracks.person[0] == 0 else []
        estimates = {
            (own.measure, own.side): Quantity(own.value, own.shared, own.scattered, {}, own.apart)
            for own in (*cycle.readings, *lifted)
        }
        against = 0.0
        for hypothesis, theirs in found.items():
            weight = _weight(tracks, hypothesis, cycle)
            twin = _twin(cycle, theirs)
            if twin is None:
                against += weight
                continue
            values = {(reading.measure, reading.side): reading.value for reading in twin.readings}
            for (measure, side), estimate in estimates.items():
                # With the legs swapped, the same step is the other foot's.
                value = values.get((measure, OTHER_SIDE[side] if twin.side == OTHER_SIDE[cycle.side] != "" else side))
                if value is not None and weight > 0 and value != estimate.value:
                    estimate.rivals[hypothesis] = RivalValue(float(value - estimate.value), weight)
        missed = max([cycle.missed, *(counts[position] for counts in extras)])
        judged = replace(cycle, doubtful=cycle.doubtful or against > _TAIL, missed=missed)
        shapes = {} if cycle.times is None else curves(segment, cycle.times)
        yield MeasuredCycle(_in_playback(judged, slowing), estimates, shapes, segment.view(cycle.moment))
