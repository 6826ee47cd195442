"""A bout is one activity carried on without a long pause. It keeps running sums, and only its first cycles."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tracker.analysis.cycles import GAITS, PHASES, Cycle, Event, sided
from tracker.analysis.estimates import Quantity, Tally, both_sides, symmetry
from tracker.analysis.finders.steps import LONGEST_STOP
from tracker.analysis.repetitions.candidates import LONGEST_REST
from tracker.analysis.rivals import MeasuredCycle
from tracker.analysis.rows import SYMMETRY, Measure, figures, is_telling, rank_of, scale_error, unit_of
from tracker.analysis.segment import SIDES
from tracker.arrays import Array
from tracker.body.bones import unit

_MOST_EVENTS = 2000
"""A bout's first events are kept for the timeline, which could show no more."""
_MOST_CYCLES = 200
"""The rows of a bout's first cycles are kept for the report's table."""
_FEWEST_STEADY = 2
"""With fewer steady steps, the means are over all."""


class CycleCurves(NamedTuple):
    """One cycle's rows of cycles.csv. The first six fields are those of its rows in measures.csv."""

    person: int
    activity: str
    side: str
    repetition: int
    start: float
    end: float
    angles: dict[str, Array]
    """Degrees at 0 to 100% of the cycle, (101,) for each angle that the picture shows."""


class _Sums:
    """Over some of a bout's cycles."""

    def __init__(self) -> None:
        self.count = 0
        self.tallies: dict[str, dict[str, Tally]] = defaultdict(lambda: defaultdict(Tally))
        self.curves: dict[tuple[str, str], Array] = defaultdict(lambda: np.zeros((3, len(PHASES))))
        """The number, the sum and the sum of squares."""

    def add(self, measured: MeasuredCycle) -> None:
        self.count += 1
        for (measure, side), estimate in measured.estimates.items():
            self.tallies[measure][side].add(estimate)
        cycle = measured.cycle
        for angle in cycle.plotted:
            for side in ("", cycle.side) if cycle.side else ("", *SIDES):
                if (degrees := measured.curves.get(sided(angle, side))) is not None:
                    self.curves[angle, side] += degrees ** np.arange(3)[:, None]


class Bout:
    def __init__(self, person: int, first: Cycle, stature_error: float) -> None:
        self.person = person
        self.activity = first.activity
        self.start = first.start
        self.end = first.start
        self.events: list[Event] = []
        self.cycles: list[list[Measure]] = []
        self.sides: Counter[str] = Counter()
        """How many cycles each side has."""
        self.stature_error = stature_error
        self._steps = first.activity in GAITS
        self._doubtful = 0
        self._missed = 0
        self._all, self._steady = _Sums(), _Sums()
        self._views = np.zeros(3)

    @property
    def count(self) -> int:
        return self._all.count

    @property
    def view(self) -> Array:
        """The mean direction to the camera, along the body's left, up and forward."""
        return unit(self._views)

    def goes_on_with(self, cycle: Cycle) -> bool:
        return cycle.activity == self.activity and cycle.start - self.end <= (
            LONGEST_STOP if self._steps else LONGEST_REST
        )

    def add(self, measured: MeasuredCycle) -> list[Measure]:
        """Count one more cycle, and return its own rows."""
        cycle = measured.cycle
        if self._steps and self.count:
            self._missed += max(round((cycle.start - self.end) * self.count / (self.end - self.start)), 0)
        self.end = cycle.end
        self.sides[cycle.side] += 1
        self._doubtful += cycle.doubtful
        self._missed += cycle.missed
        self._views += measured.view
        self.events += cycle.events[: _MOST_EVENTS - len(self.events)]
        self._all.add(measured)
        if not cycle.marks:
            self._steady.add(measured)
        rows = list(self._rows(measured.estimates))
        rows += [self._row(mark, cycle.side, (1, 1, 1)) for mark in cycle.marks]
        rows = [row._replace(repetition=self.count, start=round(cycle.start, 3)) for row in rows]
        if rows and len(self.cycles) < _MOST_CYCLES:
            self.cycles.append(rows)
        return rows

    def _row(self, measure: str, side: str, numbers: tuple[float, float, float]) -> Measure:
        times = (round(self.start, 3), round(self.end, 3))
        return Measure(self.person, self.activity, measure, side, None, *times, *numbers, unit_of(measure))

    def _rows(self, estimates: dict[tuple[str, str], Quantity]) -> Iterator[Measure]:
        for measure, side in sorted(estimates, key=lambda key: rank_of(key[0])):
            numbers = figures(measure, estimates[measure, side], scale_error(measure, self.stature_error))
            if is_telling(measure, *numbers):
                yield self._row(measure, side, numbers)

    @property
    def _averaged(self) -> _Sums:
        return self._steady if self._steady.count >= min(_FEWEST_STEADY, self.count) else self._all

    def means(self) -> dict[tuple[str, str], Quantity]:
        """By measure and side. Steps that are not steady give no symmetry."""
        found = {}
        for measure, tallies in self._averaged.tallies.items():
            means = {side: tallies[side].mean() for side in sorted(tallies)}
            if all(side in means for side in SIDES):
                found[measure, ""] = both_sides(*(means[side] for side in SIDES))
                if self._averaged is self._steady and not measure.endswith("_angle"):
                    found[measure + SYMMETRY, ""] = symmetry(*(means[side] for side in SIDES))
            found |= {(measure, side): mean for side, mean in means.items()}
        if ("step_length", "") in found:
            found["stride_length", ""] = found["step_length", ""].times(2)
        return found

    def summary(self) -> list[Measure]:
        """The count, and the mean of each measure."""
        count = (self.count, self.count - self._doubtful, self.count + self._missed)
        rows = [self._row("steps" if self._steps else "repetitions", "", count)]
        if self._steps:
            rows.append(self._row("steady_steps", "", (self._steady.count,) * 3))
        return [*rows, *self._rows(self.means())]

    def curves(self) -> dict[tuple[str, str], tuple[Array, Array]]:
        """By angle and side, the mean at PHASES and the standard deviation between cycles."""
        found = {}
        for key, sums in self._averaged.curves.items():
            mean, square = sums[1:] / sums[0]
            found[key] = mean, np.sqrt(np.maximum(square - mean**2, 0))
        return found
