"""At rest, the centre of mass is over what holds the body up."""

import numpy as np

from tracker.arrays import Array
from tracker.geometry.series import rates
from tracker.scene.room.body_points import BodyPoints

_ANGLES = np.arange(24) * np.pi / 12
_AT_REST = 0.15
"""Metres a second of the centre of mass, horizontally."""
_SPAN = 0.4
"""Seconds to each side over which it must stay that slow."""


def overhang(body: BodyPoints, touching: Array, up: Array) -> tuple[Array, Array]:
    """How far (T,) the centre of mass is outside the hull of the points `touching` (T, P), and which way (T, 3).

    It is negative inside, and infinite where nothing touches.
    """
    ways = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]) @ np.linalg.svd(up[None]).Vh[1:]
    beyond = np.where(touching[..., None], (body.centre[:, None] - body.points) @ ways.T, np.inf).min(axis=1)
    return beyond.max(axis=1), ways[beyond.argmax(axis=1)]


def at_rest(body: BodyPoints, up: Array) -> Array:
    """(T,) whether the centre of mass is too slow, for long enough, for momentum to carry it."""
    velocities = rates(body.times, body.centre, _SPAN / 2)
    fast = np.linalg.norm(np.cross(velocities, up), axis=1) > _AT_REST
    return ~(fast & (np.abs(body.times[:, None] - body.times) <= _SPAN)).any(axis=1)
