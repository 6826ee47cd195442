"""All the finders together, each moment going to one activity."""

from dataclasses import replace

from tracker.analysis.cycles import GAITS, JUMP, Cycle
from tracker.analysis.finders.gait import find_steps
from tracker.analysis.finders.jumps import find_jumps
from tracker.analysis.finders.up_and_go import with_up_and_go
from tracker.analysis.repetitions.classifiers import EXERCISE
from tracker.analysis.repetitions.exercises import SIT_TO_STAND
from tracker.analysis.repetitions.readings import repetitions
from tracker.analysis.repetitions.sets import find_again, find_sets
from tracker.analysis.segment import Segment

_LONGEST_HOP = 0.42
"""Seconds in the air. So short a flight may be part of a runner's step."""
_AROUND_A_JUMP = 0.3
"""Seconds before take-off and after landing, in which a bend of the knees belongs to the jump."""
_WITH_FLIGHTS = ("jumping_jack", "skipping", "burpee")
"""The exercises of which a jump is only a part."""


def _near(cycle: Cycle, others: list[Cycle], margin: float = 0.0) -> list[Cycle]:
    return [other for other in others if other.overlap(cycle.start, cycle.end) > -margin]


def _with_flight(repetition: Cycle, flights: list[Cycle]) -> Cycle:
    """With the measures of the jump that its lift leads to, if any."""
    flight = next((one for one in _near(repetition, flights, _AROUND_A_JUMP) if one.end > repetition.moment), None)
    if flight is None or not repetition.readings:
        return repetition
    readings = [reading for reading in flight.readings if not reading.side]
    return replace(repetition, readings=[*repetition.readings, *readings], events=[*repetition.events, *flight.events])


def find_cycles(segment: Segment, activity: str | None = None, like: list[Cycle] | None = None) -> list[Cycle]:
    """Every step, jump and repetition, in order.

    Args:
        activity: What the user says that the person does. Nothing else is then looked for.
        like: Another hypothesis's cycles. Only their sets are then looked for.
    """
    if activity in GAITS:
        return find_steps(segment, activity)
    flights = find_jumps(segment)
    leaps = [flight for flight in flights if flight.end - flight.start > _LONGEST_HOP]
    steps = [] if activity else find_steps(segment)
    steps = [step for step in steps if not any(step.start < leap.moment < step.end for leap in leaps)]
    flights = [flight for flight in flights if flight.end - flight.start > _LONGEST_HOP or not _near(flight, steps)]

    free = segment.outside((step.start, step.end) for step in steps)
    origins = dict.fromkeys(cycle.origin for cycle in like or () if cycle.origin)
    counted: list[Cycle] = []
    for found in find_sets(segment, free, activity) if like is None else find_again(segment, free, origins):
        cycles = list(repetitions(segment, found))
        jumped = sum(bool(_near(cycle, flights, _AROUND_A_JUMP)) for cycle in cycles)
        if found.origin.name == JUMP and not jumped and not activity:
            counted += [replace(cycle, activity=EXERCISE) for cycle in cycles]
        elif 2 * jumped < len(cycles) or found.origin.name in _WITH_FLIGHTS or activity not in (None, JUMP):
            counted += [_with_flight(cycle, flights) for cycle in cycles]
    counted = [with_up_and_go(segment, cycle, steps) if cycle.activity == SIT_TO_STAND else cycle for cycle in counted]
    jumps = [flight for flight in flights if activity in (None, JUMP) and not _near(flight, counted, _AROUND_A_JUMP)]
    return sorted([*steps, *jumps, *counted], key=lambda cycle: cycle.moment)
