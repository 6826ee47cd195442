"""The Newton step on a plane, inside the box."""

import math

import numpy as np

from tracker.arrays import Array
from tracker.jit import kernel
from tracker.search.step import newton_step

_STIFFNESS = 1e3  # κ, in multiples of the model's own size. More would spoil the Hessian's conditioning.
_ON_BOUND_WEIGHT = 1e-9  # Of a parameter on a bound, in the fit of μ. Not 0, since all of them may be.


@kernel
def plane_step(
    x: Array,
    gradient: Array,
    hessian: Array,
    normal: Array,
    advance: float,
    box: Array,
    damping: float,
    radius: float,
    leeway: float,
    enough: float,
    bend: Array,
) -> tuple[Array, float, float]:
    """Step downhill on the plane through y = x + advance · n, for a scaled unit normal n.

    The quadratic model at y has the gradient g = μ n + r, with the multiplier μ fitted to the parameters that
    are off their bounds. The step minimises rᵀs + ½ sᵀ(H - μ bend + κ n nᵀ + damping ‖r‖ I) s within `radius`,
    where a very stiff κ keeps it on the plane. `bend` is the curvature of a surface that the plane stands for,
    or empty. `box` has the rows lower, upper and scale.

    Returns the trial point, the step's scaled length, and μ. No step is taken if ‖r‖ ≤ max(leeway |μ|, enough).
    """
    size = len(x)
    lower, upper, scale = box[0], box[1], box[2]
    y = np.empty(size)
    move = np.empty(size)
    g = np.empty(size)
    h = np.empty((size, size))
    for i in range(size):
        y[i] = min(max(x[i] + advance * normal[i] * scale[i], lower[i]), upper[i])
        move[i] = y[i] - x[i]
    along = 0.0
    norm = 0.0
    stiffness = 0.0
    for i in range(size):
        total = gradient[i]
        for j in range(size):
            total += hessian[i, j] * move[j]
        g[i] = total
        stiffness += _STIFFNESS * (abs(hessian[i, i]) * scale[i] + abs(total)) * scale[i]
        weight = 1.0 if lower[i] < y[i] < upper[i] else _ON_BOUND_WEIGHT
        along += weight * total * scale[i] * normal[i]
        norm += weight * normal[i] ** 2
    rise = along / norm
    residual = 0.0
    for i in range(size):
        move[i] = normal[i] / scale[i]
        g[i] -= rise * move[i]
        pressed = (y[i] <= lower[i] and g[i] >= 0) or (y[i] >= upper[i] and g[i] <= 0)
        if not pressed:
            residual += (g[i] * scale[i]) ** 2
    residual = math.sqrt(residual)
    if residual <= max(leeway * abs(rise), enough):
        return y, 0.0, rise
    for i in range(size):
        for j in range(size):
            h[i, j] = hessian[i, j] + stiffness * move[i] * move[j]
        for j in range(len(bend)):
            h[i, j] -= max(rise, 0.0) * bend[i, j]
        h[i, i] += damping * residual / scale[i] ** 2
    trial, _, length, _, _ = newton_step(y, g, h, lower=lower, upper=upper, scale=scale, radius=radius, guess=0.0)
    return trial, length, rise
