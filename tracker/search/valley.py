"""Valley following, uphill to a saddle or downhill to a minimum.

After Quapp's reduced gradient following (RGF) and tangent search concept (TASC). RGF follows the curve on which
the gradient keeps one direction r: P g = 0 with P = I - r rᵀ, whose tangent t solves P H t = 0. TASC makes each
tangent the next r, which draws the curve onto the valley's floor.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from tracker.arrays import Array
from tracker.search.descent import ROUNDING, SMALLEST_RADIUS, check_settings
from tracker.search.result import Result, not_finite
from tracker.search.ridge import climb
from tracker.search.step import free_hessian, free_parameters, slope
from tracker.search.surface import Evaluator, Surface, as_vector
from tracker.search.walk import Walk, unit

_STRAIGHT = 2.0  # The longest step along a tangent, in first radii: unlike the other predictors, it does not bend.

# Downhill. Lengths are in first radii, and factors act on the last step's length.
_DROP_CORRECTORS = 20  # The start may be far up the valley's wall.
_CORRECTORS = 6  # With `_LEEWAY`, stricter than uphill: here the path itself is the result.
_LEEWAY = 0.3
_CLOSED = 0.1  # A valley with less than this share of the steepest slope no longer leads down.
_GROWTH = 1.3  # Gentle, since a step that leaves a bend wastes all its correctors.
_SHRINKAGE = 0.4  # After such a step.
_LONGEST = 4  # A straight stretch must not build up a step that jumps the next bend.


def climb_rgf(walk: Walk, heading: Array) -> None:
    """The gradient keeps the direction H u that it has on leaving the minimum along u."""
    scale = walk.evaluator.scale
    pushed = scale * (walk.point.hessian @ (scale * heading))
    normal = unit(pushed / np.abs(pushed).max()) if pushed @ heading > 0 else heading
    _climb(walk, heading, normal, turning=False)


def climb_tasc(walk: Walk, heading: Array) -> None:
    """Each tangent becomes the gradient's next direction."""
    _climb(walk, heading, heading, turning=True)


def _climb(walk: Walk, heading: Array, normal: Array, turning: bool) -> None:
    def advance() -> Array:
        nonlocal heading, normal
        # Damping by the slope keeps a stiff start from collapsing at once onto the softest valley.
        tangent, _ = _tangent(walk, normal, rise=walk.rise, damping=abs(walk.rise) / walk.first_radius)
        heading = tangent if tangent @ heading >= 0 else -tangent
        normal = heading if turning else normal
        predicted = walk.arrive(walk.along(heading, min(walk.radius, _STRAIGHT * walk.first_radius)))
        return unit(walk.accept(walk.correct(predicted, normal)))

    climb(walk, advance)


def _tangent(walk: Walk, normal: Array, rise: float, damping: float) -> tuple[Array, float]:
    """The unit t with (H + damping I) t parallel to `normal`, and its curvature tᵀ H t.

    A bound holds the parameters that the gradient, less the push `rise` · normal, presses against it.
    """
    evaluator = walk.evaluator
    point = walk.point
    pressing = point.gradient - rise * normal / evaluator.scale
    if point is walk.start:  # A first step may leave a bound.
        pressing[normal * walk.walls() < 0] = 0
    free, hessian = free_hessian(point.x, pressing, point.hessian, *evaluator.box)
    shift = (damping + 1e-12 * np.abs(hessian).max(initial=0)) or 1.0  # Solvable even if the Hessian is singular.
    tangent = np.zeros(len(normal))
    tangent[free] = np.linalg.solve(hessian + shift * np.eye(len(free)), normal[free])
    tangent = unit(tangent / (np.abs(tangent).max() or 1.0))
    return tangent, float(tangent[free] @ hessian @ tangent[free])


def follow_valley(
    surface: Surface,
    x: ArrayLike,
    *,
    method: str = "tasc",
    radius: float = 0.25,
    tolerance: float = 1e-6,
    max_iterations: int = 1000,
    max_evaluations: int = 10_000,
) -> Result:
    """Drop from `x` to the floor of its valley, and follow that down to a minimum.

    `iterations` counts the predictor steps, and `path` traces the floor. To reach a minimum
    by any route, `minimize` is cheaper.

    Args:
        method: "tasc" follows the floor; "rgf" keeps the gradient along the softest direction at `x`.
        radius: The first predictor's length, in scaled units.
    """
    if method not in ("tasc", "rgf"):
        raise ValueError(f"unknown method {method!r}; choose from tasc, rgf")
    check_settings(radius, tolerance)
    x = as_vector(x, "x")
    evaluator = Evaluator(surface, len(x), max_evaluations)
    start = evaluator.start(x)
    if start.cost == math.inf:
        return not_finite(evaluator, start)
    walk = Walk(evaluator, start, radius=radius, tolerance=tolerance, max_iterations=max_iterations)
    return walk.run(lambda walk: _descend(walk, turning=method == "tasc"))


def _descend(walk: Walk, turning: bool) -> None:
    evaluator = walk.evaluator
    walk.survey(index=0)
    normal = walk.directions[0]
    walk.accept(walk.correct(walk.point, normal, correctors=_DROP_CORRECTORS), counted=False)
    while walk.radius > SMALLEST_RADIUS:
        point = walk.point
        steepest = slope(point.x, point.gradient, *evaluator.box)
        if steepest <= walk.tolerance:
            walk.survey(index=0)
            point = walk.point
        gradient = point.gradient * evaluator.scale
        free = np.zeros(len(normal))
        free[free_parameters(point.x, point.gradient, evaluator.lower, evaluator.upper)] = 1
        if abs(normal @ (gradient * free)) < _CLOSED * steepest:  # A bound or a bend has closed this valley.
            normal = unit(gradient * free / steepest)
        tangent, curvature = _tangent(walk, normal, rise=0.0, damping=0.0)
        fall = tangent @ gradient
        advance = min(walk.radius, abs(fall) / curvature) if curvature > 0 else walk.radius
        predicted = walk.arrive(walk.along(tangent, -math.copysign(advance, fall)))
        trial = walk.correct(predicted, tangent if turning else normal, correctors=_CORRECTORS, leeway=_LEEWAY)
        if trial.cost <= point.cost + ROUNDING * abs(point.cost):
            walk.accept(trial)
            normal = tangent if turning else normal
            walk.radius = min(max(walk.radius, _GROWTH * advance), _LONGEST * walk.first_radius)
        else:
            walk.radius = _SHRINKAGE * advance
