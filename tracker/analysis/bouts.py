"""A bout is one activity carried on without a long pause. It keeps running sums, and only its first cycles."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from tracker.analysis.cycles import PHASES, Cycle, Event
from tracker.analysis.estimates import Quantity, Tally, symmetry
from tracker.analysis.rivals import MeasuredCycle
from tracker.analysis.rows import SYMMETRY, Measure, figures, rank_of, unit_of
from tracker.analysis.segment import SIDES
from tracker.arrays import Array

_LONGEST_STOP, _LONGEST_REST = 1.5, 10.0
"""Seconds between two steps of one bout, and between two repetitions or jumps."""
_MOST_EVENTS = 2000
"""A bout's first events are kept for the timeline, which could show no more."""
_MOST_CYCLES = 200
"""The rows of a bout's first cycles are kept for the report's table."""


class Bout:
    def __init__(self, person: int, first: Cycle, stature_error: float) -> None:
        self.person = person
        self.activity = first.activity
        self.start = first.start
        self.end = first.start
        self.count = 0
        self.events: list[Event] = []
        self.cycles: list[list[Measure]] = []
        self._steps = bool(first.side)
        self._stature_error = stature_error
        self._doubtful = 0
        self._missed = 0
        self._tallies: dict[str, dict[str, Tally]] = defaultdict(lambda: defaultdict(Tally))
        self._curve_sums: dict[tuple[str, str], Array] = defaultdict(lambda: np.zeros((2, len(PHASES))))
        self._curve_counts: Counter[tuple[str, str]] = Counter()

    def goes_on_with(self, cycle: Cycle) -> bool:
        longest = _LONGEST_STOP if self._steps else _LONGEST_REST
        return cycle.activity == self.activity and cycle.start - self.end <= longest

    def add(self, measured: MeasuredCycle) -> list[Measure]:
        """Count one more cycle, and return its own rows."""
        cycle = measured.cycle
        if self._steps and self.count:
            self._missed += max(round((cycle.start - self.end) * self.count / (self.end - self.start)), 0)
        self.count += 1
        self.end = cycle.end
        self._doubtful += measured.doubtful
        self._missed += measured.missed
        self.events += cycle.events[: _MOST_EVENTS - len(self.events)]
        for key, degrees in cycle.curves.items():
            self._curve_sums[key] += (degrees, degrees**2)
            self._curve_counts[key] += 1
        rows = []
        for measure, side in sorted(measured.estimates, key=lambda key: rank_of(key[0])):
            estimate = measured.estimates[measure, side]
            self._tallies[measure][side].add(estimate)
            row = self._row(measure, side, figures(measure, estimate, self._stature_error))
            rows.append(row._replace(repetition=self.count, start=round(cycle.start, 3), end=round(cycle.end, 3)))
        if rows and len(self.cycles) < _MOST_CYCLES:
            self.cycles.append(rows)
        return rows

    def _row(self, measure: str, side: str, numbers: tuple[float, float, float]) -> Measure:
        value, low, high = numbers
        return Measure(
            person=self.person,
            activity=self.activity,
            measure=measure,
            side=side,
            repetition=None,
            start=round(self.start, 3),
            end=round(self.end, 3),
            value=value,
            low=low,
            high=high,
            unit=unit_of(measure),
        )

    def _means(self) -> Iterator[tuple[str, str, Quantity]]:
        for measure, tallies in self._tallies.items():
            means = {side: tally.mean() for side, tally in tallies.items()}
            if all(side in means for side in SIDES):
                yield measure, "", _both(*(means[side] for side in SIDES))
                yield measure + SYMMETRY, "", symmetry(*(means[side] for side in SIDES))
            yield from ((measure, side, means[side]) for side in sorted(means))

    def summary(self) -> list[Measure]:
        """The count, and the mean of each measure."""
        count = (self.count, self.count - self._doubtful, self.count + self._missed)
        rows = [self._row("steps" if self._steps else "repetitions", "", count)]
        for measure, side, estimate in sorted(self._means(), key=lambda mean: rank_of(mean[0])):
            rows.append(self._row(measure, side, figures(measure, estimate, self._stature_error)))
        return rows

    def curves(self) -> dict[tuple[str, str], tuple[Array, Array]]:
        """By angle and side, the mean at PHASES and the standard deviation between cycles."""
        found = {}
        for key, sums in self._curve_sums.items():
            mean, square = sums / self._curve_counts[key]
            found[key] = mean, np.sqrt(np.maximum(square - mean**2, 0))
        return found


def _both(left: Quantity, right: Quantity) -> Quantity:
    """The mean of the sides, each counting alike however many cycles it has."""
    tally = Tally()
    tally.add(left)
    tally.add(right)
    # That the sides differ is no sign of error.
    return tally.mean()._replace(scattered=float(np.hypot(left.scattered, right.scattered)) / 2)
