"""How long each step of a walk takes, and how fast the body goes over the ground."""

from itertools import pairwise

import numpy as np

from tracker.analysis.finders.steps import NEIGHBOURS, Step, StepSequence
from tracker.analysis.segment import LEVEL, Segment
from tracker.analysis.signals import RATE, dot
from tracker.arrays import Array

_HEEL_SHARES, _TOE_SHARES = (0.12, 0.45), (0.45, 0.85)
"""The parts of a stance in which the heel, and then the toe, is surely on one spot."""
_OVERGROUND = (0.8, 1.5)
"""The body's speed through the room over its speed past the feet, when neither ground nor camera travels."""
_OVERGROUND_ERROR, _FEET_ERROR = 0.035, 0.1
"""The relative standard deviation of a speed from both of those, and from the feet alone, stature apart."""
_UNEVEN = 1.6
"""The greatest ratio of two steps' times in one rhythm. A limp makes less, and a step that was missed more."""
_TRIED_DELAYS = np.linspace(0.8, 1.2, 201)
"""Between two steps, as multiples of that between their events."""
_LEAST_MATCHED = 0.5
"""Of a step, for its delay to be told from a difference in step length."""


def _event_interval(first: Step, second: Step) -> float:
    """Seconds from one step to the next, by each kind of event that both have."""
    pairs = ((first.passing, second.passing), (first.strike, second.strike), (first.off, second.off))
    intervals = [later - earlier for earlier, later in pairs if earlier is not None and later is not None]
    return max(float(np.mean(intervals)), 1 / RATE)


def _matched_interval(segment: Segment, scissors: Array, first: Step, second: Step) -> float | None:
    """The delay after which the legs' `scissors` best repeat a whole step, with the sides exchanged.

    An event is read from a frame or two, and this from all of them. None if the clip holds too little of either step,
    or if no delay near the events' own fits best.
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
    best = np.abs(misfits).sum(axis=1).argmin()
    return float(delays[best]) if 0 < best < len(delays) - 1 else None


def step_periods(segment: Segment, walk: StepSequence) -> list[float]:
    """Seconds a step, for each step with its neighbours."""
    scissors = dot(segment.joint("left_ankle") - segment.joint("right_ankle"), walk.way)
    pairs = list(pairwise(walk.steps))
    matched = [_matched_interval(segment, scissors, *pair) for pair in pairs]
    rough = np.array([_event_interval(*pair) for pair in pairs])
    periods = []
    for number in range(len(walk.steps)):
        near = range(max(number - NEIGHBOURS, 0), min(number + NEIGHBOURS, len(pairs)))
        own = rough[max(number - 1, 0) : number + 1]
        usual = own[np.abs(own - np.median(rough[near])).argmin()]
        alike = [pair for pair in near if 1 / _UNEVEN <= rough[pair] / usual <= _UNEVEN]
        intervals = [interval for pair in alike if (interval := matched[pair]) is not None]
        periods.append(float(np.mean(intervals or rough[alike])))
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


def _speed_through_room(segment: Segment, end: float, period: float) -> float:
    first, last = segment.index(end - period), segment.index(end)
    metres = np.linalg.norm((segment.centre[last] - segment.centre[first]) * LEVEL)
    return float(metres / max(segment.time[last] - segment.time[first], 1 / RATE))


def step_speeds(segment: Segment, walk: StepSequence, periods: list[float]) -> tuple[list[float | None], float]:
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
