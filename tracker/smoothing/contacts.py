"""Planted feet: finding them, and tying them down in the smoother."""

import numpy as np

from tracker.arrays import Array
from tracker.body.rig import FEATURES, SOLE_FEATURES
from tracker.costs.temporal import TemporalTerms
from tracker.keypoints import NAMES, SEEN
from tracker.priors.context import rotate_rays
from tracker.scene.floor import Floor
from tracker.smoothing.fusion import Fused

_MARKS = [NAMES.index(name) for name in FEATURES[SOLE_FEATURES]]
_ANKLES = [NAMES.index(f"{side}_ankle") for side in ("left", "right")] * 2
_RESTING = 0.3
"""Metres a second across the picture, below which a heel or toe may be planted."""
_SPAN = 0.05
"""Seconds, to each side, over which that speed is taken."""
_SLIDING = 0.03
"""Metres a second that a planted point still moves."""
_ON_FLOOR, _IN_FLOOR = 0.03, 0.02
_INSTANT = 0.2
_STEP_UP = 0.15
"""Metres. A planted point above this stands on something other than the floor."""


def planted(times: Array, turns: Array, fused: Fused, now: Array, chance: Array, distances: Array) -> Array:
    """(N, 4) for both heels and toes in the frames `now`: the prior's `chance` (N, 2) says so, and they look still.

    A foot on a treadmill or in a jump moves in the picture, and is left free.
    """
    before = np.minimum(np.searchsorted(times, times[now] - _SPAN), now - 1).clip(0)
    after = np.maximum(np.searchsorted(times, times[now] + _SPAN, "right") - 1, now + 1).clip(max=len(times) - 1)
    marks = np.where(fused.confidence[now][:, _MARKS] >= SEEN, _MARKS, _ANKLES)
    back = turns[now].swapaxes(1, 2)
    first, last = (rotate_rays(fused.rays[moment[:, None], marks], back @ turns[moment]) for moment in (before, after))
    speed = (
        np.linalg.norm(last - first, axis=-1) * (distances / np.maximum(times[after] - times[before], 1e-9))[:, None]
    )
    return (speed < _RESTING) & (np.tile(chance, 2) > 0.5) & (fused.confidence[now[:, None], marks] >= SEEN)


def grounded(times: Array, down: Array, soles: Array, floor: Floor | None) -> Array:
    """`down` (T, 4) without the top of a jump or a kick, where a foot stands still for an instant in mid-air."""
    if floor is None:
        return down
    down, aloft = down.copy(), soles @ floor.up + floor.camera_height > _STEP_UP
    for sole in range(down.shape[1]):
        for run in np.split(np.arange(len(times)), np.flatnonzero(np.diff(down[:, sole])) + 1):
            if times[run[-1]] - times[run[0]] < _INSTANT and aloft[run, sole].all():
                down[run, sole] = False
    return down


def with_contacts(
    temporal: TemporalTerms, times: Array, down: Array, soles: Array, floor: Floor | None
) -> TemporalTerms:
    """The temporal with `down` (T, 4) held still, and on the floor where the `soles` (T, 4, 3) are near it."""
    taps, weights, pressing = temporal.taps.copy(), temporal.weights.copy(), np.zeros(temporal.pressing.shape)
    gaps = np.diff(times)[:, None]
    taps[:-1, SOLE_FEATURES, 1], taps[:-1, SOLE_FEATURES, 2] = -1 / gaps, 1 / gaps
    weights[:-1, SOLE_FEATURES] = (down[:-1] & down[1:]) / _SLIDING**2
    if floor is None:
        return temporal._replace(taps=taps, weights=weights)
    heights = soles @ floor.up + floor.camera_height
    lowest = np.tile(np.minimum(heights[:, :2], heights[:, 2:]), 2)
    pressing[..., 0] = (heights > -2 * _STEP_UP) / _IN_FLOOR**2
    pressing[..., 1] = (down & (heights < _STEP_UP) & (heights < lowest + 0.04)) / _ON_FLOOR**2
    return TemporalTerms(taps, weights, np.append(floor.up, floor.camera_height), pressing)
