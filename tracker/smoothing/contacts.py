"""Planted feet: finding them, and holding them still in the smoother. Soles are both heels, then both toes."""

import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.body.rig import FEATURES, SOLE_FEATURES
from tracker.costs.temporal import TemporalTerms
from tracker.keypoints import SEEN, indices
from tracker.priors.context import KeypointTrack, rotate_rays
from tracker.scene.floor import Floor

SOLES = [model.JOINTS.index(name) for name in FEATURES[SOLE_FEATURES]]
_MARKS = indices(*FEATURES[SOLE_FEATURES])
_ANKLES = 2 * indices("left_ankle", "right_ankle")
_RESTING = 0.3
"""Metres a second across the picture, below which a heel or toe may be planted."""
_SPAN = 0.05
"""Seconds, to each side, over which that speed is taken."""
_SLIDING = 0.03
"""Metres a second that a planted point still moves."""
_ON_FLOOR = 0.03
_IN_FLOOR = 0.02
"""Metres by which a planted sole may miss the floor, and by which any may sink into it."""
_FLAT = 0.04
"""Metres between a heel's height and the toe's, within which both are on the floor."""
_INSTANT = 0.2
"""Seconds. A foot that is still for less, in the air, is only at the top of its path."""
_STEP_UP = 0.15
"""Metres. A planted point above this stands on something other than the floor."""


def planted(track: KeypointTrack, now: Array, chance: Array, distances: Array) -> Array:
    """(N, 4) for the soles in the frames `now`: the prior's `chance` (N, 2) says so, and they look still.

    A foot on a treadmill or in a jump moves in the picture, and is left free.
    """
    times = track.times
    before = np.minimum(np.searchsorted(times, times[now] - _SPAN), now - 1).clip(0)
    after = np.maximum(np.searchsorted(times, times[now] + _SPAN, "right") - 1, now + 1).clip(max=len(times) - 1)
    marks = np.where(track.confidence[now][:, _MARKS] >= SEEN, _MARKS, _ANKLES)
    back = track.rotations[now].swapaxes(1, 2)
    first, last = (rotate_rays(track.rays[at[:, None], marks], back @ track.rotations[at]) for at in (before, after))
    metres = np.linalg.norm(last - first, axis=-1) * distances[:, None]
    still = metres < _RESTING * (times[after] - times[before] + 1e-9)[:, None]
    return still & (np.tile(chance, 2) > 0.5) & (track.confidence[now[:, None], marks] >= SEEN)


def grounded(times: Array, down: Array, soles: Array, floor: Floor | None) -> Array:
    """`down` (T, 4) without the top of a jump or a kick, where a foot stands still for an instant in mid-air."""
    if floor is None:
        return down
    down = down.copy()
    aloft = soles @ floor.up + floor.camera_height > _STEP_UP
    for sole in range(down.shape[1]):
        for run in np.split(np.arange(len(times)), np.flatnonzero(np.diff(down[:, sole])) + 1):
            if times[run[-1]] - times[run[0]] < _INSTANT and aloft[run, sole].all():
                down[run, sole] = False
    return down


def with_contacts(
    temporal: TemporalTerms, times: Array, down: Array, soles: Array, floor: Floor | None
) -> TemporalTerms:
    """The terms with `down` (T, 4) held still, and on the floor where the `soles` (T, 4, 3) are near it."""
    rates = 1 / np.diff(times)
    taps = temporal.taps.copy()
    taps[:-1, SOLE_FEATURES] = np.multiply.outer(rates, (0, -1, 1))[:, None]
    weights = temporal.weights.copy()
    weights[:-1, SOLE_FEATURES] = (down[:-1] & down[1:]) / _SLIDING**2
    if floor is None:
        return temporal._replace(taps=taps, weights=weights)
    heights = soles @ floor.up + floor.camera_height
    lowest = np.minimum(heights, np.roll(heights, 2, axis=1))
    from_below = (heights > -2 * _STEP_UP) / _IN_FLOOR**2
    from_above = (down & (heights < _STEP_UP) & (heights < lowest + _FLAT)) / _ON_FLOOR**2
    pressing = np.stack([from_below, from_above], axis=-1)
    return TemporalTerms(taps, weights, np.append(floor.up, floor.camera_height), pressing)
