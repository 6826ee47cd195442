"""Bounds on the depths in a convex set that holds every rival of the candidate. All are rounded outward."""

import numpy as np

from tracker.arrays import Array
from tracker.geometry.chart import MARGIN, Chart, ConvexRegion

_MOST_SIMPLEX_SIZE = 3000  # Terms times unknowns. The work grows with the square of this.
_MOST_TERMS = 4000  # The shared bound holds a matrix of terms by terms.
_MOST_LEAK = 0.25  # Of ‖y‖. Below a half, solving for ‖y‖ at most doubles its bound.
_HEADROOM = 1e-3  # Of a depth. The bounds are solved for with this much to spare, so that the strict check can pass.


def ball(chart: Chart) -> ConvexRegion | None:
    """A ball about the candidate that holds every point of lower cost.

    At distance ρ no depth exceeds 1 + κρ, with κ = max ‖cᵢ‖, so the cost is at least
    (C − 2‖Aᵀr‖ρ + ρ²) / (1 + κρ)². That exceeds the candidate's cost C once ρ > 2(‖Aᵀr‖ + Cκ) / (1 − Cκ²).
    Unlike the cones, it does not let every term take the whole error at once.
    """
    cost = chart.cost * (1 + MARGIN)
    steepest = chart.spreads.max() * (1 + MARGIN)
    room = 1 - MARGIN - cost * steepest**2
    if not room > 0:
        return None
    radius = (
        2 * (np.linalg.norm(chart.numerator_gradient) + cost * steepest + MARGIN * np.sqrt(cost)) / room * (1 + MARGIN)
    )
    change = chart.spreads * radius + MARGIN
    if not change.max() < 1:
        return None
    errors = (chart.errors + radius * np.sqrt(np.square(chart.slopes).sum(axis=(1, 2)))) / (1 - change)
    return ConvexRegion(
        nearest=1 - change, farthest=1 + change, errors=np.minimum(errors, np.sqrt(cost)) * (1 + MARGIN)
    )


def cones(chart: Chart, limit: float) -> ConvexRegion | None:
    """The set where no residual is longer than both `limit` and its length at the candidate.

    None if a depth may reach zero or infinity there, or if the problem is too large.
    """
    errors = np.maximum(chart.errors, limit) * (1 + MARGIN)
    if chart.depth_slopes.size <= _MOST_SIMPLEX_SIZE:
        depths = _by_simplex(chart, errors)
    elif len(errors) <= _MOST_TERMS:
        depths = _by_least_squares(chart, errors)
    else:
        return None
    if depths is None:
        return None
    low, high = depths
    nearest = low - MARGIN * high
    farthest = high * (1 + MARGIN)
    return ConvexRegion(nearest, farthest, errors) if nearest.min() > 0 else None


def polytope(chart: Chart, errors: Array) -> tuple[Array, Array]:
    """G and h of the pyramids G·y ≤ h that enclose the cones: ±(Aᵢ·y + rᵢ) ≤ τᵢ (cᵢ·y + 1)."""
    opening = (errors[:, None] * chart.depth_slopes)[:, None, :]
    sides = np.concatenate([chart.slopes - opening, -chart.slopes - opening]).reshape(2 * chart.residuals.size, -1)
    room = np.concatenate([errors[:, None] - chart.residuals, errors[:, None] + chart.residuals])
    return np.vstack([sides, chart.horizon]), np.append(room, 1.0)


def _by_simplex(chart: Chart, errors: Array) -> tuple[Array, Array] | None:
    """Two linear programmes a term. Their bounds hold up to leak·‖y‖, and ‖y‖ ≤ ‖r‖ + ‖τ·depths‖ in the cones."""
    from tracker.geometry.simplex import upper_bounds

    bounds, leaks = upper_bounds(*polytope(chart, errors), np.vstack([chart.depth_slopes, -chart.depth_slopes]))
    rise, fall = bounds.reshape(2, -1)
    leak = leaks.max()
    if not (np.isfinite(bounds).all() and leak * np.linalg.norm(errors) < _MOST_LEAK):
        return None
    slack = leak * 2 * (np.sqrt(chart.cost) + np.linalg.norm(errors * (1 + rise)))
    return 1 - fall - slack, 1 + rise + slack


def _by_least_squares(chart: Chart, errors: Array) -> tuple[Array, Array] | None:
    """Looser bounds on all depths at once, from the least-squares dual solution of each programme.

    As y = Σ Aₖᵀ(dₖ·residualₖ − rₖ), the depths obey |d − m| ≤ W·d, with m = 1 − c·Aᵀr and Wᵢₖ = τₖ‖Aₖcᵢ‖.
    Any positive B with (I − W)·B > max(m, 0) then bounds them from above.
    """
    squares = sum(np.square(chart.depth_slopes @ chart.slopes[:, row].T) for row in range(chart.slopes.shape[1]))
    rounding = 0.01 * MARGIN * chart.spreads
    coupling = (np.sqrt(squares) + rounding[:, None]) * errors
    middle = 1 - chart.depth_slopes @ chart.numerator_gradient
    slack = rounding * np.sqrt(chart.cost)
    needed = np.maximum(middle + slack, 0)
    try:
        farthest = np.linalg.solve(np.eye(len(errors)) - coupling, needed + _HEADROOM)
    except np.linalg.LinAlgError:
        return None
    change = coupling @ farthest * (1 + MARGIN)
    if not (farthest.min() > 0 and (farthest - change > needed).all()):
        return None
    return middle - slack - change, farthest
