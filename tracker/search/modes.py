"""The Hessian's eigendirections."""

from functools import cache
from typing import Any

import numpy as np

from tracker.arrays import Array
from tracker.search.result import Result
from tracker.search.step import free_hessian
from tracker.search.surface import Evaluator, Point, Surface


def modes(evaluator: Evaluator, point: Point | Result, negative_only: bool = False) -> tuple[Array, Array]:
    """Ascending curvatures (m,) and unit eigenvectors (m, n) in scaled units, among the free parameters.

    The negative ones alone take a third of the time.
    """
    free, hessian = free_hessian(point.x, point.gradient, point.hessian, *evaluator.box)
    if negative_only and len(free):
        curvatures, vectors, count, _, _ = _partial_eigensolver()(hessian, range="V", vl=-1e300, vu=0.0)
        curvatures = curvatures[:count]
        vectors = vectors[:, :count]
    else:
        curvatures, vectors = np.linalg.eigh(hessian)
    if len(free) == len(point.x):
        return curvatures, np.ascontiguousarray(vectors.T)
    directions = np.zeros((len(curvatures), len(point.x)))
    directions[:, free] = vectors.T
    return curvatures, directions


@cache
def _partial_eigensolver() -> Any:
    from scipy.linalg.lapack import dsyevx

    return dsyevx


def eigendirections(surface: Surface, at: Result) -> Array:
    """The n principal directions at a result as rows, softest first, each one scaled unit long.

    The eigenvectors among the free parameters come first. Then each parameter that a bound holds gives
    the direction in which it leaves that bound while the free ones follow at least cost.
    """
    evaluator = Evaluator(surface, len(at.x), budget=1)
    curvatures, directions = modes(evaluator, at)
    if len(directions) < len(at.x):
        held = np.flatnonzero(~directions.any(axis=0))
        held = held[np.argsort(np.abs(at.gradient * evaluator.scale)[held], kind="stable")]
        leaving = np.eye(len(at.x))[held] * np.where(at.gradient[held] < 0, -1, 1)[:, None]
        coupling = (leaving * evaluator.scale) @ at.hessian @ (directions * evaluator.scale).T
        leaving -= (coupling / np.where(curvatures > 0, curvatures, np.inf)) @ directions
        directions = np.vstack([directions, leaving / np.linalg.norm(leaving, axis=1, keepdims=True)])
    return directions * evaluator.scale
