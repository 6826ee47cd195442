"""The exercises that are known by their posture, so that a single repetition counts: squat, sit-to-stand, push-up."""

from collections.abc import Iterator

import numpy as np

from tracker.analysis.cycles import PHASES, Cycle, Event, Reading, curves, peaks, ranges, shown_sides, sided
from tracker.analysis.excerpt import SIDES, Excerpt
from tracker.analysis.signals import dot
from tracker.analysis.strokes import Stroke, completeness, duration, find_strokes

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


def _rise(excerpt: Excerpt, stroke: Stroke, joint: str, support: str) -> float:
    """Metres that a joint rises over its support; 0 if it is the support that moves."""
    low, high = excerpt.index(stroke.turn), excerpt.index(stroke.rest)
    lifted = excerpt.joint(joint)[high, 1] - excerpt.joint(joint)[low, 1]
    slipped = excerpt.joint(support)[high, 1] - excerpt.joint(support)[low, 1]
    return float(lifted - slipped) if abs(slipped) <= _STILL * lifted else 0.0


def _stays(excerpt: Excerpt, joint: str, start: float, end: float) -> bool:
    """Whether both knees, or both feet, keep their places against each other, as they do not in a step or a crawl."""
    between = (excerpt.joint(f"left_{joint}") - excerpt.joint(f"right_{joint}"))[excerpt.span(start, end)]
    return bool(np.linalg.norm(between - between[0], axis=1).max() <= _SHUFFLE * excerpt.leg)


def _grounded(excerpt: Excerpt, stroke: Stroke) -> bool:
    """Whether a foot stays down, and does for a little before and after, so that this is no take-off or landing."""
    margin = _AROUND * (stroke.end - stroke.departure)
    # Somebody who sits may do anything with their feet until the rise.
    start = stroke.first if stroke.departure - stroke.arrival <= _BRIEF_HOLD else stroke.departure
    return bool(np.ptp(excerpt.soles[excerpt.span(start - margin, stroke.end + margin)]) <= _FOOT_LIFT * excerpt.leg)


def _stands_up(excerpt: Excerpt, stroke: Stroke) -> bool:
    low, high = excerpt.index(stroke.turn), excerpt.index(stroke.rest)
    knees = [excerpt.angle(f"{side}_knee_flexion")[low] for side in SIDES]
    split = (excerpt.joint("left_ankle") - excerpt.joint("right_ankle"))[low] @ excerpt.facing[low]
    standing = (excerpt.joint("hip") - excerpt.joint("ankle"))[high, 1]
    return bool(
        (standing >= _STANDING * excerpt.leg or stroke.cut)
        and excerpt.spine[high, 1] >= _LEVEL_TRUNK
        and min(knees) >= _BOTH_KNEES * max(knees)
        and abs(split) <= _SPLIT_STANCE * excerpt.leg
        and _rise(excerpt, stroke, "hip", "ankle") >= _LEAST_DEPTH * excerpt.leg
        and _grounded(excerpt, stroke)
        # Somebody who gets up to walk takes the first step before the knees are straight.
        and _stays(excerpt, "ankle", stroke.departure, (stroke.departure + stroke.end) / 2)
        and excerpt.seen("knee", stroke.turn, stroke.end) >= 0.5
    )


def _pushes_up(excerpt: Excerpt, stroke: Stroke) -> bool:
    high = excerpt.index(stroke.rest)
    shoulders = (excerpt.joint("left_shoulder") - excerpt.joint("right_shoulder"))[high]
    chest = np.cross(shoulders, excerpt.spine[high])
    hips_over_feet = (excerpt.joint("hip") - excerpt.joint("ankle"))[high, 1]
    return bool(
        np.abs(excerpt.spine[excerpt.span(stroke.turn, stroke.end), 1]).max() <= _LEVEL_TRUNK
        and chest[1] < 0
        and _stays(excerpt, "knee", stroke.departure, stroke.end)
        and hips_over_feet < _STANDING * excerpt.leg
        and excerpt.joint("wrist")[high, 1] < excerpt.joint("shoulder")[high, 1]
        and _rise(excerpt, stroke, "shoulder", "wrist") >= _LEAST_DEPTH * excerpt.leg / 2
    )


def _behind_feet(excerpt: Excerpt, stroke: Stroke) -> float:
    """How many leg lengths the centre of mass gets behind the ankles, at the bottom."""
    bottom = excerpt.span(max(stroke.arrival, stroke.departure - _LONGEST_HOLD), stroke.departure)
    behind = dot(excerpt.joint("ankle") - excerpt.centre, excerpt.facing)[bottom]
    return float(np.percentile(behind, 90) / excerpt.leg)


def _repetition(excerpt: Excerpt, activity: str, stroke: Stroke, partial: bool) -> Cycle:
    arms = activity == PUSH_UP
    angles = _ARM_ANGLES if arms else _LEG_ANGLES
    from_the_top = activity != SIT_TO_STAND and stroke.departure - stroke.arrival <= _LONGEST_HOLD
    start = stroke.first if from_the_top else stroke.departure
    events = [Event(stroke.departure, "rise")] if activity == SIT_TO_STAND else [Event(stroke.turn, "bottom")]
    if partial:
        return Cycle(activity, start, stroke.end, [], events, partial=True)

    depth = _rise(excerpt, stroke, "shoulder", "wrist") if arms else _rise(excerpt, stroke, "hip", "ankle")
    readings = [
        duration(excerpt, "rise_time", stroke.departure, stroke.end),
        Reading("depth", "", depth, _DEPTH_ERROR * depth, _DEPTH_ERROR * depth / 2),
    ]
    lowest = min(start, stroke.turn)
    readings += peaks(excerpt, angles[0], lowest, stroke.end)
    for angle in angles:
        readings += ranges(excerpt, angle, lowest, min(stroke.rest, stroke.end + 1))
    whole = from_the_top and stroke.start is not None
    if whole:
        readings.append(duration(excerpt, "descent_time", start, stroke.arrival))
        readings.append(duration(excerpt, "duration", start, stroke.end))
    shapes = curves(excerpt, angles, start + PHASES * (stroke.end - start)) if whole or activity == SIT_TO_STAND else {}
    return Cycle(activity, start, stroke.end, readings, events, shapes)


def _strokes(excerpt: Excerpt, angle: str, least: float) -> list[Stroke]:
    """Those of the mean of both sides, or of the one side that the picture shows."""
    sides = shown_sides(excerpt, angle, excerpt.time[0], excerpt.time[-1])
    degrees = excerpt.angle(sided(angle, sides[0]) if len(sides) == 1 else angle)
    strokes = find_strokes(excerpt, degrees, least)
    return [stroke for stroke in strokes if stroke.end - stroke.departure <= _SLOWEST_RISE]


def find_exercises(excerpt: Excerpt) -> Iterator[Cycle]:
    """A cycle for each rise."""
    knees = _strokes(excerpt, "knee_flexion", _LEAST_KNEE_SWING)
    rises = completeness(stroke for stroke in knees if _stands_up(excerpt, stroke))
    behind = [_behind_feet(excerpt, stroke) for stroke, _ in rises]
    for number, (stroke, partial) in enumerate(rises):
        # A set is of one kind, so the neighbours have a say.
        seated = np.median(behind[max(number - 2, 0) : number + 3]) > _OFF_BALANCE
        yield _repetition(excerpt, SIT_TO_STAND if seated else SQUAT, stroke, partial)
    elbows = _strokes(excerpt, "elbow_flexion", _LEAST_ELBOW_SWING)
    for stroke, partial in completeness(stroke for stroke in elbows if _pushes_up(excerpt, stroke)):
        yield _repetition(excerpt, PUSH_UP, stroke, partial)
