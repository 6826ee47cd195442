"""The saddle finders behind one interface."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from tracker.arrays import Array
from tracker.search.descent import check_settings
from tracker.search.eigenvector import track_eigenvector
from tracker.search.result import Result, Status, conclude, not_finite
from tracker.search.ridge import follow_ridge
from tracker.search.surface import Evaluator, Point, Surface, as_vector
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
_RADIUS = 0.22  # Scaled units. Minima lie about one apart, so the ridge between two is a few steps away.
_REFINING_ITERATIONS = 8  # A guess that needs more was not near a saddle.
_REFINING_CORRECTORS = 6  # More than in a walk, since a guess starts further off the valley's floor.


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
    evaluator = Evaluator(surface, len(x), max_evaluations)
    if isinstance(minimum, Result):
        start = Point(x, minimum.cost, minimum.gradient, minimum.hessian)
    else:
        start = evaluator.start(x)
    if start.cost == math.inf:
        return not_finite(evaluator, start)
    into_bound = ((heading > 0) & (start.x >= evaluator.upper)) | ((heading < 0) & (start.x <= evaluator.lower))
    heading[into_bound] = 0
    if not heading.any():
        return conclude(evaluator, start, Status.BLOCKED, iterations=0, visited=[start.x])
    heading /= np.abs(heading).max() * evaluator.scale
    heading /= np.linalg.norm(heading)
    walk = Walk(evaluator, start, radius=radius, tolerance=tolerance, max_iterations=max_iterations)
    return walk.run(lambda walk: search(walk, heading))


def refine_saddle(surface: Surface, x: Array, *, across: Array, tolerance: float, budget: int) -> Result:
    """Converge on the saddle near a guess, given roughly the direction `across` its ridge."""
    evaluator = Evaluator(surface, len(x), budget)
    start = evaluator.start(x)
    if start.cost == math.inf:
        return not_finite(evaluator, start)

    def search(walk: Walk) -> None:
        heading = unit(across / evaluator.scale)
        walk.accept(walk.correct(start, heading, correctors=_REFINING_CORRECTORS))
        walk.survey(negative_only=True)
        follow_ridge(walk, heading)

    return Walk(evaluator, start, radius=_RADIUS, tolerance=tolerance, max_iterations=_REFINING_ITERATIONS).run(search)
