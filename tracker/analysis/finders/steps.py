"""Where the steps are, from how the feet move against the body.

Nothing here asks where the floor is or whether a foot is still, so a belt or a travelling camera changes nothing.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tracker.analysis.segment import LEVEL, OTHER_SIDE, SIDES, Segment
from tracker.analysis.signals import derivative, dot, smoothed, turning_points
from tracker.arrays import Array
from tracker.body.bones import unit

_LEAST_SPLIT = 0.15
"""Leg lengths by which the leading ankle must get ahead: 12 cm."""
_STEP_TIMES = (0.16, 1.25)
"""Seconds: beyond a sprinter's quickest step, and a frail walker's slowest."""
_UNEVEN = 2.0
"""The greatest ratio of two successive steps' times. A pause or a leap makes more."""
_UPRIGHT = 0.55
"""The least cosine of the trunk's lean."""
_TRAILING_THIGH = 0.25
"""The sine of the angle by which the trailing thigh may stay ahead of the vertical. A cyclist's stays further."""
_FEWEST, _FEWEST_IN_SHORT_CLIP = 3, 2
"""Foot strikes. A clip of a second or so holds only two."""
_STRIDING, _BRISK = 0.4, 0.9
"""Leg lengths of split, and seconds between splits, that leave no doubt of so few steps."""
_ONE_WAY = 0.75
"""The share of the steps that must go the same way. A leg that is swung on the spot makes it a half."""
_SMOOTHING = 0.015
"""Seconds. Enough to take a velocity from video at 30 frames/s."""
_WAY_SMOOTHING = 0.3
"""Seconds: about half a step."""
_WALKING_SHARES, _RUNNING_SHARES = (0.3, 0.15), (0.5, 0.8)
"""A foot is down from when it goes back under the body at the first share of the ground's speed, until the second.

A walker's foot is down for nearly all of its way back. A runner's starts back before it lands, and goes on after.
"""
_RUNNING_FORCE = 1.15
"""Body weights in mid-stance. A walker vaults over the leg with about 0.8, and a runner sinks into it with 2."""
NEIGHBOURS = 2
"""Steps on each side that have a say in a step's rhythm and kind."""


class Step(NamedTuple):
    """One foot's lead. Times are None where the clip or the bout does not hold them."""

    side: str
    running: bool
    split: float
    """When the foot is furthest ahead of the other."""
    passing: float | None
    """When it swung past the other."""
    strike: float | None
    off: float | None
    """When it leaves the ground again."""


class StepSequence(NamedTuple):
    """Successive steps, walked or run."""

    steps: list[Step]
    way: Array
    """(samples, 3) the level direction of travel."""
    retreat: dict[str, Array]
    """By name, the m/s at which each ankle, heel and toe goes back under the centre of mass."""
    backward: bool


class _Split(NamedTuple):
    side: str
    time: float
    size: float
    """Leg lengths."""
    begins: float | None
    ends: float | None
    """When the ankles are level with each other, before and after."""


def _splits(segment: Segment) -> Iterator[_Split]:
    """The moments at which an upright person has one foot well ahead."""
    gap = dot(segment.joint("left_ankle") - segment.joint("right_ankle"), segment.facing) / segment.leg
    gap = smoothed(gap, 2 * _SMOOTHING)
    thighs = {
        side: dot(unit(segment.joint(f"{side}_knee") - segment.joint(f"{side}_hip")), segment.facing) for side in SIDES
    }
    for index in turning_points(gap, 2 * _LEAST_SPLIT):
        side = "left" if gap[index] > 0 else "right"
        time = float(segment.time[index])
        near = segment.span(time - _STEP_TIMES[0], time + _STEP_TIMES[0])
        if (
            abs(gap[index]) >= _LEAST_SPLIT
            and segment.spine[index, 1] >= _UPRIGHT
            and thighs[OTHER_SIDE[side]][near].min() <= _TRAILING_THIGH
        ):
            begins = segment.crossing(gap, 0, time, time - _STEP_TIMES[1])
            ends = segment.crossing(gap, 0, time, time + _STEP_TIMES[1])
            yield _Split(side, time, abs(gap[index]), begins, ends)


def _follows(chain: list[_Split], split: _Split) -> bool:
    last = chain[-1]
    interval = split.time - last.time
    if split.side == last.side or split.begins is None or not _STEP_TIMES[0] <= interval <= _STEP_TIMES[1]:
        return False
    # The first split may be the clip's first frame, which says nothing of the rhythm.
    if len(chain) < 3 or split.ends is None:
        return True
    return 1 / _UNEVEN <= interval / (last.time - chain[-2].time) <= _UNEVEN


def _chains(segment: Segment) -> list[list[_Split]]:
    chains: list[list[_Split]] = []
    for split in _splits(segment):
        if chains and _follows(chains[-1], split):
            chains[-1].append(split)
        else:
            chains.append([split])
    return chains


def _goes_backward(segment: Segment, chain: list[_Split]) -> bool | None:
    """The leg that swings has the more bent knee as they pass. None if the steps do not agree."""
    left_over_right = segment.angle("left_knee_flexion") - segment.angle("right_knee_flexion")
    forward = [
        (segment.at(left_over_right, split.begins) > 0) == (split.side == "left")
        for split in chain[1:]
        if split.begins is not None
    ]
    share = np.mean(forward)
    return bool(share < 0.5) if max(share, 1 - share) >= _ONE_WAY else None


def _way(segment: Segment) -> Array:
    """The line along which the feet pass each other, which is surer than the way that the trunk faces."""
    scissors = derivative(segment.joint("left_ankle") - segment.joint("right_ankle")) * LEVEL
    forward = scissors * np.sign(dot(scissors, segment.facing))[:, None]
    return unit(smoothed(forward, _WAY_SMOOTHING, steady=True))


def _runs(segment: Segment, chain: list[_Split], number: int) -> bool:
    """From the force on one leg as the other passes it."""
    near = chain[max(number - NEIGHBOURS + 1, 1) : number + NEIGHBOURS + 1]
    forces = [segment.at(segment.force[:, 1], split.begins) for split in near if split.begins is not None]
    return bool(np.median(forces) > _RUNNING_FORCE)


def _step(segment: Segment, chain: list[_Split], number: int, side: str, landing: Array, leaving: Array) -> Step:
    """`landing` and `leaving` are the speeds at which the foot's end that lands first, and its other end, go back."""
    split = chain[number]
    following = chain[number + 1] if number + 1 < len(chain) else None
    passing = split.begins if number else None
    passed = split.ends if following else None
    # The last step has no stance of its own to show the ground's speed, but its swing is about as fast.
    if following:
        ground = float(np.percentile(landing[segment.span(split.time, following.time)], 70))
    else:
        ground = -float(np.mean(landing[segment.span(chain[number - 1].time, split.time)]))
    running = _runs(segment, chain, number)
    planted, pushing = (share * ground for share in (_RUNNING_SHARES if running else _WALKING_SHARES))

    strike = off = None
    swing = segment.span(passing or split.time - _STEP_TIMES[0], split.time)
    fastest = float(segment.time[swing][landing[swing].argmin()])
    if segment.at(landing, fastest) < 0 < planted:
        strike = segment.crossing(landing, planted, fastest, passed or split.time + _STEP_TIMES[0])
    if following and planted > 0:
        # Back from the next swing, so that a wobble in mid-stance does not end the stance.
        swinging = following.ends or following.time + _STEP_TIMES[0]
        if segment.at(leaving, swinging) < pushing:
            off = segment.crossing(leaving, pushing, swinging, split.time)
    return Step(side=side, running=running, split=split.time, passing=passing, strike=strike, off=off)


def _walk(segment: Segment, chain: list[_Split], backward: bool) -> StepSequence:
    way = -_way(segment) if backward else _way(segment)
    retreat = {
        name: dot(derivative(smoothed(segment.centre - segment.joint(name), _SMOOTHING)), way)
        for name in (f"{side}_{part}" for side in SIDES for part in ("ankle", "heel", "toe"))
    }
    steps = []
    for number, split in enumerate(chain):
        side = OTHER_SIDE[split.side] if backward else split.side
        landing, leaving = ("toe", "ankle") if backward else ("ankle", "toe")
        steps.append(_step(segment, chain, number, side, retreat[f"{side}_{landing}"], retreat[f"{side}_{leaving}"]))
    return StepSequence(steps, way, retreat, backward)


def _strides_through(segment: Segment, chain: list[_Split]) -> bool:
    """Whether plain steps fill most of the clip. The last split may be cut short."""
    times = [split.time for split in chain]
    return bool(
        np.ptp(times) > np.ptp(segment.time) / 2
        and np.diff(times).max() < _BRISK
        and min(split.size for split in chain[:-1]) > _STRIDING
    )


def find_walks(segment: Segment) -> Iterator[StepSequence]:
    for chain in _chains(segment):
        if len(chain) < _FEWEST:
            continue
        start, end = chain[0].time, chain[-1].time
        backward = _goes_backward(segment, chain)
        if backward is None or segment.seen("ankle", start, end) < 0.5:
            continue
        walk = _walk(segment, chain, backward)
        strikes = sum(step.strike is not None for step in walk.steps)
        if strikes >= (_FEWEST_IN_SHORT_CLIP if _strides_through(segment, chain) else _FEWEST):
            yield walk
