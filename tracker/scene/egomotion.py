"""How a camera turned and which way it went between two frames, from the flow of the background's corners.

A corner on the ray (x, y) at depth Z flows by A t / Z + B ω when the camera moves by t and turns by ω (Longuet-Higgins
and Prazdny, 1980). For a given direction of t, the flow across A t depends on ω alone, and linearly. So directions
are searched, and for each the turn is solved. One homography cannot do this: it takes a step sideways for a turn.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import unit

_DIRECTIONS = 80
"""On a half sphere, about 16° apart."""
_REFINEMENTS = (0.14, 0.05, 0.015)
"""Radians between the directions of each further 3×3 grid."""
_GRID = np.array([(across, down) for across in (0, -1, 1) for down in (0, -1, 1)])
_REWEIGHTINGS = 5
_MOST = 0.6
"""The quantile of the corners' misses that counts. The rest may be on things that move."""


class Flow(NamedTuple):
    """Of N corners, in rays."""

    rays: Array
    """(N, 2) half way."""
    shifts: Array
    """(N, 2)"""

    def travelling(self, directions: Array) -> Array:
        """A t (..., N, 2) for each of the `directions` (..., 3)."""
        return self.rays * directions[..., None, 2:] - directions[..., None, :2]

    def turning(self) -> Array:
        """B (N, 2, 3)."""
        x, y = self.rays.T
        return np.array([[x * y, -1 - x * x, y], [1 + y * y, -x * y, -x]]).transpose(2, 0, 1)


class OnTheSpot(NamedTuple):
    """What a camera that only turns and zooms makes of a flow."""

    turn: Array
    growth: float
    """Of the picture, as a share."""
    parallax: float
    """Radians of flow that are left, whatever the focal length."""


class Travel(NamedTuple):
    turn: Array
    """(3,) a rotation vector in the camera's axes."""
    direction: Array
    """(3,) unit."""
    nearness: Array
    """(N,) the length of the camera's step over each corner's depth; NaN where the flow does not tell."""
    noise: float
    """Radians of flow that are left."""


def _robust_fit(design: Array, observed: Array, noise: float) -> tuple[Array, Array]:
    """Coefficients (..., C) and misses (..., N) under a Cauchy loss, whose scale narrows to `noise`."""
    weights = np.ones(observed.shape)
    for _ in range(_REWEIGHTINGS):
        weighted = (design * weights[..., None]).swapaxes(-1, -2)
        normal = weighted @ design + 1e-9 * np.eye(design.shape[-1])
        coefficients = np.linalg.solve(normal, weighted @ observed[..., None])
        misses = observed - (design @ coefficients)[..., 0]
        scale = np.maximum(np.median(np.abs(misses), axis=-1, keepdims=True), noise)
        weights = 1 / (1 + (misses / scale) ** 2)
    return coefficients[..., 0], misses


def on_the_spot(flow: Flow, noise: float) -> OnTheSpot:
    """`noise` is a corner's usual error, in radians."""
    spreading = flow.rays[..., None]
    design = np.concatenate([flow.turning(), spreading], axis=-1).reshape(-1, 4)
    (*turn, _), _ = _robust_fit(design, flow.shifts.ravel(), noise)
    # A wrong focal length changes only the terms of second order.
    any_lens = np.column_stack([design, (spreading * flow.rays[:, None]).reshape(-1, 2)])
    (*_, growth, _, _), misses = _robust_fit(any_lens, flow.shifts.ravel(), noise)
    parallax = np.quantile(np.linalg.norm(misses.reshape(-1, 2), axis=1), _MOST)
    return OnTheSpot(np.array(turn), float(growth), float(parallax))


def _half_sphere() -> Array:
    """A Fibonacci lattice."""
    steps = np.arange(_DIRECTIONS) + 0.5
    forward = steps / _DIRECTIONS
    around = steps * np.pi * (3 - np.sqrt(5))
    across = np.sqrt(1 - forward**2)
    return np.column_stack([across * np.cos(around), across * np.sin(around), forward])


def _best(flow: Flow, directions: Array, noise: float) -> Travel:
    """Among these directions and their opposites. A corner counts against one that puts it behind the camera."""
    outward = flow.travelling(directions)
    lengths = np.linalg.norm(outward, axis=-1) + 1e-9
    along = outward / lengths[..., None]
    across = along[..., ::-1] * [1, -1]
    turning = flow.turning()
    design = across[..., :1] * turning[:, 0] + across[..., 1:] * turning[:, 1]
    turns, misses = _robust_fit(design, (across * flow.shifts).sum(axis=-1), noise)
    left = flow.shifts - (turns @ turning.reshape(-1, 3).T).reshape(len(turns), -1, 2)
    advances = np.multiply.outer((1, -1), (along * left).sum(axis=-1))
    costs = np.log1p((misses**2 + np.minimum(advances, 0) ** 2) / noise**2).sum(axis=-1)
    backward, index = np.unravel_index(costs.argmin(), costs.shape)
    telling = (np.abs(misses[index]) < 3 * noise + 0.1 * np.abs(advances[0, index])) & (lengths[index] > 0.1)
    return Travel(
        turn=turns[index],
        direction=directions[index] * (-1 if backward else 1),
        nearness=np.where(telling, advances[backward, index] / lengths[index], np.nan),
        noise=float(np.quantile(np.abs(misses[index]), _MOST)),
    )


def travel(flow: Flow, noise: float) -> Travel:
    """`noise` is a corner's usual error, in radians."""
    best = _best(flow, _half_sphere(), noise)
    for spacing in _REFINEMENTS:
        sideways = np.linalg.svd(best.direction[None]).Vh[1:]
        best = _best(flow, unit(best.direction + spacing * _GRID @ sideways), noise)
    return best
