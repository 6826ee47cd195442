"""From the rows of a result, a chunk at a time, to its bouts and doubts."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from tracker.analysis.bouts import Bout, CycleCurves
from tracker.analysis.corrections import corrected_name, stored_corrections
from tracker.analysis.cycles import Cycle
from tracker.analysis.doubts import Doubt, Doubts
from tracker.analysis.forces import Forces, forces_in
from tracker.analysis.playback import slow_motion
from tracker.analysis.repetitions.obstacles import Obstacles
from tracker.analysis.rivals import MeasuredCycle, measured_cycles
from tracker.analysis.rows import Measure, depends_on_time
from tracker.analysis.windows import Window, windows
from tracker.results.timing import has_true_times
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
    why_nothing: str = ""
    """A sentence, if there is no bout."""

    def summary(self) -> list[Measure]:
        return [row for bout in self.bouts for row in bout.summary()]


def _people(info: dict[str, Any]) -> list[int]:
    return sorted(map(int, info["people"]))


def _everybodys_windows(chunks: Chunks, info: dict[str, Any]) -> Iterator[Window]:
    return (window for person in _people(info) for window in windows(chunks(), person))


def with_playback(chunks: Chunks, info: dict[str, Any], activity: str | None = None) -> dict[str, Any]:
    """The info, and in it whether these rows are in slow motion. The other functions here read that."""
    return info | slow_motion(_everybodys_windows(chunks, info), info, activity)


def _stature_error(info: dict[str, Any], person: int) -> float:
    stated = info.get("settings", {}).get("height") and person == _people(info)[0]
    return _STATED if stated else _ASSUMED


def _timeless(measured: MeasuredCycle) -> MeasuredCycle:
    kept = {(name, side): value for (name, side), value in measured.estimates.items() if not depends_on_time(name)}
    return measured._replace(estimates=kept)


def _new_cycles(
    window: Window, info: dict[str, Any], activity: str | None, last: Cycle | None
) -> Iterator[MeasuredCycle]:
    """Those that the window answers for, after the `last` one of the windows before."""
    for measured in measured_cycles(replace(window.tracks, info=info), activity):
        cycle = measured.cycle
        counted = last is not None and cycle.moment <= last.end and (cycle.origin is None) == (last.origin is None)
        if counted or not window.start - _SLACK <= cycle.moment < window.end:
            continue
        if last and last.origin and cycle.origin and cycle.origin.start < last.moment:  # A set keeps its first name.
            measured = measured._replace(cycle=replace(cycle, activity=last.activity))
        yield measured if has_true_times(info) else _timeless(measured)


def analyse(
    chunks: Chunks,
    info: dict[str, Any],
    take: Callable[[list[Measure]], object],
    take_curves: Callable[[CycleCurves], object] | None = None,
    activity: str | None = None,
) -> Findings:
    """The rows and curves of single steps, repetitions and jumps are many, so they are handed over as they come.

    `activity` is what the user says that the people do.
    """
    findings = Findings([], [])
    corrections = stored_corrections(info)
    obstacles = Obstacles()
    for person in _people(info):
        doubts = Doubts(person)
        bout: Bout | None = None
        last: Cycle | None = None
        for window in windows(chunks(), person):
            doubts.add(window)
            if not findings.bouts:
                obstacles.add(window)
            for measured in _new_cycles(window, info, activity, last):
                last = measured.cycle
                name = corrected_name(corrections, person, (last.start + last.end) / 2, last.activity)
                if name is None:
                    obstacles.dropped = True
                    continue
                cycle = replace(last, activity=name)
                if bout is None or not bout.goes_on_with(cycle):
                    bout = Bout(person, cycle, _stature_error(info, person))
                    findings.bouts.append(bout)
                take(bout.add(measured._replace(cycle=cycle)))
                if take_curves and measured.curves:
                    times = (round(cycle.start, 3), round(cycle.end, 3))
                    take_curves(CycleCurves(person, name, cycle.side, bout.count, *times, measured.curves))
        findings.doubts.extend(doubts.all())
    return findings if findings.bouts else findings._replace(why_nothing=obstacles.reason(activity))


def forces(chunks: Chunks, info: dict[str, Any]) -> Iterator[Forces]:
    """One person after another."""
    return (forces_in(window, timed=has_true_times(info)) for window in _everybodys_windows(chunks, info))
