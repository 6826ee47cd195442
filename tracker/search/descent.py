"""Active-set trust-region Newton minimisation."""

import math
from collections.abc import Callable

from numpy.typing import ArrayLike

from tracker.arrays import Array
from tracker.search.result import Result, Status, conclude
from tracker.search.step import newton_step, slope
from tracker.search.surface import Point, Probe, Surface, as_vector

SMALLEST_RADIUS = 1e-12
ROUNDING = 1e-12
"""Changes below this share of the cost say nothing about a step."""


def minimize(
    surface: Surface,
    x: ArrayLike,
    *,
    radius: float = 0.5,
    tolerance: float = 1e-6,
    max_evaluations: int = 1000,
    min_decrease: float = 0.0,
) -> Result:
    """Descend from `x` to a local minimum inside the bounds. The Hessian may be indefinite or singular.

    Args:
        radius: The first trust radius, in scaled units.
        tolerance: Converged when no entry of the scaled, projected gradient is larger,
            and no negative curvature leads further down.
        max_evaluations: Never exceeded. The result is then the lowest point so far.
        min_decrease: Also converged when an undamped Newton step promises less than this.
    """
    check_settings(radius, tolerance)
    x = as_vector(x, "x")
    probe = Probe(surface, len(x), max_evaluations)
    return descend(probe, probe.start(x), float(radius), tolerance, min_decrease)


def check_settings(radius: float, tolerance: float) -> None:
    if not (0 < radius < math.inf and tolerance >= 0):
        raise ValueError(f"radius must be positive and tolerance not negative, not {radius} and {tolerance}")


def descend(
    probe: Probe,
    point: Point,
    radius: float,
    tolerance: float,
    min_decrease: float = 0.0,
    known: Callable[[Array], bool] | None = None,
) -> Result:
    """`minimize` from an evaluated point. Stalls once an undamped Newton step aims at a place that is `known`."""
    visited = [point.x]
    if point.cost == math.inf:
        return conclude(probe, point, Status.NOT_FINITE, 0, visited)
    lower, upper, scale = probe.lower, probe.upper, probe.scale
    damping = 0.0
    while True:
        x, cost, gradient, hessian, verified = point
        target, decrease, length, damping, steepest = newton_step(
            x, gradient, hessian, lower, upper, scale, radius, damping
        )
        noise = ROUNDING * abs(cost)
        level = steepest <= tolerance
        if level and damping > 0:  # Any decrease beyond the slope's own comes from negative curvature.
            level = decrease + gradient @ (target - x) <= noise + 1e-3 * tolerance * length
        if level or (damping == 0 and decrease < min_decrease):
            point = probe.verify(point)
            if point.verified and not verified:
                continue
            status = Status.CONVERGED if verified else Status.MAX_EVALUATIONS
            break
        if radius < SMALLEST_RADIUS or probe.spent or (known and damping == 0 and verified and known(target)):
            status = Status.MAX_EVALUATIONS if probe.spent else Status.STALLED
            break
        if not decrease > 0:  # The bounds spoilt a step along negative curvature.
            radius *= 0.25
            continue
        trial = probe.at(target, point)
        gain = cost - trial.cost
        if decrease > noise or gain < -noise:
            ratio = gain / decrease
        else:
            ratio = float(slope(target, trial.gradient, lower, upper, scale) < steepest)
        if ratio < 0.25:
            radius = min(length, radius) * (0.5 if ratio > -1 else 0.25)
        elif ratio > 0.75:
            radius = max(radius, min(2 * length, 1e100))
        if ratio > 1e-4:
            point = trial
            visited.append(target)
        elif not verified:
            point = probe.verify(point)
    return conclude(probe, point, status, len(visited) - 1, visited)
