"""Undoing a swap of the legs in a walk. Seen from the side, tracking may exchange them just as they pass each other."""

from dataclasses import replace

import numpy as np

from tracker.analysis.segment import OTHER_SIDE, SIDES, Segment
from tracker.analysis.signals import dot, turning_points
from tracker.arrays import Array
from tracker.body.derived_angles import ANGLE_NAMES
from tracker.body.model import JOINTS

_LEAST_SWING = 0.25
"""Leg lengths."""
_LEVEL = 0.3
"""The share of the gaps before and after, within which the feet are level with each other."""
_ONE_STEP = 1.4
"""Usual steps. If the same foot leads again sooner, there was no time for the other to be brought up beside it."""
_LEG = ("hip_", "knee", "ankle", "heel", "toe")
"""How the names of a leg's angles and joints begin. The hip joints themselves stay with the pelvis."""


def _exchanged(values: Array, names: tuple[str, ...], swapped: Array) -> Array:
    """(samples, names, ...) with the two legs' columns exchanged in the `swapped` samples."""
    twins = []
    for name in names:
        side, _, rest = name.partition("_")
        twins.append(names.index(f"{OTHER_SIDE[side]}_{rest}" if side in SIDES and rest.startswith(_LEG) else name))
    result = values.copy()
    result[swapped] = values[swapped][:, twins]
    return result


def with_legs_in_turn(segment: Segment) -> Segment:
    """Where the feet seem to bounce off each other in mid-step, they pass instead."""
    gap = dot(segment.joint("left_ankle") - segment.joint("right_ankle"), segment.facing)
    points = np.array(turning_points(gap, _LEAST_SWING * segment.leg), int)
    sizes = np.abs(gap[points])
    passes = np.abs(gap[points[1:]] + gap[points[:-1]]) < np.minimum(sizes[1:], sizes[:-1])
    if not passes.any():
        return segment
    level = sizes[1:-1] < _LEVEL * np.minimum(sizes[:-2], sizes[2:])
    prompt = points[2:] - points[:-2] < _ONE_STEP * np.median(np.diff(points)[passes])
    swapped = np.searchsorted(points[1:-1][level & prompt], np.arange(len(gap))) % 2 == 1
    if not swapped.any():
        return segment
    swapped ^= swapped.mean() > 0.5
    return replace(
        segment,
        joints=_exchanged(segment.joints, JOINTS, swapped),
        observed=_exchanged(segment.observed, JOINTS, swapped),
        angles=_exchanged(segment.angles, ANGLE_NAMES, swapped),
        angle_sd=_exchanged(segment.angle_sd, ANGLE_NAMES, swapped),
    )
