"""Which points of a body stay put, and for how long. Nothing here needs to know where the floor is."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.geometry.series import rates, runs_of
from tracker.scene.room.body_points import BACK, FEET, SEAT, SOLES, TWINS, WRISTS, BodyPoints, level

_SOLE_SPEED = 0.3
_SOLE_SPAN = 0.05
"""A sole may be planted below these metres a second across the picture, taken over these seconds to each side."""
_OTHER_SPEED = 0.15
_OTHER_SPAN = 0.12
"""The same for other parts, which rest for longer and are seen less sharply."""
_ROLLING = 0.33
_PACE_SPAN = 0.4
"""A planted foot rolls and is blurred, so it may seem to go this share of the body's speed over these seconds."""
_SURELY_PLANTED = 0.7
_SURE_SLACK = 1.6
"""And so many times that, where the pose gives this chance that it is planted."""
_SHORTEST_REST = 0.25
"""Seconds, for any part but a foot."""
_LEAST_STANDING = 0.3
"""The share of a foot's rest in which the pose must look as if it stood."""
_LONG_REST = 1.0
"""Seconds. A foot that is still for so long may rest on something, even if the pose does not look as if it stood."""
_SOLE_FLICKER = 0.025
_OTHER_FLICKER = 0.05
_LONGEST_FLICKER = 1.0
"""A point that strays by fewer metres, and is still again within these seconds, has not left."""
_COMPACT = 0.07
"""Metres from its usual place, within which a point stays if something holds it."""
_CARRIED = 0.4
"""Metres by which its distance may seem to change in a rest of one second. The allowance grows with the time."""
_INSTANT = 0.3
"""Seconds for which a point seems still at the top of a jump or a kick."""
_FALL = 0.02
"""Metres by which it is lower just before and just after."""
_BODY_TRAVEL = 0.12
"""Metres. A hand that stays put while the trunk goes so far is holding on to something."""
_PRONE = 0.5
"""The sine of the angle by which a chest faces down, beyond which seat and back rest on nothing."""


class Rest(NamedTuple):
    """One point that stays put."""

    point: int
    frames: slice
    firm: bool
    """It neither drifts nor is at the top of a throw, so it could be on something above the floor."""
    travel: float
    """Metres that the trunk moves meanwhile."""

    @property
    def is_hold(self) -> bool:
        return self.point in WRISTS and self.firm and self.travel > _BODY_TRAVEL


def _still(body: BodyPoints, slips: Array, up: Array, ground: Array) -> Array:
    """(T, P)"""
    times = body.times
    still = np.linalg.norm(rates(times, slips, _OTHER_SPAN), axis=-1) < _OTHER_SPEED
    pace = np.linalg.norm(level(rates(times, body.centre, _PACE_SPAN) - ground, up), axis=1, keepdims=True)
    sure = np.tile(body.planted, 2) > _SURELY_PLANTED
    most = np.maximum(_SOLE_SPEED, _ROLLING * pace * np.where(sure, _SURE_SLACK, 1.0))
    soles = np.linalg.norm(rates(times, slips[:, SOLES], _SOLE_SPAN), axis=-1) < most
    # A stance's first and last frames are still to one side only, and a runner's may be its only ones.
    calm = np.linalg.norm(np.diff(slips[:, SOLES], axis=0), axis=-1) < most[1:] * np.diff(times)[:, None]
    calm &= soles[:-1] | soles[1:] | (most[1:] > _SOLE_SPEED)
    soles[:-1] |= calm
    soles[1:] |= calm
    still[:, SOLES] = soles
    return still & body.seen


def _bridged(times: Array, still: Array, slips: Array, flicker: float) -> Array:
    """One point's flags, without the gaps that noise makes."""
    if not still.any():
        return still
    still = still.copy()
    for moving in runs_of(~still):
        gap = slice(max(moving.start - 1, 0), moving.stop + 1)
        strays = np.linalg.norm(slips[gap] - slips[gap].mean(axis=0), axis=1).max()
        if strays < flicker and np.ptp(times[gap]) < _LONGEST_FLICKER:
            still[gap] = True
    return still


def _is_apex(times: Array, heights: Array, body_heights: Array, frames: slice) -> bool:
    """Whether a point only turns from rising to falling here.

    In slow motion that takes long; the whole body then curves as much during the rest as around it.
    """
    margin = max((frames.stop - frames.start) // 2, 2)
    wide = slice(max(frames.start - margin, 0), min(frames.stop + margin, len(times)))
    if heights[wide][[0, -1]].max() > np.median(heights[frames]) - _FALL:
        return False
    if np.ptp(times[frames]) < _INSTANT or frames.stop - frames.start < 4:
        return True
    inner, outer = (np.polyfit(times[span] - times[span].mean(), body_heights[span], 2)[0] for span in (frames, wide))
    return bool(inner < outer / 2 < 0)


def _reach(places: Array) -> float:
    """How far (N, 3) places lie from their usual one, but for the odd frame."""
    return float(np.quantile(np.linalg.norm(places - np.median(places, axis=0), axis=1), 0.9))


def _is_carried(body: BodyPoints, point: int, frames: slice) -> bool:
    """Whether a point that seems still goes along the line of sight, like the hand of somebody who walks away."""
    first, last = body.points[frames, point][[0, -1]]
    return bool(np.linalg.norm(last - first) > _CARRIED * (1 + np.ptp(body.times[frames])) / 2)


def find_rests(body: BodyPoints, up: Array, ground: Array) -> list[Rest]:
    """`ground` (T, 3) is the velocity of what the feet stand on."""
    times = body.times
    slips = body.slips()
    slips[:, SOLES] = body.slips(ground)[:, SOLES]
    still = _still(body, slips, up, ground)
    still[:, [SEAT, BACK]] &= (body.facing() @ up > -_PRONE)[:, None]
    standing = np.zeros_like(still)
    for side, foot in enumerate(FEET):
        standing[:, foot] = ((body.planted[:, side] > 0.5) | ground.any(axis=1))[:, None]

    body_heights = slips.mean(axis=1) @ up
    rests = []
    for point in range(still.shape[1]):
        heights = slips[:, point] @ up
        flicker = _SOLE_FLICKER if point in SOLES else _OTHER_FLICKER
        for frames in runs_of(_bridged(times, still[:, point], slips[:, point], flicker)):
            seconds = np.ptp(times[frames])
            stands = point in SOLES and standing[frames, point].mean() >= _LEAST_STANDING
            if not stands and seconds < (_LONG_REST if point in SOLES else _SHORTEST_REST):
                continue
            if point not in SOLES and _is_carried(body, point, frames):
                continue
            steady = (
                (stands or point not in SOLES)
                and _reach(slips[frames, point]) < _COMPACT
                and not _is_apex(times, heights, body_heights, frames)
            )
            travel = float(np.linalg.norm(np.ptp(slips[frames, BACK], axis=0)))
            rests.append(Rest(point, frames, firm=steady, travel=travel))
    return rests + _hidden_twins(body, rests) + _hand_steps(body, slips)


def _hand_steps(body: BodyPoints, slips: Array) -> list[Rest]:
    """Hands that are down as briefly as feet are, as in a crawl or a cartwheel. Only the floor can be under them."""
    slow = np.linalg.norm(rates(body.times, slips[:, WRISTS], _SOLE_SPAN), axis=-1) < _SOLE_SPEED
    return [
        Rest(wrist, frames, firm=False, travel=0.0)
        for wrist, still in zip(WRISTS, (slow & body.seen[:, WRISTS]).T, strict=True)
        for frames in runs_of(still)
        if np.ptp(body.times[frames]) >= _SOLE_SPAN
    ]


def _hidden_twins(body: BodyPoints, rests: list[Rest]) -> list[Rest]:
    """From the side, a limb that rests for long hides its twin, which then rests too if it is as low."""
    return [
        Rest(twin, rest.frames, firm=False, travel=rest.travel)
        for rest in rests
        if (twin := TWINS[rest.point]) != rest.point
        and np.ptp(body.times[rest.frames]) >= _LONG_REST
        and body.seen[rest.frames, twin].mean() < 0.5
    ]


def is_dangling(rest: Rest, holds: list[Rest]) -> bool:
    """Whether a foot is still only because the whole body pauses, while it hangs from one of these hands."""
    within = any(hold.frames.start <= rest.frames.start and rest.frames.stop <= hold.frames.stop for hold in holds)
    return within and rest.travel < _BODY_TRAVEL
