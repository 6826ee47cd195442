"""The cycles of hypothesis 0, each set beside what the rival hypotheses make of the same moments."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tracker.analysis.cycles import Cycle
from tracker.analysis.estimates import Quantity, RivalValue
from tracker.analysis.finders.activities import find_cycles
from tracker.analysis.segment import OTHER_SIDE, Segment
from tracker.results.tracks import Tracks

_LEAST_WEIGHT = 0.02
"""Below this, a rival hardly moves the ends of a 90% interval, and is not measured."""
_TAIL = 0.05
"""The chance that the interval of a count leaves out at each end."""
_SAME_MOMENT = 0.4
"""The share of the longer of two cycles that they must have in common to be one."""


class MeasuredCycle(NamedTuple):
    cycle: Cycle
    estimates: dict[tuple[str, str], Quantity]
    """By measure and side."""
    doubtful: bool
    """Whether it may not have happened."""
    missed: int
    """How many more of its kind a rival finds next to it."""


def _twin(cycle: Cycle, others: list[Cycle]) -> Cycle | None:
    for other in others:
        longer = max(cycle.end - cycle.start, other.end - other.start)
        if other.activity == cycle.activity and other.overlap(cycle.start, cycle.end) >= _SAME_MOMENT * longer:
            return other
    return None


def _weight(tracks: Tracks, hypothesis: int, cycle: Cycle) -> float:
    """A rival weighs only while it differs, so its greatest weight counts. A step is read for a stride beyond it."""
    after = 2 * (cycle.end - cycle.start) if cycle.side else 0.0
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


def measured_cycles(tracks: Tracks) -> Iterator[MeasuredCycle]:
    """Those of one person's unbroken rows."""
    cycles = find_cycles(Segment.of(tracks))
    if not cycles:
        return
    weighty = [number for number in range(1, tracks.hypotheses) if tracks.weight[:, number].max() >= _LEAST_WEIGHT]
    found = {number: find_cycles(Segment.of(tracks, number), like=cycles) for number in weighty}
    extras = [_missed(tracks, number, cycles, theirs) for number, theirs in found.items()]
    for position, cycle in enumerate(cycles):
        estimates = {
            (own.measure, own.side): Quantity(own.value, own.shared, own.scattered, {}) for own in cycle.readings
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
                value = values.get((measure, OTHER_SIDE[side] if twin.side != cycle.side else side))
                if value is not None and weight > 0 and value != estimate.value:
                    estimate.rivals[hypothesis] = RivalValue(float(value - estimate.value), weight)
        missed = max((counts[position] for counts in extras), default=0)
        yield MeasuredCycle(cycle, estimates, doubtful=cycle.partial or against > _TAIL, missed=missed)
