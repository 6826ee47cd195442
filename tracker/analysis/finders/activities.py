"""All the finders together, each moment going to one activity."""

from collections.abc import Iterable

from tracker.analysis.cycles import Cycle, Span, is_free
from tracker.analysis.finders.exercises import PUSH_UP, SIT_TO_STAND, SQUAT, find_exercises
from tracker.analysis.finders.gait import find_steps
from tracker.analysis.finders.jumps import find_jumps
from tracker.analysis.finders.repeats import EXERCISE, find_repeats
from tracker.analysis.segment import Segment

_LONGEST_HOP = 0.42
"""Seconds in the air. So short a flight may be part of a runner's step, or of a jumping jack."""
_JACK_SWING = 70.0
"""Degrees by which the arms go out to the side in a jumping jack, at the least."""
_AROUND_A_JUMP = 0.3
"""Seconds before take-off and after landing, in which a bend of the knees belongs to the jump."""
_EXERCISES = {SQUAT, SIT_TO_STAND, PUSH_UP}


def _spans(cycles: Iterable[Cycle], margin: float = 0.0) -> list[Span]:
    return [(cycle.start - margin, cycle.end + margin) for cycle in cycles]


def _outside(taken: list[Span], cycles: Iterable[Cycle]) -> list[Cycle]:
    return [cycle for cycle in cycles if is_free(taken, cycle.start, cycle.end)]


def find_cycles(segment: Segment, like: Iterable[Cycle] | None = None) -> list[Cycle]:
    """Every step, jump and repetition, in the order of their ends. Repetitions unlike any in `like` may be left out."""
    activities = None if like is None else {cycle.activity for cycle in like}
    wants_exercises = activities is None or bool(activities & _EXERCISES)
    wants_others = activities is None or EXERCISE in activities
    flights = find_jumps(segment)
    leaps = [flight for flight in flights if flight.end - flight.start > _LONGEST_HOP]
    hops = [flight for flight in flights if flight.end - flight.start <= _LONGEST_HOP]
    apexes = [(leap.start + leap.end) / 2 for leap in leaps]
    steps = _outside([(apex, apex) for apex in apexes], find_steps(segment))
    exercises = _outside(_spans(flights, _AROUND_A_JUMP), find_exercises(segment)) if wants_exercises else []
    taken = _spans([*steps, *exercises]) + _spans(leaps, _AROUND_A_JUMP)
    jacks = list(find_repeats(segment, taken, ("shoulder_abduction",), _JACK_SWING)) if hops else []
    hops = _outside(_spans(steps) + _spans(jacks, _AROUND_A_JUMP), hops)
    taken += _spans(jacks) + _spans(hops, _AROUND_A_JUMP)
    others = find_repeats(segment, taken) if wants_others else []
    return sorted([*steps, *leaps, *hops, *exercises, *jacks, *others], key=lambda cycle: cycle.end)
