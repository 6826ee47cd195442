"""Treadmills: the feet that are down move together, straight and at one speed, under a body that gets nowhere."""

import numpy as np

from tracker.arrays import Array
from tracker.geometry.series import interpolated, rates
from tracker.scene.room.body_points import FEET, SEAT, BodyPoints, level

_BLOCK = 4.0
"""Seconds over which a belt's speed is taken to be steady: several strides."""
_FEWEST_FRAMES = 12
_SLOWEST = 0.2
"""Metres a second. Feet that seem to slide more slowly may only be seen badly."""
_MOST_HEADWAY = 0.3
"""The body's speed through the room, as a share of the belt's."""
_STRIDE = 1.2
"""Seconds, or a little more than a walker's stride takes."""
_LOW = 0.05
"""Metres above the soles' usual lowest level, within which a foot may be down."""
_TRUST_IN_POSE = 0.06
"""Metres by which a foot counts as lower if the pose looks as if it were planted."""
_SAME_VELOCITY = 0.3
"""Of the belt's speed."""
_STROKES = ((0.25, 0.35), (0.5, 0.1))
"""On a belt, a foot goes back by one of these lengths, in metres, and makes that share of the way at one velocity.
A pedal goes 0.35 m and makes a fifth of it so."""


def foot_velocities(body: BodyPoints, up: Array) -> tuple[Array, Array]:
    """Each foot's velocity (T − 1, 2, 3) at its lower end, and how low (T − 1, 2) it seems; infinite if unseen."""
    gaps = np.diff(body.times)[:, None, None]
    offsets = body.points - body.cameras[:, None]
    sights = offsets[:-1, SEAT] / np.linalg.norm(offsets[:-1, SEAT], axis=1, keepdims=True)
    # The body's distance is noisy from frame to frame, and takes the feet with it.
    jitter = np.diff(body.points[:, SEAT], axis=0) / gaps[:, 0] - rates(body.times, body.points[:, SEAT], 0.4)[:-1]
    velocities = body.moves / gaps - (sights * (jitter * sights).sum(axis=1, keepdims=True))[:, None]
    levels = body.points @ up
    levels = np.maximum(levels[:-1], levels[1:])
    levels[~(body.seen[:-1] & body.seen[1:])] = np.inf
    ends = np.array(FEET)[np.arange(2), levels[:, FEET].argmin(axis=-1)]
    frames = np.arange(len(ends))[:, None]
    return velocities[frames, ends], levels[frames, ends] - _TRUST_IN_POSE * (body.planted[:-1] + body.planted[1:]) / 2


def stance_velocity(velocities: Array, levels: Array, up: Array) -> Array | None:
    """The usual horizontal velocity of the feet that are down, from `foot_velocities`. None if they are not seen."""
    lowest = levels.min(axis=1)
    known = np.isfinite(lowest)
    if known.sum() < len(known) / 2:
        return None
    low = known & (lowest <= np.quantile(lowest[known], 0.3) + _LOW)
    candidates = velocities[low, levels[low].argmin(axis=1)]
    usual = level(np.median(candidates, axis=0), up)
    for _ in range(5):  # Toward the mode, since some of these feet are landing or leaving.
        misses = np.linalg.norm(candidates - usual, axis=1) / (_SAME_VELOCITY * np.linalg.norm(usual) + _SLOWEST) * 2
        usual = level(np.average(candidates, axis=0, weights=1 / (1 + misses**2) ** 2), up)
    return usual


def _belt(times: Array, points: Array, velocities: Array, levels: Array, up: Array) -> Array:
    """One block's velocity, or zero."""
    none = np.zeros(3)
    belt = stance_velocity(velocities, levels, up)
    if belt is None or (speed := np.linalg.norm(belt)) < _SLOWEST:
        return none
    headway = np.polyfit(times - times.mean(), points[:, SEAT], 1)[0]
    if np.linalg.norm(headway) > _MOST_HEADWAY * speed:
        return none
    along = velocities @ belt / speed
    carried = np.hypot(along - speed, velocities @ up) < _SAME_VELOCITY * speed
    straight = carried.sum() / max((along > 0).sum(), 1)
    strokes = (points[:, FEET].mean(axis=2) - points[:, [SEAT]]) @ belt / speed
    stroke = np.diff(np.quantile(strokes, (0.03, 0.97), axis=0), axis=0).min()
    is_belt = any(stroke > length and straight > share for length, share in _STROKES)
    return belt if is_belt and carried.any(axis=0).all() else none


def _stances(times: Array, velocities: Array, levels: Array, up: Array) -> Array:
    """(N, 3) the velocity of the feet that are down, in each stride or so that shows them."""
    strides = (np.abs(times - middle) <= _STRIDE / 2 for middle in np.arange(times[0], times[-1], _STRIDE / 2)[1:-1])
    found = (stance_velocity(velocities[stride], levels[stride], up) for stride in strides if stride.any())
    return np.reshape([velocity for velocity in found if velocity is not None], (-1, 3))


def belt_velocities(body: BodyPoints, up: Array) -> Array:
    """(T, 3) of the ground under the feet: zero, but on a belt."""
    times = body.times[:-1]
    if len(times) < _FEWEST_FRAMES:
        return np.zeros_like(body.centre)
    velocities, levels = foot_velocities(body, up)
    half = min(_BLOCK, np.ptp(times)) / 2
    middles = np.linspace(times[0] + half, times[-1] - half, int(np.ceil((np.ptp(times) - 2 * half) / half * 2)) + 1)
    belts = np.zeros((len(middles), 3))
    for index, middle in enumerate(middles):
        block = np.flatnonzero(np.abs(times - middle) <= half)
        if len(block) >= _FEWEST_FRAMES:
            belts[index] = _belt(times[block], body.points[block], velocities[block], levels[block], up)
    if belts.any():
        # A belt runs one way. Ground that also goes the other way is seen by a camera that follows to and fro.
        backward = -belts @ _stances(times, velocities, levels, up).T > (belts**2).sum(axis=1, keepdims=True) / 2
        belts[backward.sum(axis=1) > 1] = 0
    running = interpolated(body.times, middles, belts.any(axis=1, keepdims=True).astype(float))
    return np.where(running >= 0.5, interpolated(body.times, middles, belts) / np.maximum(running, 0.5), 0.0)
