"""From the rows of a result, a chunk at a time, to its bouts and doubts."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tracker.analysis.bouts import Bout
from tracker.analysis.corrections import corrected_name, stored_corrections
from tracker.analysis.doubts import Doubt, Doubts
from tracker.analysis.forces import Forces, forces_in
from tracker.analysis.rivals import MeasuredCycle, measured_cycles
from tracker.analysis.rows import Measure, depends_on_time
from tracker.analysis.segment import SHORTEST
from tracker.analysis.windows import windows
from tracker.results.timing import is_guessed
from tracker.results.tracks import Tracks

Chunks = Callable[[], Iterable[Tracks]]
"""Gives a result's rows in order, and is called once for each pass over them."""

_STATED, _ASSUMED = 0.015, 0.055
"""The relative standard deviation of a stature: shoes and posture when it is stated, and all adults' when not."""
_SLACK = 1.0
"""Seconds before its core in which a window may still find the cycle that the one before put just too late."""


class Findings(NamedTuple):
    bouts: list[Bout]
    doubts: list[Doubt]

    def summary(self) -> list[Measure]:
        return [row for bout in self.bouts for row in bout.summary()]


def _people(info: dict[str, Any]) -> list[int]:
    return sorted(map(int, info["people"]))


def _stature_error(info: dict[str, Any], person: int) -> float:
    stated = info.get("settings", {}).get("height") and person == _people(info)[0]
    return _STATED if stated else _ASSUMED


def _timeless(measured: MeasuredCycle) -> MeasuredCycle:
    kept = {(name, side): value for (name, side), value in measured.estimates.items() if not depends_on_time(name)}
    return measured._replace(estimates=kept)


def analyse(chunks: Chunks, info: dict[str, Any], take: Callable[[list[Measure]], object]) -> Findings:
    """The rows of single steps, repetitions and jumps are many, so they are handed to `take` as they come."""
    findings = Findings([], [])
    corrections = stored_corrections(info)
    for person in _people(info):
        doubts = Doubts(person)
        bout: Bout | None = None
        for window in windows(chunks(), person):
            doubts.add(window)
            if np.ptp(window.tracks.time) < SHORTEST:
                continue
            for measured in measured_cycles(window.tracks):
                cycle = measured.cycle
                counted = bout is not None and (cycle.start + cycle.end) / 2 < bout.end
                if counted or not window.start - _SLACK <= cycle.end < window.end:
                    continue
                activity = corrected_name(corrections, person, (cycle.start + cycle.end) / 2, cycle.activity)
                if activity is None:
                    continue
                cycle = replace(cycle, activity=activity)
                if bout is None or not bout.goes_on_with(cycle):
                    bout = Bout(person, cycle, _stature_error(info, person))
                    findings.bouts.append(bout)
                take(bout.add(_timeless(measured) if is_guessed(info) else measured))
        findings.doubts.extend(doubts.all())
    return findings


def forces(chunks: Chunks, info: dict[str, Any]) -> Iterator[Forces]:
    """One person after another."""
    timed = not is_guessed(info)
    return (forces_in(window, timed=timed) for person in _people(info) for window in windows(chunks(), person))
