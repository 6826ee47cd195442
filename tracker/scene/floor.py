"""The vertical and the floor, from planted feet, the learned prior's sense of up, and the scene's lines."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import unit

_BODY_UP_ERROR = np.radians(4.0)
"""The prior's vertical repeats its error through a clip, so averaging does not go below this."""
LEAST_ACCORD = 0.8
"""The length of the mean of several frames' verticals, below which they contradict each other: by about 35°."""
# Standard deviations. Smaller ones let the soles lean the floor further from the vertical that was given.
_DEPTH_ERROR = 0.025  # Of a sole's distance, as a share.
_SOLE_ERROR = 0.03  # Of its height, in metres.
_DEGREES_OF_FREEDOM = 4  # Of Student's t for a sole's miss: heavy tails, since some are not on the floor at all.
_MOST_DISAGREEMENT = 4  # Standard deviations. Beyond this, one of two verticals is a blunder and not noise.
_SEARCH_REACHES = (3.0, 0.75, 0.2)  # In the vertical's errors. Each grid spans about one step of the last.
_MOST_VOTES = 8
"""In all. Footprints share the errors of the body's size and the lens, so a long walk is not ever surer."""
_FOOTPRINT = 0.3
"""Metres. Soles within one such cell repeat one error, and share one vote."""
_STEP = 0.1
_WITNESSES = 3
"""A footprint is above the floor if so many others are lower by these metres, beyond what their errors allow."""


class Vertical(NamedTuple):
    up: Array
    error: float
    """Radians."""


_LEVEL_CAMERA = Vertical(np.array([0.0, -1.0, 0.0]), error=np.radians(20))


class Floor(NamedTuple):
    up: Array
    """The unit vertical in the room's axes, which are the camera's at the start of the shot."""
    camera_height: float
    """At the start of the shot."""
    touched: bool = True
    """False if nothing was seen to rest on it, as under a cyclist. It is then put at the body's lowest."""


def agree(first: Vertical, second: Vertical | None) -> Vertical:
    """Both opinions by their weights, or the first alone if the second is far from it."""
    if second is None or np.linalg.norm(first.up - second.up) > _MOST_DISAGREEMENT * np.hypot(
        first.error, second.error
    ):
        return first
    weights = np.array([first.error, second.error]) ** -2.0
    return Vertical(unit(weights @ np.array([first.up, second.up])), weights.sum() ** -0.5)


def room_vertical(ups: Array, spreads: Array, scene: Vertical | None) -> Vertical:
    """From the prior's verticals (N, 3), with their standard deviations in radians, and that of the scene's lines.

    A body that tumbles says something else in every frame. The lines then decide alone, or else a level camera does.
    """
    weights = spreads**-2.0
    mean = weights @ ups / weights.sum()
    if np.linalg.norm(mean) < LEAST_ACCORD:
        return scene or _LEVEL_CAMERA
    scatter = len(ups) ** 0.25 / np.sqrt(weights.sum())  # Frames are not independent: N of them count as √N.
    return agree(Vertical(unit(mean), error=float(np.hypot(_BODY_UP_ERROR, scatter))), scene)


def lowest_level(soles: Array, vertical: Vertical) -> Array:
    """Which of the `soles` (N, 3) are on the lowest level that has several, and not on a stair, a bench or a roof."""
    levels = soles @ vertical.up
    apart = np.linalg.norm(np.cross(soles[:, None] - soles, vertical.up), axis=-1)
    allowed = _STEP + 2 * _DEPTH_ERROR * np.abs(levels)[:, None] + 1.5 * vertical.error * apart
    return (levels[:, None] - levels > allowed).sum(axis=1) < _WITNESSES


def fit_floor(soles: Array, vertical: Vertical) -> Floor:
    """The plane through planted `soles` (N, 3) that leans as little from `vertical` as they allow.

    A sole's error along its ray moves it off the plane in proportion to the camera's height above that
    plane. Each miss is measured against that; plain distances would tip the plane toward the rays.
    """
    _, cell, crowd = np.unique(np.floor(soles / _FOOTPRINT), axis=0, return_inverse=True, return_counts=True)
    votes = min(1.0, _MOST_VOTES / len(crowd)) / crowd[cell.ravel()]
    sideways = np.linalg.svd(vertical.up[None]).Vh[1:]
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, 9)] * 2), -1).reshape(-1, 2)
    best = np.zeros(2)
    for reach in _SEARCH_REACHES:
        leans = best + reach * grid
        ups = unit(vertical.up + vertical.error * leans @ sideways)
        levels = ups @ soles.T
        heights = -np.median(levels, axis=1, keepdims=True)
        squares = (levels + heights) ** 2 / (_SOLE_ERROR**2 + (_DEPTH_ERROR * heights) ** 2)
        misses = (_DEGREES_OF_FREEDOM + 1) * np.log1p(squares / _DEGREES_OF_FREEDOM)
        index = np.argmin(misses @ votes + (leans**2).sum(1))
        best = leans[index]
    return Floor(ups[index], float(heights[index, 0]))
