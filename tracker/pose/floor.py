"""The vertical and the floor, from planted feet, the learned prior's sense of up, and the scene's lines."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import unit

BODY_UP_ERROR = np.radians(4.0)
"""The prior's vertical repeats its error through a clip, so averaging does not go below this."""
_DEPTH_ERROR, _SOLE_ERROR = 0.025, 0.015
"""A sole's distance, as a share, and its height in metres."""
_FOOTPRINT = 0.3
"""Metres. Soles within one such cell repeat one error, and share one vote."""


class Vertical(NamedTuple):
    up: Array
    error: float
    """Radians."""


class Floor(NamedTuple):
    up: Array
    """The unit vertical in the room's axes, which are the camera's at the start of the shot."""
    camera_height: float


def agree(first: Vertical, second: Vertical | None) -> Vertical:
    """Both opinions by their weights, or the first alone if the second is far from it."""
    if second is None or np.linalg.norm(first.up - second.up) > 4 * np.hypot(first.error, second.error):
        return first
    weights = np.array([first.error, second.error]) ** -2.0
    return Vertical(unit(weights @ np.array([first.up, second.up])), weights.sum() ** -0.5)


def mean_vertical(ups: Array, spreads: Array) -> Vertical:
    weights = spreads**-2.0
    return Vertical(unit(weights @ ups), float(np.hypot(BODY_UP_ERROR, len(ups) ** 0.25 / np.sqrt(weights.sum()))))


def fit_floor(soles: Array, vertical: Vertical) -> Floor:
    """The plane through planted `soles` (N, 3) that leans as little from `vertical` as they allow.

    A sole is unsure along its ray, not across it. So the plane is m · p = 1, fitted in inverse distance;
    a fit in height would tip the plane toward the rays.
    """
    height = -float(np.median(soles @ vertical.up))
    if height < 0.2:  # A camera near or below the floor sees it edge on.
        return Floor(vertical.up, height)
    _, cell, crowd = np.unique(np.floor(soles / _FOOTPRINT), axis=0, return_inverse=True, return_counts=True)
    error = np.hypot(_DEPTH_ERROR, _SOLE_ERROR / height)
    leaning = (np.eye(3) - np.outer(vertical.up, vertical.up)) * (height / vertical.error) ** 2
    plane = -vertical.up / height
    for _ in range(5):
        weights = 1 / (crowd[cell.ravel()] * (error**2 + (soles @ plane - 1) ** 2 / 4))
        plane = np.linalg.solve(leaning + (soles.T * weights) @ soles, weights @ soles)
    return Floor(-unit(plane), float(1 / np.linalg.norm(plane)))
