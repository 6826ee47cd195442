"""The measures of walking and running, for each step."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tracker.analysis.cycles import PHASES, Cycle, Event, Reading, curves, event_spread, peaks, ranges
from tracker.analysis.finders.steps import NEIGHBOURS, Step, StepSequence, find_walks
from tracker.analysis.segment import LEVEL, OTHER_SIDE, Segment
from tracker.analysis.signals import dot
from tracker.arrays import Array

WALKING, RUNNING = "walking", "running"
_RANGES = ("hip_flexion", "knee_flexion")
"""Not the ankle's: tracking keeps only half of so quick a movement of so small a bone."""
_CURVES = (*_RANGES, "ankle_dorsiflexion")
_HEEL_SHARES, _TOE_SHARES = (0.12, 0.45), (0.45, 0.85)
"""The parts of a stance in which the heel, and then the toe, is surely on one spot."""
_OVERGROUND = (0.8, 1.5)
"""The body's speed through the room over its speed past the feet, when neither ground nor camera travels."""
_OVERGROUND_ERROR, _FEET_ERROR = 0.035, 0.1
"""The relative standard deviation of a speed from both of those, and from the feet alone, stature apart."""
_WALKING_STANCE_ERROR, _RUNNING_STANCE_ERROR = 0.035, 0.02
"""Seconds. A foot takes some time to stop and to start, so the same error comes with each step."""
_PERIOD_ERROR = 0.6
"""The standard deviation of a step's period, in those of one event. It is a mean over several."""
_TRIED_DELAYS = np.linspace(0.8, 1.2, 201)
"""Between two steps, as multiples of that between their events."""
_LEAST_MATCHED = 0.5
"""Of a step, for its delay to be told from a difference in step length."""
_ANKLE_ERROR = 0.3
"""The error of the gap between the ankles, in leg lengths for each radian of the knees' standard deviation."""


def _near(values: list[float | None], number: int) -> list[float]:
    """The known values of a step and its neighbours."""
    return [value for value in values[max(number - NEIGHBOURS, 0) : number + NEIGHBOURS + 1] if value is not None]


def _event_interval(first: Step, second: Step) -> float:
    """Seconds from one step to the next, by each kind of event that both have."""
    pairs = ((first.passing, second.passing), (first.strike, second.strike), (first.off, second.off))
    intervals = [later - earlier for earlier, later in pairs if earlier is not None and later is not None]
    return float(np.mean(intervals)) if intervals else second.split - first.split


def _matched_interval(segment: Segment, scissors: Array, first: Step, second: Step) -> float | None:
    """The delay after which the legs' `scissors` best repeat a whole step, with the sides exchanged.

    An event is read from a frame or two, and this from all of them. None if the clip holds too little of either step.
    """
    rough = _event_interval(first, second)
    delays = rough * _TRIED_DELAYS
    start = max(first.split - rough / 2, segment.time[0])
    end = min(first.split + rough / 2, segment.time[-1] - delays[-1])
    if end - start < _LEAST_MATCHED * rough:
        return None
    span = segment.span(start, end)
    misfits = scissors[span] + np.interp(segment.time[span] + delays[:, None], segment.time, scissors)
    misfits -= np.median(misfits, axis=1, keepdims=True)  # One leg may lead by more than the other.
    return float(delays[np.abs(misfits).sum(axis=1).argmin()])


def _periods(segment: Segment, walk: StepSequence) -> list[float]:
    """Seconds a step, for each step with its neighbours."""
    scissors = dot(segment.joint("left_ankle") - segment.joint("right_ankle"), walk.way)
    pairs = list(pairwise(walk.steps))
    matched = [_matched_interval(segment, scissors, *pair) for pair in pairs]
    periods = []
    for number in range(len(walk.steps)):
        near = slice(max(number - NEIGHBOURS, 0), number + NEIGHBOURS)
        intervals = [interval for interval in matched[near] if interval is not None]
        periods.append(float(np.mean(intervals or [_event_interval(*pair) for pair in pairs[near]])))
    return periods


def _speed_past_foot(segment: Segment, walk: StepSequence, step: Step) -> float | None:
    """How fast the centre of mass passes over the planted foot."""
    if step.strike is None or step.off is None:
        return None
    stance = step.off - step.strike
    parts = ("toe", "heel") if walk.backward else ("heel", "toe")
    speeds: list[float] = []
    for part, shares in zip(parts, (_HEEL_SHARES, _TOE_SHARES), strict=True):
        times = step.strike + stance * np.linspace(*shares, 8)
        speeds += np.interp(times, segment.time, walk.retreat[f"{step.side}_{part}"]).tolist()
    return float(np.mean(speeds))


def _speed_through_room(segment: Segment, middle: float, period: float) -> float:
    first, last = segment.index(middle - period / 2), segment.index(middle + period / 2)
    metres = np.linalg.norm((segment.centre[last] - segment.centre[first]) * LEVEL)
    return float(metres / (segment.time[last] - segment.time[first]))


def _speeds(segment: Segment, walk: StepSequence, periods: list[float]) -> tuple[list[float | None], float]:
    """Each step's speed over the ground, and their relative error. None where nothing shows it."""
    belt = [segment.at(segment.belt_speed, step.split) for step in walk.steps]
    if np.median(belt) > 0:
        return [speed or None for speed in belt], _FEET_ERROR
    feet = [_speed_past_foot(segment, walk, step) for step in walk.steps]
    room = [_speed_through_room(segment, step.split, period) for step, period in zip(walk.steps, periods, strict=True)]
    ratios = [through / past for through, past in zip(room, feet, strict=True) if past is not None and past > 0]
    ratio = float(np.median(ratios)) if ratios else 0.0
    if not _OVERGROUND[0] <= ratio <= _OVERGROUND[1]:
        return feet, _FEET_ERROR
    # Errors in depth lengthen the path, and blur slows the feet, so the truth lies between the two.
    return [speed / ratio**0.5 for speed in room], float(np.hypot(_OVERGROUND_ERROR, (ratio - 1) / 5))


def _timings(segment: Segment, step: Step, before: Step | None, stride_before: Step | None) -> Iterator[Reading]:
    spread = np.sqrt(2) * event_spread(segment)
    stance_error = _RUNNING_STANCE_ERROR if step.running else _WALKING_STANCE_ERROR
    phases = (
        ("step_time", before and before.strike, step.strike, spread / 3),
        ("stance_time", step.strike, step.off, stance_error),
        ("swing_time", stride_before and stride_before.off, step.strike, stance_error),
    )
    for measure, start, end, shared in phases:
        if start is not None and end is not None and end > start:
            yield Reading(measure, step.side, end - start, shared, spread)


def _ankle_gap(segment: Segment, walk: StepSequence, side: str, strike: float) -> Reading:
    gap = dot(segment.joint(f"{side}_ankle") - segment.joint(f"{OTHER_SIDE[side]}_ankle"), walk.way)
    spread = _ANKLE_ERROR * segment.leg * np.radians(segment.at(segment.spread("knee_flexion"), strike))
    return Reading("step_length", side, segment.at(gap, strike), spread, spread)


def _steps(segment: Segment, walk: StepSequence) -> Iterator[Cycle]:
    steps = walk.steps
    periods = _periods(segment, walk)
    speeds, speed_error = _speeds(segment, walk, periods)
    # No mean over the steps is surer than the times of the first and the last.
    bout_error = np.sqrt(2) * event_spread(segment) / (steps[-1].split - steps[0].split)
    for number, step in enumerate(steps):
        if step.strike is None:
            continue
        before = steps[number - 1] if number else None
        period = periods[number]
        cadence = 60 / period
        scatter = _PERIOD_ERROR * event_spread(segment) / period
        readings = [Reading("cadence", "", cadence, cadence * bout_error, cadence * scatter)]
        readings += _timings(segment, step, before, steps[number - 2] if number > 1 else None)

        speed = speeds[number]
        if speed is None and _near(speeds, number):
            speed = float(np.median(_near(speeds, number)))
        if speed is not None and speed > 0:
            travelled = [("speed", "", speed), ("stride_length", "", 2 * period * speed)]
            if step.running:
                step_time = next((own.value for own in readings if own.measure == "step_time"), period)
                travelled.append(("step_length", step.side, step_time * speed))
            for measure, side, value in travelled:
                readings.append(Reading(measure, side, value, speed_error * value, speed_error * value))
        if not step.running:
            readings.append(_ankle_gap(segment, walk, step.side, step.strike))

        # The stride that this strike begins. Past the bout's end, the stride before stands in for it.
        stride = step.strike + 2 * period * PHASES
        stride = np.where(stride > steps[-1].split + period / 4, stride - 2 * period, stride)
        shapes = {}
        if segment.time[0] <= stride.min() and stride.max() <= segment.time[-1] + period / 4:
            shapes = curves(segment, _CURVES, stride, [step.side])
            readings += peaks(segment, "knee_flexion", stride.min(), stride.max(), [step.side])
            for angle in _RANGES:
                readings += ranges(segment, angle, stride.min(), stride.max(), [step.side])

        events = [Event(step.strike, "foot strike", step.side)]
        if step.off is not None:
            events.append(Event(step.off, "foot off", step.side))
        start = before.strike if before and before.strike is not None else step.strike - period
        yield Cycle(
            activity=RUNNING if step.running else WALKING,
            start=max(start, float(segment.time[0])),
            end=step.strike,
            readings=readings,
            events=events,
            curves=shapes,
            side=step.side,
        )


def find_steps(segment: Segment) -> list[Cycle]:
    """A cycle for each foot strike, from the one before."""
    return [cycle for walk in find_walks(segment) for cycle in _steps(segment, walk)]
