"""The repetitions of a set, each with its range, tempo and side."""

from collections.abc import Iterator

import numpy as np

from tracker.analysis.cycles import (
    PHASES,
    Cycle,
    Event,
    Reading,
    angles_at,
    duration,
    event_spread,
    peaks,
    ranges,
    shown_sides,
    sided,
)
from tracker.analysis.repetitions.exercises import OVER_THE_FEET, SIT_TO_STAND, description_of
from tracker.analysis.repetitions.postures import postures
from tracker.analysis.repetitions.sets import RepetitionSet
from tracker.analysis.repetitions.strokes import Stroke
from tracker.analysis.segment import LEAST_SEEN, SIDES, Segment
from tracker.analysis.signals import RATE, smoothed
from tracker.arrays import Array

_ANY = (
    "knee_flexion",
    "hip_flexion",
    "hip_abduction",
    "shoulder_elevation",
    "shoulder_abduction",
    "shoulder_flexion",
    "elbow_flexion",
    "ankle_dorsiflexion",
    "trunk_flexion",
    "trunk_bend",
    "trunk_rotation",
)
_PEAKED = ("knee_flexion", "elbow_flexion", "shoulder_elevation")
_WORTH_GIVING = 20.0
"""Degrees that an angle must usually swing to be reported."""
_SMOOTHING = 0.025
"""Seconds. More would lengthen a quick rise."""
_MOVING = 0.1
"""A movement begins and ends this share of its range away from where it rests."""
_SETTLING = 0.25
"""Seconds beyond each halt in which an angle may still creep to its extreme."""
_WHOLE = 0.85
"""The share of the usual way that a lift at a clip's edge must show to be measured."""
_ONE_SIDED = 0.45
"""The greatest ratio of how far the two sides' limbs move, in a repetition of one side."""
_DEPTH_ERROR = 0.04
"""The relative standard deviation of how far the body rises, stature apart."""


def _side(segment: Segment, lift: Stroke, name: str) -> str:
    """The side whose limbs move against the trunk while the other's do not. A lunge's is the leg in front."""
    if name == "lunge":
        left, right = (segment.angle(f"{side}_hip_flexion")[lift.low] for side in SIDES)
        return SIDES[int(right > left)]
    start, end = segment.time[[lift.first, lift.last]]
    moves = np.zeros((2, len(SIDES)))
    for row, (root, tip) in zip(moves, (("shoulder", "wrist"), ("hip", "ankle")), strict=True):
        for column, side in enumerate(SIDES):
            limb = segment.joint(f"{side}_{tip}") - segment.joint(f"{side}_{root}")
            row[column] = np.linalg.norm(limb[lift.last] - limb[lift.first])
        if min(segment.seen(f"{side}_{tip}", start, end) for side in SIDES) < LEAST_SEEN:
            row[:] = row.max()
    left, right = moves[moves.max(axis=1).argmax()]
    return SIDES[int(right > left)] if min(left, right) < _ONE_SIDED * max(left, right) else ""


def _moving_angles(segment: Segment, lifts: list[Stroke]) -> list[str]:
    """Those that swing, on a side that is seen. The widest comes first."""
    start, end = segment.time[[lifts[0].first, lifts[-1].last]]
    swings = {}
    for angle in _ANY:
        sides = [segment.angle(sided(angle, side)) for side in shown_sides(segment, angle, start, end)]
        each = [max((np.ptp(degrees[lift.first : lift.last + 1]) for degrees in sides), default=0) for lift in lifts]
        swings[angle] = np.median(each)
    return sorted((angle for angle in _ANY if swings[angle] >= _WORTH_GIVING), key=lambda angle: -swings[angle])


def _progress(segment: Segment, angle: str | None, lift: Stroke, side: str, along_the_line: Array) -> Array:
    """What times a repetition's phases: its working angle if that goes from one end to the other, or the posture."""
    start, end = segment.time[[lift.first, lift.last]]
    sides = shown_sides(segment, angle, start, end, [side] if side else SIDES) if angle else []
    if not angle or not sides:
        return along_the_line
    degrees = smoothed(np.mean([segment.angle(sided(angle, one)) for one in sides], axis=0), _SMOOTHING)
    swing = abs(degrees[lift.last] - degrees[lift.first])
    direct = swing >= max(_WORTH_GIVING, _WHOLE * np.ptp(degrees[lift.first : lift.last + 1]))
    return degrees if direct else along_the_line


def _under_way(segment: Segment, progress: Array, stroke: Stroke) -> tuple[float, float]:
    """When a half-cycle has gone a tenth of its way, and nine tenths."""
    start, end = segment.time[[stroke.first, stroke.last]].tolist()
    rising = progress * np.sign(progress[stroke.last] - progress[stroke.first])
    lowest = rising[segment.span(start - _SETTLING, end)].min()
    highest = rising[segment.span(start, end + _SETTLING)].max()
    margin = _MOVING * (highest - lowest)
    arrives = segment.crossing(rising, highest - margin, start, end + _SETTLING) or end
    leaves = segment.crossing(rising, lowest + margin, arrives, start - _SETTLING) or start
    return leaves, max(arrives, leaves + 1 / RATE)


def _pairs(strokes: list[Stroke], lowers_first: bool | None) -> Iterator[tuple[Stroke, Stroke | None]]:
    """Each lift, and the lowering that belongs to it."""
    offset = -1 if (not strokes[0].lift if lowers_first is None else lowers_first) else 1
    for number, stroke in enumerate(strokes):
        other = strokes[number + offset] if 0 <= number + offset < len(strokes) else stroke
        if stroke.lift:
            yield stroke, None if other.lift else other


def _depth(segment: Segment, joints: tuple[str, str], lift: Stroke) -> Iterator[Reading]:
    start, end = segment.time[[lift.first, lift.last]]
    if min(segment.seen(joint, start, end) for joint in joints) >= LEAST_SEEN:
        height = (segment.joint(joints[0]) - segment.joint(joints[1]))[:, 1]
        depth = float(np.ptp(height[segment.span(start - _SETTLING, end + _SETTLING)]))
        yield Reading("depth", "", depth, _DEPTH_ERROR * depth, _DEPTH_ERROR * depth / 2)


def _angle_readings(segment: Segment, angles: list[str], strokes: list[Stroke], side: str) -> Iterator[Reading]:
    start = segment.time[min(stroke.first for stroke in strokes)] - _SETTLING
    end = segment.time[max(stroke.last for stroke in strokes)] + _SETTLING
    for angle in angles:
        if angle in _PEAKED:
            yield from peaks(segment, angle, start, end, [side] if side else SIDES)
        yield from ranges(segment, angle, start, end, [side] if side else SIDES)


def repetitions(segment: Segment, found: RepetitionSet) -> Iterator[Cycle]:
    """A cycle for each lift, with the lowering before or after it."""
    name, lifts = found.origin.name, found.candidate.lifts
    description = description_of(name)
    angles = list(description.angles or _moving_angles(segment, lifts))
    along_the_line = postures(segment) @ found.candidate.keys.axis
    moments = [float(segment.time[lift.first] + segment.time[lift.last]) / 2 for lift in lifts]
    periods = np.gradient(moments) if len(lifts) > 1 else [0.0]
    sides = [_side(segment, lift, name) for lift in lifts]
    if sum(map(bool, sides)) <= len(lifts) / 2:  # In a set of both sides, a limb that lags is an error of tracking.
        sides = [""] * len(lifts)
    weakest = sorted(lifts, key=lambda lift: -lift.misfit)[: len(lifts) - found.fewest]
    pairs = _pairs(found.candidate.strokes, description.lowers_first)
    for (lift, paired), moment, period, side in zip(pairs, moments, periods, sides, strict=True):
        lowering = None if name == SIT_TO_STAND else paired
        strokes = sorted(filter(None, (lift, lowering)))
        progress = _progress(segment, angles[0] if angles else None, lift, side, along_the_line)
        phases = [_under_way(segment, progress, stroke) for stroke in strokes]
        start, end = phases[0][0], max(phases[-1][1], phases[0][1])
        bottom = float(segment.time[lift.low])
        turn = float(segment.time[strokes[0].last] + segment.time[strokes[-1].first]) / 2 if lowering else bottom
        event = (
            Event(start, "rise")
            if name == SIT_TO_STAND
            else Event(turn, "bottom" if description.lowers_first else "turn")
        )
        cut = lift.extent < _WHOLE and lift.is_cut(len(segment.time))
        readings = []
        if not cut:
            for stroke, phase in zip(strokes, phases, strict=True):
                readings.append(duration(segment, "rise_time" if stroke.lift else "descent_time", *phase, side))
            readings += [duration(segment, "duration", start, end, side)] if lowering else []
            readings += (
                [Reading("rate", "", 60 / period, 0.0, 60 * event_spread(segment) / period**2)] if period else []
            )
            readings += _depth(segment, description.depth, lift) if description.depth else []
            readings += _angle_readings(segment, angles, strokes, side)
            if description.depth == OVER_THE_FEET:
                readings += angles_at(
                    segment, "knee_frontal_angle", bottom - 0.1, bottom + 0.1, [side] if side else SIDES
                )
        whole = not cut and (lowering is not None or name == SIT_TO_STAND)
        yield Cycle(
            activity=name,
            start=start,
            end=end,
            moment=moment,
            readings=readings,
            events=[event],
            times=start + PHASES * (end - start) if whole else None,
            plotted=tuple(angles),
            side=side,
            doubtful=cut or lift in weakest,
            missed=found.most - len(lifts) if lift is lifts[-1] else 0,
            origin=found.origin,
        )
