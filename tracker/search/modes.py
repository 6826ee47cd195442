"""The Hessian's eigendirections, and the step across a direction that all saddle finders share."""

import numpy as np

from tracker.arrays import Array
from tracker.jit import kernel
from tracker.search.step import free_parameters, newton_step
from tracker.search.surface import Point, Probe


def modes(probe: Probe, point: Point, free: Array | None = None) -> tuple[Array, Array]:
    """Ascending curvatures (m,) and unit eigenvectors (m, n) in scaled units, among m free parameters."""
    if free is None:
        free = free_parameters(point.x, point.gradient, probe.lower, probe.upper)
    scale = probe.scale[free]
    curvatures, vectors = np.linalg.eigh(point.hessian.take(free, 0).take(free, 1) * scale * scale[:, None])
    directions = np.zeros((len(free), len(point.x)))
    directions[:, free] = vectors.T
    return curvatures, directions


def step_across(
    probe: Probe, x: Array, gradient: Array, hessian: Array, normal: Array, advance: float, radius: float
) -> tuple[Array, float]:
    """Move `advance` along the scaled unit `normal`, and downhill on the quadratic model at right angles to it.

    Returns the trial point, inside the box and about `radius` from x at most, and the step's damping.
    """
    model = _pinned(gradient, hessian, normal, advance, probe.scale)
    trial, _, _, damping, _ = newton_step(x, *model, probe.lower, probe.upper, probe.scale, radius, 0.0)
    return trial, damping


@kernel
def _pinned(gradient: Array, hessian: Array, normal: Array, advance: float, scale: Array) -> tuple[Array, Array]:
    """The model whose minimum lies on the plane n·s = advance, where it agrees with the true one's.

    With P = I - n nᵀ and a stiff κ, its gradient is P (g + advance H n) - κ advance n and its Hessian P H P + κ n nᵀ.
    """
    size = len(normal)
    pushed, g, h = np.zeros(size), np.empty(size), np.empty((size, size))
    stiffness = curvature = along = 0.0
    for i in range(size):
        for j in range(size):
            pushed[i] += hessian[i, j] * scale[i] * scale[j] * normal[j]
        g[i] = gradient[i] * scale[i] + advance * pushed[i]
        curvature += normal[i] * pushed[i]
        along += normal[i] * g[i]
        stiffness += abs(hessian[i, i]) * scale[i] ** 2 + abs(g[i])
    for i in range(size):
        g[i] = (g[i] - (along + stiffness * advance) * normal[i]) / scale[i]
        for j in range(size):
            change = (stiffness + curvature) * normal[i] * normal[j] - normal[i] * pushed[j] - pushed[i] * normal[j]
            h[i, j] = hessian[i, j] + change / (scale[i] * scale[j])
    return g, h
