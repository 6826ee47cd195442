"""Where the steps are, from how the feet move against the body.

Nothing here asks where the floor is, whether a foot is still, or how long a step takes. So a belt, a travelling
camera and slow motion change nothing.
"""

from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from tracker.analysis.segment import LEVEL, OTHER_SIDE, SIDES, Segment
from tracker.analysis.signals import derivative, dot, smoothed, turning_points
from tracker.arrays import Array
from tracker.body.bones import unit
from tracker.search.paths import best_flags

NEIGHBOURS = 2
"""Steps on each side that have a say in a step's rhythm and direction."""
LONGEST_STOP = 1.5
"""Seconds between two steps of one walk, unless the steps themselves take longer."""
_LEAST_SWING = 0.25
"""Leg lengths by which one ankle must gain on the other: 20 cm, or a step of half that."""
_CLEAR_SWING = 0.45
"""Leg lengths. A shorter swing may be an error in depth, and its votes count for less."""
_MOVING = 0.1
"""A swing is under way between this share of its length and as much short of all, unless the feet only creep then."""
_UPRIGHT = 0.55
"""The least cosine of the trunk's lean."""
_LOWEST_HIPS = 0.68
"""Leg lengths over the lower ankle. In a lunge, or on a seat, they are lower."""
_THIGHS_AHEAD = 0.65
"""The sine of the angle by which the thighs may be ahead of the vertical, on average. A cyclist's are further."""
_LEAST_CARRIED = 0.15
"""The least share of a swing that each foot makes against the hips. Beside a raised leg, the other makes none."""
_CLEAR_BEND, _CLEAR_TRAVEL = 20.0, 0.25
"""What shows a step's direction well: the degrees by which the swinging knee is the more bent, and the share of the
swing that the body travels. Each gives a vote of up to 1."""
_LEAST_VOTES = 0.5
"""For a step and its neighbours, on average. Steps to and fro on the spot cancel."""
_FEWEST, _FEWEST_IN_SHORT_CLIP = 3, 2
"""Foot strikes. A clip of a second or so holds only two."""
_FILLED = 0.3
"""The share of such a clip in which a swing is under way. In a steady walk it is twice that."""
_SMOOTHING = 0.015
"""Seconds. Enough to take a velocity from video at 30 frames/s."""
_WAY_SMOOTHING = 0.3
"""Seconds: about half a step."""
_WALKING_SHARES, _RUNNING_SHARES = (0.3, 0.15), (0.5, 0.8)
"""A foot is down from when it goes back under the body at the first share of the ground's speed, until the second.

A walker's foot is down for nearly all of its way back. A runner's starts back before it lands, and goes on after.
"""
_RUNNING_KNEES, _CLEAR_KNEES = 120.0, 20.0
"""Degrees of both knees together in mid-swing: half way from a walker's to a jogger's, and the distance to each."""
_CLEAR_BOUNCE = 0.025
"""Metres. A runner is higher by more between two stances than in them, and a walker lower by about as much."""
_CHANGE_OF_GAIT = 3.5
"""Votes that it takes to go from a walk to a run, or back. The knees and the bounce each give up to 1 in a step."""


class Step(NamedTuple):
    """One foot's swing and the stance after it. Times are None where the clip or the walk does not hold them."""

    side: str
    running: bool
    begins: float
    """When the foot starts to gain on the other."""
    passing: float
    """When it is half way."""
    split: float
    """When it is furthest ahead."""
    strike: float | None
    off: float | None
    """When it leaves the ground again."""
    bounce: float | None
    """Metres by which the centre of mass is higher at the split than at the passings before and after."""


class StepSequence(NamedTuple):
    """Successive steps, walked or run."""

    steps: list[Step]
    way: Array
    """(samples, 3) the level direction of travel."""
    retreat: dict[str, Array]
    """By name, the m/s at which each ankle, heel and toe goes back under the centre of mass."""
    backward: bool


class _Swing(NamedTuple):
    """One ankle gains on the other, in the direction that the body faces. Times are in seconds."""

    side: str
    begins: float
    passing: float
    arrives: float
    split: float
    votes: float
    """From -2 for a sure step backward to 2 for one forward; 0 if it does not look like a step at all."""


def _is_stepping(segment: Segment, side: str, span: slice) -> bool:
    """Whether an upright body passes over one foot while the other swings."""
    ends = [span.start, span.stop - 1]
    hips = segment.joint("hip")
    ankles = [segment.joint(f"{name}_ankle") for name in (side, OTHER_SIDE[side])]
    gained, lost = (np.diff(dot(ankle[ends] - hips[ends], segment.facing[ends]))[0] for ankle in ankles)
    thighs = unit(segment.joint("knee")[span] - hips[span])
    heights = hips[span, 1] - np.minimum(*ankles)[span, 1]
    return bool(
        np.median(segment.spine[span, 1]) >= _UPRIGHT
        and np.percentile(heights, 20) >= _LOWEST_HIPS * segment.leg
        and dot(thighs, segment.facing[span]).mean() <= _THIGHS_AHEAD
        and min(gained, -lost) >= _LEAST_CARRIED * (gained - lost)
    )


def _swings(segment: Segment) -> Iterator[_Swing]:
    gap = smoothed(dot(segment.joint("left_ankle") - segment.joint("right_ankle"), segment.facing), 2 * _SMOOTHING)
    speed = derivative(gap)
    bend = segment.angle("left_knee_flexion") - segment.angle("right_knee_flexion")
    for first, last in pairwise(turning_points(gap, _LEAST_SWING * segment.leg)):
        length = gap[last] - gap[first]
        side = "left" if length > 0 else "right"
        start, split = segment.time[[first, last]].tolist()
        passing = segment.crossing(gap, gap[first] + length / 2, start, split) or split
        # At its top speed, the swing would take two thirds of this.
        reach = 1.5 * abs(length) / max(np.abs(speed[first : last + 1]).max(), 1e-9)
        earliest, latest = max(start, passing - reach), min(split, passing + reach)
        begins = segment.crossing(gap, gap[first] + _MOVING * length, passing, earliest) or earliest
        arrives = segment.crossing(gap, gap[last] - _MOVING * length, passing, latest) or latest
        split = min(split, arrives + reach)
        span = segment.span(begins, arrives)
        travel = (segment.centre[span][-1] - segment.centre[span][0]) @ segment.facing[segment.index(passing)]
        knees = np.sign(length) * bend[segment.span(begins, passing)].mean()
        votes = float(np.tanh(knees / _CLEAR_BEND) + np.tanh(travel / abs(length) / _CLEAR_TRAVEL))
        trust = np.tanh(abs(length) / segment.leg / _CLEAR_SWING) * _is_stepping(segment, side, span)
        yield _Swing(side, begins, passing, arrives, split, float(trust * votes))


def _chains(segment: Segment) -> Iterator[list[_Swing]]:
    """Swings without a stop between them."""
    chain: list[_Swing] = []
    for swing in _swings(segment):
        if chain and swing.begins - chain[-1].arrives > max(LONGEST_STOP, swing.arrives - swing.begins):
            yield chain
            chain = []
        chain.append(swing)
    yield chain


def near(values: list[float | None], number: int) -> list[float]:
    """The known values of a step and its neighbours."""
    return [value for value in values[max(number - NEIGHBOURS, 0) : number + NEIGHBOURS + 1] if value is not None]


def _one_way(chain: list[_Swing]) -> Iterator[tuple[bool, list[_Swing]]]:
    """The parts of a chain that go one way, and whether that is backward."""
    votes: list[float | None] = [swing.votes for swing in chain]
    means = [np.mean(near(votes, number)) for number in range(len(chain))]
    for way, numbers in groupby(range(len(chain)), lambda n: np.sign(means[n]) * (abs(means[n]) >= _LEAST_VOTES)):
        agreeing = [number for number in numbers if way * chain[number].votes > 0]
        if agreeing:
            yield bool(way < 0), chain[agreeing[0] : agreeing[-1] + 1]


def _way(segment: Segment) -> Array:
    """The line along which the feet pass each other, which is surer than the way that the trunk faces."""
    scissors = derivative(segment.joint("left_ankle") - segment.joint("right_ankle")) * LEVEL
    forward = scissors * np.sign(dot(scissors, segment.facing))[:, None]
    return unit(smoothed(forward, _WAY_SMOOTHING, steady=True))


def _bounces(segment: Segment, chain: list[_Swing]) -> list[float | None]:
    found: list[float | None] = []
    for swing, following in pairwise(chain):
        times = np.linspace(swing.passing, following.passing, 3)
        before, between, after = np.interp(times, segment.time, segment.centre[:, 1]).tolist()
        found.append(between - (before + after) / 2)
    return [*found, None]


def _runs(segment: Segment, chain: list[_Swing], bounces: list[float | None]) -> list[bool]:
    """A runner sinks into a bent leg and flies between two stances. A walker vaults over a straight one."""
    knees = 2 * segment.angle("knee_flexion")
    votes = []
    for swing, bounce in zip(chain, bounces, strict=True):
        bent = (knees[segment.span(swing.begins, swing.arrives)].max() - _RUNNING_KNEES) / _CLEAR_KNEES
        votes.append(np.tanh(bent) + np.tanh((bounce or 0.0) / _CLEAR_BOUNCE))
    return [bool(runs) for runs in best_flags(np.array(votes), _CHANGE_OF_GAIT)]


def _contact(
    segment: Segment, swing: _Swing, following: _Swing | None, running: bool, landing: Array, leaving: Array
) -> tuple[float | None, float | None]:
    """When a foot strikes and is off, from the speeds at which its end that lands first, and its other end, go back."""
    # The last step has no stance of its own to show the ground's speed, but its swing is about as fast.
    moving = segment.span(swing.begins, swing.arrives)
    if following:
        ground = float(np.percentile(landing[segment.span(following.begins, following.arrives)], 60))
    else:
        ground = -0.7 * float(np.mean(landing[moving]))
    planted, pushing = (share * ground for share in (_RUNNING_SHARES if running else _WALKING_SHARES))
    fastest = float(segment.time[moving][landing[moving].argmin()])
    latest = 2 * swing.arrives - swing.begins
    strike = segment.crossing(landing, planted, fastest, min(following.passing, latest) if following else latest)
    if strike is None and (following or latest < segment.time[-1]):  # The body stops over the foot.
        strike = swing.arrives
    off = None
    if following:
        # Back from the next swing, so that a wobble in mid-stance does not end the stance.
        after = segment.span(following.split, following.split + following.arrives - following.begins)
        swinging = float(segment.time[after][leaving[after].argmin()])
        if segment.at(leaving, swinging) < pushing:
            off = segment.crossing(leaving, pushing, swinging, swing.split)
    return strike, off


def _walk(segment: Segment, chain: list[_Swing], backward: bool, running: bool | None) -> StepSequence:
    way = -_way(segment) if backward else _way(segment)
    retreat = {
        name: dot(derivative(smoothed(segment.centre - segment.joint(name), _SMOOTHING)), way)
        for name in (f"{side}_{part}" for side in SIDES for part in ("ankle", "heel", "toe"))
    }
    bounces = _bounces(segment, chain)
    runs = _runs(segment, chain, bounces) if running is None else [running] * len(chain)
    steps = []
    for swing, following, runner, bounce in zip(chain, [*chain[1:], None], runs, bounces, strict=True):
        side = OTHER_SIDE[swing.side] if backward else swing.side
        landing, leaving = (retreat[f"{side}_{part}"] for part in (("toe", "ankle") if backward else ("ankle", "toe")))
        strike, off = _contact(segment, swing, following, runner, landing, leaving)
        steps.append(Step(side, runner, swing.begins, swing.passing, swing.split, strike, off, bounce))
    return StepSequence(steps, way, retreat, backward)


def find_walks(segment: Segment, running: bool | None = None) -> Iterator[StepSequence]:
    """`running` is what the user says of them, if anything."""
    for chain in _chains(segment):
        for backward, swings in _one_way(chain):
            start, end = swings[0].begins, swings[-1].split
            moving = sum(swing.arrives - swing.begins for swing in swings)
            fewest = _FEWEST_IN_SHORT_CLIP if moving > _FILLED * np.ptp(segment.time) else _FEWEST
            if len(swings) < fewest or segment.seen("ankle", start, end) < 0.5:
                continue
            walk = _walk(segment, swings, backward, running)
            if sum(step.strike is not None for step in walk.steps) >= fewest:
                yield walk
