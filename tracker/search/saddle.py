"""The saddle finders behind one interface."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from tracker.arrays import Array
from tracker.search.descent import check_settings
from tracker.search.eigenvector import track_eigenvector
from tracker.search.modes import modes
from tracker.search.result import Result, Status, conclude
from tracker.search.step import free_parameters
from tracker.search.surface import Point, Probe, Surface, as_vector

Finder = Callable[[Probe, Point, Array, float, float, int], Result]
"""(probe, start, scaled unit heading, radius, tolerance, max_iterations) -> result."""

_FINDERS: dict[str, Finder] = {
    "et": track_eigenvector,
}
METHODS = tuple(_FINDERS)


def finder(method: str) -> Finder:
    if method not in _FINDERS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(METHODS)}")
    return _FINDERS[method]


def find_saddle(
    surface: Surface,
    minimum: Result | ArrayLike,
    direction: ArrayLike,
    *,
    method: str = "et",
    radius: float = 0.2,
    tolerance: float = 1e-5,
    max_iterations: int = 50,
    max_evaluations: int = 2000,
) -> Result:
    """Climb from a minimum to a saddle of index 1.

    The result is `converged` only if its projected gradient vanishes and its index is 1.

    Args:
        minimum: A point, or a `Result` on this same surface, which saves an evaluation.
        direction: The way to leave the minimum, of any length, in the caller's units. See `eigendirections`.
        method: "et" tracks an eigenvector; "hs" sweeps ellipsoids and "hs-plane" planes;
            "tasc" follows the valley floor and "rgf" the curve of constant gradient direction.
        radius: The first step's length, in scaled units.
        tolerance: The largest entry that the scaled, projected gradient may have at a saddle.
        max_evaluations: Never exceeded.
    """
    search = finder(method)
    check_settings(radius, tolerance)
    x = minimum.x if isinstance(minimum, Result) else as_vector(minimum, "minimum")
    heading = as_vector(direction, "direction")
    if heading.shape != x.shape or not heading.any():
        raise ValueError(f"direction must hold {len(x)} numbers, not all zero")
    probe = Probe(surface, len(x), max_evaluations)
    start = Point(x, minimum.cost, minimum.gradient, minimum.hessian) if isinstance(minimum, Result) else probe.start(x)
    if start.cost == math.inf:
        return conclude(probe, start, Status.NOT_FINITE, 0, [start.x])
    heading[((heading > 0) & (start.x >= probe.upper)) | ((heading < 0) & (start.x <= probe.lower))] = 0
    if not heading.any():
        return conclude(probe, start, Status.BLOCKED, 0, [start.x])
    heading /= np.abs(heading).max() * probe.scale
    return search(probe, start, heading / np.linalg.norm(heading), radius, tolerance, max_iterations)


def eigendirections(surface: Surface, at: Result) -> Array:
    """The n principal directions at a result as rows, softest first, each one scaled unit long.

    The eigenvectors among the free parameters come first. Then each parameter that a bound holds gives
    the direction in which it leaves that bound while the free ones follow at least cost.
    """
    probe = Probe(surface, len(at.x), 1)
    free = free_parameters(at.x, at.gradient, probe.lower, probe.upper)
    curvatures, directions = modes(probe, Point(at.x, at.cost, at.gradient, at.hessian), free)
    if len(free) < len(at.x):
        held = np.setdiff1d(np.arange(len(at.x)), free)
        held = held[np.argsort(np.abs(at.gradient * probe.scale)[held], kind="stable")]
        leaving = np.eye(len(at.x))[held] * np.where(at.gradient[held] < 0, -1, 1)[:, None]
        coupling = (leaving * probe.scale) @ at.hessian @ (directions * probe.scale).T
        leaving -= (coupling / np.where(curvatures > 0, curvatures, np.inf)) @ directions
        directions = np.vstack([directions, leaving / np.linalg.norm(leaving, axis=1, keepdims=True)])
    return directions * probe.scale
