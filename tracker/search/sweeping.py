"""Hypersurface sweeping: follow the lowest point of a surface that moves out from the minimum.

After Sminchisescu and Triggs (2005), section 6. A maximum of that point's cost is either a saddle or a sawtooth,
where the point drops to another valley. `ridge.climb` refines the first kind and rejects the second.
"""

import math

import numpy as np

from tracker.arrays import Array
from tracker.search.ridge import climb
from tracker.search.walk import Sheet, Walk, unit

_FLATTENING = 1.0  # μ. More holds the sweep to its first direction, and less lets it slide into softer valleys.
_LEAST_CURVATURE = 1e-8  # Of the largest, so that an ellipsoid is closed along flat directions too.
_CORRECTORS = 8  # Off its sheet's lowest point, a sweep sees ridges that are not there.


def sweep_ellipsoids(walk: Walk, heading: Array) -> None:
    """Ellipsoids dᵀ A d = t around the minimum, with A = H + μ H u uᵀ H / uᵀ H u: the cost's own, flattened along u."""
    centre = walk.point.x
    scale = walk.evaluator.scale
    form = _positive_hessian(walk)
    pushed = form @ heading
    form += _FLATTENING * np.outer(pushed, pushed) / (heading @ pushed)
    bend = form / scale / scale[:, None]

    def sheet(x: Array) -> tuple[Array, Array]:
        outward = form @ ((x - centre) / scale)
        return unit(outward), bend / math.sqrt(outward @ outward)

    _sweep(walk, heading, unit(pushed), sheet)


def sweep_planes(walk: Walk, heading: Array) -> None:
    """Planes with the normal H u, whose lowest point leaves the minimum along u."""
    _sweep(walk, heading, unit(_positive_hessian(walk) @ heading), sheet=None)


def _sweep(walk: Walk, heading: Array, normal: Array, sheet: Sheet | None) -> None:
    def advance() -> Array:
        nonlocal heading
        predicted = walk.arrive(walk.ahead(heading))
        corrected = walk.correct(predicted, normal, sheet, correctors=_CORRECTORS)
        heading = unit(walk.accept(corrected))
        return heading

    climb(walk, advance)


def _positive_hessian(walk: Walk) -> Array:
    """The scaled Hessian up to a factor, made positive definite: a bound may hide negative curvature."""
    scale = walk.evaluator.scale
    curvatures, vectors = np.linalg.eigh(walk.point.hessian * scale * scale[:, None])
    sizes = np.abs(curvatures)
    return vectors * np.maximum(sizes / (sizes.max() or 1.0), _LEAST_CURVATURE) @ vectors.T
