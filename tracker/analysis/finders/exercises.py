"""The exercises that are known by their posture, so that a single repetition counts: squat, sit-to-stand, push-up."""

from collections.abc import Iterator

import numpy as np

from tracker.analysis.cycles import PHASES, Cycle, Event, Reading, curves, peaks, ranges, shown_sides, sided
from tracker.analysis.finders.half_cycles import HalfCycle, completeness, duration, find_half_cycles
from tracker.analysis.segment import SIDES, Segment
from tracker.analysis.signals import dot

SQUAT, SIT_TO_STAND, PUSH_UP = "squat", "sit_to_stand", "push_up"
_LEG_ANGLES = ("knee_flexion", "hip_flexion", "ankle_dorsiflexion")
_ARM_ANGLES = ("elbow_flexion", "shoulder_flexion")
_LEAST_KNEE_SWING, _LEAST_ELBOW_SWING = 40.0, 30.0
"""Degrees: a quarter squat, and half a push-up."""
_STANDING = 0.85
"""Leg lengths by which the hips are over the ankles."""
_LEAST_DEPTH = 0.13
"""Leg lengths that the hips, or twice as many as the shoulders, must rise: 11 cm."""
_BOTH_KNEES = 0.65
"""The least ratio of the straighter knee's flexion to the other's."""
_SPLIT_STANCE = 0.45
"""Leg lengths between the ankles from front to back, beyond which it is a lunge."""
_STILL = 0.6
"""How far the supporting hands or feet may move, as a share of how far the body rises."""
_FOOT_LIFT = 0.15
"""Leg lengths by which planted feet may seem to rise and fall, through errors in depth."""
_SHUFFLE = 0.3
"""Leg lengths by which a planted knee or foot may seem to move against its twin, when one hides the other."""
_AROUND = 0.7
"""How soon after a rise a jump would be in the air, as a share of the rise's time. It holds in slow motion too."""
_BRIEF_HOLD = 1.5
"""Seconds at the bottom."""
_OFF_BALANCE = 0.08
"""Leg lengths that the centre of mass is behind the ankles. Nobody stays there without a seat."""
_LEVEL_TRUNK = 0.7
"""The sine of the steepest trunk in a push-up, which allows for hands on a bench."""
_SLOWEST_RISE = 8.0
"""Seconds."""
_LONGEST_HOLD = 6.0
"""Seconds at the bottom, after which the way down is no longer part of the repetition."""
_DEPTH_ERROR = 0.04
"""The relative standard deviation of how far the body rises, stature apart."""


def _rise(segment: Segment, half_cycle: HalfCycle, joint: str, support: str) -> float:
    """Metres that a joint rises over its support; 0 if it is the support that moves."""
    low, high = segment.index(half_cycle.turn), segment.index(half_cycle.rest)
    lifted = segment.joint(joint)[high, 1] - segment.joint(joint)[low, 1]
    slipped = segment.joint(support)[high, 1] - segment.joint(support)[low, 1]
    return float(lifted - slipped) if abs(slipped) <= _STILL * lifted else 0.0


def _stays(segment: Segment, joint: str, start: float, end: float) -> bool:
    """Whether both knees, or both feet, keep their places against each other, as they do not in a step or a crawl."""
    between = (segment.joint(f"left_{joint}") - segment.joint(f"right_{joint}"))[segment.span(start, end)]
    return bool(np.linalg.norm(between - between[0], axis=1).max() <= _SHUFFLE * segment.leg)


def _grounded(segment: Segment, half_cycle: HalfCycle) -> bool:
    """Whether a foot stays down, and does for a little before and after, so that this is no take-off or landing."""
    margin = _AROUND * (half_cycle.end - half_cycle.departure)
    # Somebody who sits may do anything with their feet until the rise.
    start = half_cycle.first if half_cycle.departure - half_cycle.arrival <= _BRIEF_HOLD else half_cycle.departure
    return bool(
        np.ptp(segment.soles[segment.span(start - margin, half_cycle.end + margin)]) <= _FOOT_LIFT * segment.leg
    )


def _stands_up(segment: Segment, half_cycle: HalfCycle) -> bool:
    low, high = segment.index(half_cycle.turn), segment.index(half_cycle.rest)
    knees = [segment.angle(f"{side}_knee_flexion")[low] for side in SIDES]
    split = (segment.joint("left_ankle") - segment.joint("right_ankle"))[low] @ segment.facing[low]
    standing = (segment.joint("hip") - segment.joint("ankle"))[high, 1]
    return bool(
        (standing >= _STANDING * segment.leg or half_cycle.cut)
        and segment.spine[high, 1] >= _LEVEL_TRUNK
        and min(knees) >= _BOTH_KNEES * max(knees)
        and abs(split) <= _SPLIT_STANCE * segment.leg
        and _rise(segment, half_cycle, "hip", "ankle") >= _LEAST_DEPTH * segment.leg
        and _grounded(segment, half_cycle)
        # Somebody who gets up to walk takes the first step before the knees are straight.
        and _stays(segment, "ankle", half_cycle.departure, (half_cycle.departure + half_cycle.end) / 2)
        and segment.seen("knee", half_cycle.turn, half_cycle.end) >= 0.5
    )


def _pushes_up(segment: Segment, half_cycle: HalfCycle) -> bool:
    high = segment.index(half_cycle.rest)
    shoulders = (segment.joint("left_shoulder") - segment.joint("right_shoulder"))[high]
    chest = np.cross(shoulders, segment.spine[high])
    hips_over_feet = (segment.joint("hip") - segment.joint("ankle"))[high, 1]
    return bool(
        np.abs(segment.spine[segment.span(half_cycle.turn, half_cycle.end), 1]).max() <= _LEVEL_TRUNK
        and chest[1] < 0
        and _stays(segment, "knee", half_cycle.departure, half_cycle.end)
        and hips_over_feet < _STANDING * segment.leg
        and segment.joint("wrist")[high, 1] < segment.joint("shoulder")[high, 1]
        and _rise(segment, half_cycle, "shoulder", "wrist") >= _LEAST_DEPTH * segment.leg / 2
    )


def _behind_feet(segment: Segment, half_cycle: HalfCycle) -> float:
    """How many leg lengths the centre of mass gets behind the ankles, at the bottom."""
    bottom = segment.span(max(half_cycle.arrival, half_cycle.departure - _LONGEST_HOLD), half_cycle.departure)
    behind = dot(segment.joint("ankle") - segment.centre, segment.facing)[bottom]
    return float(np.percentile(behind, 90) / segment.leg)


def _repetition(segment: Segment, activity: str, half_cycle: HalfCycle, partial: bool) -> Cycle:
    arms = activity == PUSH_UP
    angles = _ARM_ANGLES if arms else _LEG_ANGLES
    from_the_top = activity != SIT_TO_STAND and half_cycle.departure - half_cycle.arrival <= _LONGEST_HOLD
    start = half_cycle.first if from_the_top else half_cycle.departure
    events = [Event(half_cycle.departure, "rise")] if activity == SIT_TO_STAND else [Event(half_cycle.turn, "bottom")]
    if partial:
        return Cycle(activity, start, half_cycle.end, [], events, partial=True)

    depth = _rise(segment, half_cycle, "shoulder", "wrist") if arms else _rise(segment, half_cycle, "hip", "ankle")
    readings = [
        duration(segment, "rise_time", half_cycle.departure, half_cycle.end),
        Reading("depth", "", depth, _DEPTH_ERROR * depth, _DEPTH_ERROR * depth / 2),
    ]
    lowest = min(start, half_cycle.turn)
    readings += peaks(segment, angles[0], lowest, half_cycle.end)
    for angle in angles:
        readings += ranges(segment, angle, lowest, min(half_cycle.rest, half_cycle.end + 1))
    whole = from_the_top and half_cycle.start is not None
    if whole:
        readings.append(duration(segment, "descent_time", start, half_cycle.arrival))
        readings.append(duration(segment, "duration", start, half_cycle.end))
    shapes = (
        curves(segment, angles, start + PHASES * (half_cycle.end - start)) if whole or activity == SIT_TO_STAND else {}
    )
    return Cycle(activity, start, half_cycle.end, readings, events, shapes)


def _half_cycles(segment: Segment, angle: str, least: float) -> list[HalfCycle]:
    """Those of the mean of both sides, or of the one side that the picture shows."""
    sides = shown_sides(segment, angle, segment.time[0], segment.time[-1])
    degrees = segment.angle(sided(angle, sides[0]) if len(sides) == 1 else angle)
    half_cycles = find_half_cycles(segment, degrees, least)
    return [half_cycle for half_cycle in half_cycles if half_cycle.end - half_cycle.departure <= _SLOWEST_RISE]


def find_exercises(segment: Segment) -> Iterator[Cycle]:
    """A cycle for each rise."""
    knees = _half_cycles(segment, "knee_flexion", _LEAST_KNEE_SWING)
    rises = completeness(half_cycle for half_cycle in knees if _stands_up(segment, half_cycle))
    behind = [_behind_feet(segment, half_cycle) for half_cycle, _ in rises]
    for number, (half_cycle, partial) in enumerate(rises):
        # A set is of one kind, so the neighbours have a say.
        seated = np.median(behind[max(number - 2, 0) : number + 3]) > _OFF_BALANCE
        yield _repetition(segment, SIT_TO_STAND if seated else SQUAT, half_cycle, partial)
    elbows = _half_cycles(segment, "elbow_flexion", _LEAST_ELBOW_SWING)
    for half_cycle, partial in completeness(half_cycle for half_cycle in elbows if _pushes_up(segment, half_cycle)):
        yield _repetition(segment, PUSH_UP, half_cycle, partial)
