"""Hypersurface sweeping: follow the lowest point of a surface that moves out from the minimum.

After Sminchisescu and Triggs (2005), section 6. A maximum of that point's cost is either a saddle or a sawtooth,
where the point drops to another valley. Negative curvature comes before both, and `ridge.climb` tells them apart.
"""

import math

import numpy as np

from tracker.arrays import Array
from tracker.search.ridge import climb
from tracker.search.walk import P, Sheet, Walk, unit


def sweep_ellipsoids(walk: Walk, heading: Array) -> None:
    """Ellipsoids dᵀ A d = t around the minimum, with A = H + μ H u uᵀ H / uᵀ H u: the cost's own, flattened along u."""
    centre, scale = walk.point.x, walk.probe.scale
    form = _positive_hessian(walk)
    pushed = form @ heading
    form += P["flat"] * np.outer(pushed, pushed) / (heading @ pushed)
    bend = form / scale / scale[:, None]

    def sheet(x: Array) -> tuple[Array, Array]:
        outward = form @ ((x - centre) / scale)
        return unit(outward), bend / math.sqrt(outward @ outward)

    _sweep(walk, heading, unit(pushed), sheet)


def sweep_planes(walk: Walk, heading: Array) -> None:
    """Planes with the normal H u, whose lowest point leaves the minimum along u."""
    _sweep(walk, heading, unit(_positive_hessian(walk) @ heading), None)


def _sweep(walk: Walk, heading: Array, normal: Array, sheet: Sheet | None) -> None:
    def advance(_curvatures: Array, _directions: Array) -> Array:
        nonlocal heading
        predicted = walk.arrive(walk.probe.clip(walk.point.x + walk.radius * heading * walk.probe.scale))
        heading = unit(walk.accept(walk.correct(predicted, normal, P["hsK"], sheet=sheet)))
        return heading

    climb(walk, advance, heading)


def _positive_hessian(walk: Walk) -> Array:
    """The scaled Hessian with its largest eigenvalue made 1 and all made positive, as a bound may hide negative ones."""
    scale = walk.probe.scale
    curvatures, vectors = np.linalg.eigh(walk.point.hessian * scale * scale[:, None])
    sizes = np.abs(curvatures)
    return vectors * np.maximum(sizes / (sizes.max() or 1.0), 1e-8) ** P["alpha"] @ vectors.T
