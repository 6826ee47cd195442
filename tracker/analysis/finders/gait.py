"""The measures of walking and running, for each step."""

from collections.abc import Iterator

import numpy as np

from tracker.analysis.cycles import (
    PHASES,
    RUNNING,
    WALKING,
    Cycle,
    Event,
    Reading,
    angles_at,
    event_spread,
    peaks,
    ranges,
)
from tracker.analysis.finders.rhythm import step_periods, step_speeds
from tracker.analysis.finders.steps import Step, StepSequence, find_walks, near
from tracker.analysis.finders.swapped_legs import with_legs_in_turn
from tracker.analysis.rows import FIRST_STEP, LAST_STEP, POORLY_SEEN, TURNING
from tracker.analysis.segment import OTHER_SIDE, UP, Segment
from tracker.analysis.signals import smoothed
from tracker.arrays import Array

_RANGES = ("knee_flexion", "hip_flexion")
"""Not the ankle's: tracking keeps only half of so quick a movement of so small a bone."""
_CURVES = (*_RANGES, "ankle_dorsiflexion")
_WALKING_STANCE_ERROR, _RUNNING_STANCE_ERROR = 0.035, 0.02
"""Seconds. A foot takes some time to stop and to start, so the same error comes with each step."""
_PERIOD_ERROR = 0.6
"""The standard deviation of a step's period, in those of one event. It is a mean over several."""
_HEEL_ERROR, _HEEL_DEPTH_ERROR = 0.012, 0.035
"""Metres by which a heel is misplaced against the body, across the picture and in depth."""
_SWAY_SMOOTHING = 0.3
"""Seconds. It takes the body's sway from side to side out of its path."""
_HEEL_DOWN = 0.4
"""The share of a step, after its strike, for which a walker's heel surely stays where it landed."""
_TURNING = 25.0
"""Degrees by which the heading changes in a step of a turn. On a running track's bend it is 3."""
_WELL_SEEN = 0.9
"""The share of a step in which a hip, a knee and an ankle must be observed."""


def _timings(segment: Segment, step: Step, before: Step | None, stride_before: Step | None) -> Iterator[Reading]:
    spread = np.sqrt(2) * event_spread(segment)
    stance_error = _RUNNING_STANCE_ERROR if step.running else _WALKING_STANCE_ERROR
    phases = [
        ("step_time", before and before.strike, step.strike, spread / 3),
        ("stance_time", step.strike, step.off, stance_error),
        ("swing_time", stride_before and stride_before.off, step.strike, stance_error),
    ]
    if not step.running:
        phases.append(("double_support_time", step.strike, before and before.off, stance_error))
    for measure, start, end, shared in phases:
        if start is not None and end is not None and end > start:
            yield Reading(measure, step.side, end - start, shared, spread)


def _heel_error(segment: Segment, direction: Array, time: float) -> float:
    in_depth = direction @ segment.sight[segment.index(time)]
    return float(np.hypot(_HEEL_ERROR, in_depth * _HEEL_DEPTH_ERROR))


def _footfall(
    segment: Segment, walk: StepSequence, path: Array, side: str, times: tuple[float, float], speed: Reading
) -> Iterator[Reading]:
    """From the other heel at the first time to this one at the second, along the way of travel and across it.

    Each heel is placed against the body's `path`, and the body's own travel is added, so that it holds on a belt too.
    """
    earlier, strike = times
    way = walk.way[segment.index((earlier + strike) / 2)]
    leftward = np.cross(UP, -way if walk.backward else way)
    other, own = (
        segment.point_at(segment.joint(f"{name}_heel") - path, time)
        for name, time in zip((OTHER_SIDE[side], side), times, strict=True)
    )
    length = float((own - other) @ way + speed.value * (strike - earlier))
    error = _heel_error(segment, way, strike)
    yield Reading("step_length", side, length, speed.shared * (strike - earlier), np.sqrt(2) * error, apart=error)
    width = float((own - other) @ leftward) * (1 if side == "left" else -1)
    error = _heel_error(segment, leftward, strike)
    yield Reading("step_width", "", width, np.sqrt(2) * error, np.sqrt(2) * error)


def _marks(segment: Segment, steps: list[Step], number: int, start: float, end: float) -> tuple[str, ...]:
    """Why a step is left out of the means. A walk that the clip cuts into has no first or last step."""
    reach = 1.5 * (end - start)
    marks = {
        TURNING: np.ptp(segment.heading[segment.span(start, end)]) > _TURNING,
        FIRST_STEP: number == 0 and end - reach > segment.time[0],
        LAST_STEP: number == len(steps) - 1 and end + reach < segment.time[-1],
        POORLY_SEEN: min(segment.seen(joint, start, end) for joint in ("hip", "knee", "ankle")) < _WELL_SEEN,
    }
    return tuple(mark for mark, holds in marks.items() if holds)


def _stride_angles(segment: Segment, step: Step, stride: Array, period: float) -> Iterator[Reading]:
    start, end = stride.min(), stride.max()
    yield from peaks(segment, "knee_flexion", start, end, [step.side])
    for angle in _RANGES:
        yield from ranges(segment, angle, start, end, [step.side])
    yield from angles_at(segment, "trunk_lean", start, end)
    yield from angles_at(segment, "knee_frontal_angle", stride[0] + period / 4, stride[0] + period / 2, [step.side])


def _steps(segment: Segment, walk: StepSequence) -> Iterator[Cycle]:
    steps = walk.steps
    periods = step_periods(segment, walk)
    speeds, speed_error = step_speeds(segment, walk, periods)
    path = smoothed(segment.centre, _SWAY_SMOOTHING)
    # No mean over the steps is surer than the times of the first and the last.
    bout_error = np.sqrt(2) * event_spread(segment) / (steps[-1].split - steps[0].split)
    last_length = None
    for number, (step, period) in enumerate(zip(steps, periods, strict=True)):
        if step.strike is None:
            continue
        before = steps[number - 1] if number else None
        earlier = before.strike if before and before.strike is not None else step.strike - period
        start = max(earlier, float(segment.time[0]))
        if start >= step.strike:
            continue
        marks = _marks(segment, steps, number, start, step.strike)
        cadence = 60 / period
        scatter = _PERIOD_ERROR * event_spread(segment) / period
        readings = [Reading("cadence", "", cadence, cadence * bout_error, cadence * scatter)]
        readings += _timings(segment, step, before, steps[number - 2] if number > 1 else None)

        metres_a_second = speeds[number] or float(np.median(near(speeds, number) or [0.0]))
        length = None
        if metres_a_second > 0 and POORLY_SEEN not in marks:
            speed = Reading("speed", "", metres_a_second, *[speed_error * metres_a_second] * 2)
            readings.append(speed)
            if start - earlier <= (0 if step.running else _HEEL_DOWN * period):
                length, width = _footfall(segment, walk, path, step.side, (start, step.strike), speed)
                readings += [length, width]
        if length and last_length:
            metres = length.value + last_length.value
            readings.append(Reading("stride_length", "", metres, length.shared + last_length.shared, length.scattered))
        last_length = length

        # The stride that this strike begins. Past the walk's end, the stride before stands in for it.
        again = steps[number + 2].strike if number + 2 < len(steps) else None
        stride = step.strike + PHASES * (again - step.strike if again else 2 * period)
        stride = np.where(stride > steps[-1].split + period / 4, stride - 2 * period, stride)
        whole = segment.time[0] <= stride.min() and stride.max() <= segment.time[-1] + period / 4
        if whole:
            readings += _stride_angles(segment, step, stride, period)

        events = [Event(step.strike, "foot strike", step.side)]
        if step.off is not None:
            events.append(Event(step.off, "foot off", step.side))
        yield Cycle(
            activity=RUNNING if step.running else WALKING,
            start=start,
            end=step.strike,
            moment=step.passing,
            readings=readings,
            events=events,
            times=stride if whole else None,
            plotted=_CURVES,
            side=step.side,
            marks=marks,
        )


def find_steps(segment: Segment, activity: str | None = None) -> list[Cycle]:
    """A cycle for each foot strike, from the one before. They are all of the `activity`, if that is given."""
    segment = with_legs_in_turn(segment)
    walks = find_walks(segment, running=activity == RUNNING if activity else None)
    return [cycle for walk in walks for cycle in _steps(segment, walk)]
