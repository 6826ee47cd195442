"""Active-set trust-region Newton minimisation."""

import math
from collections.abc import Callable

from numpy.typing import ArrayLike

from tracker.arrays import Array
from tracker.search.result import Result, Status, conclude, not_finite
from tracker.search.step import newton_step, slope
from tracker.search.surface import Evaluator, Point, Surface, as_vector

SMALLEST_RADIUS = 1e-12
"""In scaled units. A shorter step is lost in the rounding of x."""
ROUNDING = 1e-12
"""Changes below this share of the cost say nothing about a step."""
# The usual trust-region rules, on the ratio of a step's actual decrease to its predicted one.
_ACCEPTABLE_RATIO = 1e-4  # Nearly any decrease is kept, since its evaluation is paid for.
_POOR_RATIO = 0.25  # Below this the radius halves, or quarters if the cost rose by more than it should have fallen.
_GOOD_RATIO = 0.75  # Above this the radius grows to twice the step.
_LARGEST_RADIUS = 1e100  # Keeps its square finite on an endless slope.
_NEGLIGIBLE_SLOPE = 1e-3  # Of the tolerance. Negative curvature that gains less than such a slope would is ignored.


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
    evaluator = Evaluator(surface, len(x), max_evaluations)
    return descend(evaluator, evaluator.start(x), radius=float(radius), tolerance=tolerance, min_decrease=min_decrease)


def check_settings(radius: float, tolerance: float) -> None:
    if not (0 < radius < math.inf and tolerance >= 0):
        raise ValueError(f"radius must be positive and tolerance not negative, not {radius} and {tolerance}")


def descend(
    evaluator: Evaluator,
    point: Point,
    *,
    radius: float,
    tolerance: float,
    min_decrease: float = 0.0,
    known: Callable[[Array], bool] | None = None,
) -> Result:
    """`minimize` from an evaluated point. Stalls once an undamped Newton step aims at a place that is `known`."""
    visited = [point.x]
    if point.cost == math.inf:
        return not_finite(evaluator, point)
    lower, upper, scale = evaluator.lower, evaluator.upper, evaluator.scale
    damping = 0.0
    while True:
        x, cost, gradient, hessian, verified = point
        target, decrease, length, damping, steepest = newton_step(
            x, gradient, hessian, lower=lower, upper=upper, scale=scale, radius=radius, guess=damping
        )
        noise = ROUNDING * abs(cost)
        level = steepest <= tolerance
        if level and damping > 0:  # Any decrease beyond the slope's own comes from negative curvature.
            level = decrease + gradient @ (target - x) <= noise + _NEGLIGIBLE_SLOPE * tolerance * length
        if level or (damping == 0 and decrease < min_decrease):
            point = evaluator.verify(point)
            if point.verified and not verified:
                continue
            status = Status.CONVERGED if verified else Status.MAX_EVALUATIONS
            break
        if evaluator.spent:
            status = Status.MAX_EVALUATIONS
            break
        if radius < SMALLEST_RADIUS or (known and damping == 0 and verified and known(target)):
            status = Status.STALLED
            break
        if not decrease > 0:  # The bounds spoilt a step along negative curvature.
            radius *= 0.25
            continue
        trial = evaluator.at(target, point)
        gain = cost - trial.cost
        if decrease > noise or gain < -noise:
            ratio = gain / decrease
        elif slope(target, trial.gradient, lower, upper, scale) < steepest:  # The cost cannot tell, so the slope does.
            ratio = 1.0
        else:
            ratio = 0.0
        if ratio < _POOR_RATIO:
            radius = min(length, radius) * (0.5 if ratio > -1 else 0.25)
        elif ratio > _GOOD_RATIO:
            radius = max(radius, min(2 * length, _LARGEST_RADIUS))
        if ratio > _ACCEPTABLE_RATIO:
            point = trial
            visited.append(target)
        elif not verified:
            point = evaluator.verify(point)
    return conclude(evaluator, point, status, iterations=len(visited) - 1, visited=visited)
