"""The saddle finders behind one interface."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from tracker.arrays import Array
from tracker.search.descent import check_settings
from tracker.search.eigenvector import track_eigenvector
from tracker.search.result import Result, Status, conclude
from tracker.search.ridge import follow_ridge
from tracker.search.surface import Point, Probe, Surface, as_vector
from tracker.search.sweeping import sweep_ellipsoids, sweep_planes
from tracker.search.valley import climb_rgf, climb_tasc
from tracker.search.walk import Walk, unit

Finder = Callable[[Walk, Array], None]
"""Moves the walk, starting along a scaled unit heading, until the walk ends itself."""

_FINDERS: dict[str, Finder] = {
    "et": track_eigenvector,
    "hs": sweep_ellipsoids,
    "hs-plane": sweep_planes,
    "tasc": climb_tasc,
    "rgf": climb_rgf,
}
METHODS = tuple(_FINDERS)
_RADIUS = 0.22
_REFINING_ITERATIONS = 8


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
    radius: float = _RADIUS,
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
        radius: The first step's length, in scaled units. Later ones are up to about four times as long.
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
    heading /= np.linalg.norm(heading)
    return Walk(probe, start, radius, tolerance, max_iterations).run(lambda walk: search(walk, heading))


def refine_saddle(surface: Surface, x: Array, across: Array, tolerance: float, budget: int) -> Result:
    """Converge on the saddle near a guess, given roughly the direction `across` its ridge."""
    probe = Probe(surface, len(x), budget)
    start = probe.start(x)
    if start.cost == math.inf:
        return conclude(probe, start, Status.NOT_FINITE, 0, [start.x])

    def search(walk: Walk) -> None:
        heading = unit(across / probe.scale)
        walk.accept(walk.correct(start, heading, correctors=6))
        walk.survey(negative_only=True)
        follow_ridge(walk, heading)

    return Walk(probe, start, _RADIUS, tolerance, _REFINING_ITERATIONS).run(search)
