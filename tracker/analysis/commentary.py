"""What somebody is doing at each moment, and its measures, in a few short lines."""

import bisect
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tracker.analysis.bouts import Bout
from tracker.analysis.cycles import GAITS
from tracker.analysis.rows import Measure
from tracker.analysis.words import headline_measures, headlines, noun, phrase

_LINGER = 1.5
"""Seconds for which a cycle's words stay after it, unless another begins."""


class Comment(NamedTuple):
    heading: str
    """Such as "Squat 3 of 5"."""
    details: tuple[str, ...]


class _Cycle(NamedTuple):
    start: float
    end: float
    number: int
    details: tuple[str, ...]


class Commentary:
    def __init__(self) -> None:
        self._cycles: dict[int, list[_Cycle]] = defaultdict(list)
        self._means: dict[Bout, tuple[str, ...]] = {}

    def add(self, rows: list[Measure]) -> None:
        """The rows of a person's next step, repetition or jump."""
        if not rows:
            return
        person, activity = rows[0].person, rows[0].activity
        details = []
        # Steps come too quickly for their own measures to be read.
        for measure in () if activity in GAITS else headline_measures(activity):
            if sides := [row for row in rows if row.measure == measure]:
                value, low, high = np.mean([(row.value, row.low, row.high) for row in sides], axis=0).tolist()
                details.append(phrase(sides[0]._replace(value=value, low=low, high=high)))
        self._cycles[person].append(_Cycle(rows[0].start, rows[0].end, rows[0].repetition or 0, tuple(details)))

    def at(self, person: int, time: float, bouts: list[Bout]) -> Comment | None:
        """A cycle without measures of its own has the means of its bout, which is among these."""
        cycles = self._cycles[person]
        begun = bisect.bisect_right(cycles, time, key=lambda cycle: cycle.start)
        if not begun or time > cycles[begun - 1].end + _LINGER:
            return None
        cycle = cycles[begun - 1]
        middle = (cycle.start + cycle.end) / 2
        bout = next(bout for bout in reversed(bouts) if bout.person == person and bout.start <= middle)
        if not cycle.details and bout not in self._means:
            self._means[bout] = tuple(map(phrase, headlines(bout)))
        heading = f"{noun(bout.activity).capitalize()} {cycle.number} of {bout.count}"
        return Comment(heading, cycle.details or self._means[bout])
