"""Which of a body's rests are contacts, and at which level.

A still part near the floor is on it. Above the floor, stillness is not enough: a foot must look as if it stood, and
any other part must be needed to hold the body up, or stay put while the trunk moves.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import unit
from tracker.geometry.series import runs_of
from tracker.results.tracks import SUPPORTS
from tracker.scene.floor import Floor
from tracker.scene.room.balance import overhang
from tracker.scene.room.body_points import BACK, FEET, KNEES, SEAT, SHOULDERS, SOLES, WRISTS, BodyPoints, points_called
from tracker.scene.room.stillness import Rest, is_dangling

_POSE_ERROR = 0.06
_DEPTH_ERROR = 0.035
"""Two heights count as one within these metres, plus this share of the camera's height, by which depth errs."""
_FLOOR_DRIFT = 0.3
"""Metres by which a walk may seem to leave the floor, a little with each step."""
_FLAT = 0.04
"""Metres between a heel's height and the toe's, within which both are on the surface."""
_OVER_TREAD = 0.08
"""Seconds before a foot lands and after it leaves, in which it is over the same surface."""
_UNBALANCED = 0.12
"""Metres of overhang that errors of the pose do not explain."""
_REACH = 0.35
"""Metres from the back, at which a hand is held out."""
_MOSTLY = 0.7
"""The share of a rest in which the body must need it."""
_SHORTEST_SUPPORT = 0.5
"""Seconds, for a part other than a foot above the floor."""
_SHORTEST_STANCE = 0.3
"""Seconds, for a foot where no floor is known. A pedal seems still for less."""
_SEATED = 0.55
"""A seated person's knees are, on average, this share of a thigh's length ahead of the seat."""
_SUPINE = 0.9
"""The sine of the angle by which a chest faces up, from which a seated person's back must lie on something."""
_REPORTED = [
    *FEET,
    *(points_called(name.replace("hand", "wrist")) for name in SUPPORTS),
]


class Contacts(NamedTuple):
    """For T frames and P contact points. Levels are along the vertical, in the room's axes."""

    touching: Array
    """(T, P) the points that stay put."""
    surfaces: Array
    """(T, P) the level of the surface that a point lies on; NaN if none is known, as for a hand on a bar."""
    ground: Array
    """(T, P) the level that a point is not under: the floor's, a lower one's or its stair's. −∞ if none is known."""

    def flags(self) -> Array:
        """(T, 2 + SUPPORTS) for the feet, then the other parts."""
        return np.column_stack([self.touching[:, points].any(axis=1) for points in _REPORTED])


class _Footfall(NamedTuple):
    foot: list[int]
    frames: slice
    level: float


def _feet(body: BodyPoints, rests: list[Rest], undersides: Array, up: Array, near: float) -> Array:
    """(T, P) the planted soles. Those under the level `near` are at the floor."""
    overhead = (body.points[:, WRISTS] - body.points[:, SHOULDERS]) @ up > 0
    hands = [rest for rest in rests if rest.point in WRISTS and rest.firm]
    holds = [hand for hand in hands if hand.is_hold or overhead[hand.frames, WRISTS.index(hand.point)].all()]
    touching = np.zeros(undersides.shape, bool)
    for rest in rests:
        if rest.point not in SOLES:
            continue
        (foot,) = (foot for foot in FEET if rest.point in foot)
        lowest = undersides[rest.frames, foot].min(axis=1)
        lasts = np.isfinite(near) or np.ptp(body.times[rest.frames]) >= _SHORTEST_STANCE
        if np.median(lowest) < near or (rest.firm and lasts and not is_dangling(rest, holds)):
            touching[rest.frames, rest.point] = True
    return touching


def _footfalls(touching: Array, undersides: Array) -> list[_Footfall]:
    found = [
        _Footfall(foot, frames, float(np.median(undersides[frames, foot].min(axis=1))))
        for foot in FEET
        for frames in runs_of(touching[:, foot].max(axis=1))
    ]
    return sorted(found, key=lambda footfall: footfall.frames.start)


def _levelled(footfalls: list[_Footfall], floor: float, tolerance: float) -> list[_Footfall]:
    """The footfalls, each at the level of the floor, stair or bench that it shares with its neighbours in time."""
    levels = np.array([footfall.level for footfall in footfalls])
    on_floor = np.abs(levels - floor) < tolerance
    for order in (np.arange(len(levels)), np.arange(len(levels))[::-1]):
        for last, index in pairwise(order):
            follows = on_floor[last] and abs(levels[index] - levels[last]) < tolerance / 2
            on_floor[index] |= follows and abs(levels[index] - floor) < _FLOOR_DRIFT
    groups: list[list[int]] = []
    for index in np.flatnonzero(~on_floor).tolist():
        if groups and abs(levels[index] - levels[groups[-1]].mean()) < tolerance * 0.8:
            groups[-1].append(index)
        else:
            groups.append([index])
    for group in groups:
        levels[group] = levels[group].mean()
    levels[on_floor] = floor
    return [footfall._replace(level=level) for footfall, level in zip(footfalls, levels, strict=True)]


def _ground(count: int, footfalls: list[_Footfall], floor: float) -> Array:
    """(T,) the floor, lowered from the footfall before one that is under it to the footfall after."""
    ground = np.full(count, floor)
    for index, footfall in enumerate(footfalls):
        start = footfalls[index - 1].frames.start if index else 0
        later = footfalls[index + 1].frames.stop if index + 1 < len(footfalls) else count
        span = slice(start, max(later, footfall.frames.stop))
        ground[span] = np.minimum(ground[span], footfall.level)
    return ground


def _add_supports(touching: Array, body: BodyPoints, rests: list[Rest], up: Array) -> None:
    """Add the rests above the floor without which the body would fall."""
    thighs = unit(body.points[:, KNEES] - body.points[:, [SEAT]]).mean(axis=1)
    seated = np.linalg.norm(np.cross(thighs, up), axis=1) > _SEATED
    feet_seen = body.seen[:, SOLES].any(axis=1)
    lasting = [rest for rest in rests if rest.firm and np.ptp(body.times[rest.frames]) >= _SHORTEST_SUPPORT]
    for kind in ("seat", "wrist", "elbow", "knee"):
        before, _ = overhang(body, touching, up)
        hanging = (touching[:, WRISTS] & ((body.points[:, WRISTS] - body.centre[:, None]) @ up > 0)).any(axis=1)
        unbalanced = feet_seen & ~hanging & (before > _UNBALANCED)
        own = [rest for rest in lasting if rest.point in points_called(kind)]
        trial = touching.copy()
        for rest in own:
            trial[rest.frames, rest.point] = True
        after, _ = overhang(body, trial, up)
        helps = unbalanced & (after < np.minimum(before / 2, _REACH))
        if kind == "seat":
            helps &= seated
        else:  # Where no foot is found to be down, only hands that reach up or down explain it.
            reach = np.abs((body.points[:, WRISTS].mean(axis=1) - body.points[:, BACK]) @ up)
            helps &= np.isfinite(before) | ((kind == "wrist") & (reach > _REACH))
        for rest in own:
            touching[rest.frames, rest.point] |= helps[rest.frames].mean() > _MOSTLY
    leaning = touching[:, SEAT] & (body.facing() @ up > _SUPINE)
    for rest in lasting:
        if rest.point == BACK:
            touching[rest.frames, BACK] |= leaning[rest.frames]


def find_contacts(body: BodyPoints, rests: list[Rest], up: Array, floor: Floor | None) -> Contacts:
    undersides = body.undersides(up)
    level = -floor.camera_height if floor else -np.inf
    tolerance = _POSE_ERROR + _DEPTH_ERROR * abs(floor.camera_height if floor else 0.0)
    touchable = floor is not None and floor.touched
    touching = _feet(body, rests, undersides, up, near=level + tolerance if touchable else -np.inf)
    surfaces = np.full(touching.shape, np.nan)
    footfalls = _levelled(_footfalls(touching, undersides), level, tolerance) if touchable else []
    for foot, frames, own in footfalls:
        heights = undersides[frames, foot]
        flat = heights < heights.min(axis=1, keepdims=True) + _FLAT
        surfaces[frames, foot] = np.where(flat & touching[frames, foot], own, np.nan)

    ground = _ground(len(touching), footfalls, level)
    for rest in rests:
        if rest.point in SOLES:
            continue
        heights = undersides[rest.frames, rest.point] - ground[rest.frames]
        # A thick part is near the floor whenever thinner ones beside it are on it.
        if touchable and np.median(heights) < tolerance - body.radii[rest.point] / 2:
            touching[rest.frames, rest.point] = True
            surfaces[rest.frames, rest.point] = ground[rest.frames]
        elif rest.is_hold:
            touching[rest.frames, rest.point] = True
    _add_supports(touching, body, rests, up)
    beneath = np.repeat(ground[:, None], touching.shape[1], axis=1)
    for foot, frames, own in footfalls:
        start, end = body.times[frames][[0, -1]]
        beneath[np.ix_((body.times > start - _OVER_TREAD) & (body.times < end + _OVER_TREAD), foot)] = own
    return Contacts(touching, surfaces, beneath)
