"""A cost in coordinates that are centred on the candidate and scaled so that rounding errors are known to be small."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tracker.arrays import Array
from tracker.geometry.ratios import is_positive_definite

MARGIN = 1e-6
"""Every bound is moved outward by this fraction. Rounding errs by about 2⁻⁵³ times the condition number."""
_WORST_CONDITION = 1e6
"""Up to this condition number, rounding stays far below the margin."""


@dataclass(frozen=True)
class ConvexRegion:
    """What holds, term by term, throughout a convex set that contains the candidate."""

    nearest: Array
    """Positive lower bounds on the depths, which are 1 at the candidate."""
    farthest: Array
    """Upper bounds on the depths."""
    errors: Array
    """Upper bounds on the lengths of the residuals."""


@dataclass(frozen=True)
class Chart:
    """The residuals (Aᵢ·y + rᵢ) / (cᵢ·y + 1), with Σ AᵢᵀAᵢ = I. The candidate is y = 0."""

    slopes: Array
    """A: (terms, residuals in a term, unknowns)."""
    residuals: Array
    """r: (terms, residuals in a term)."""
    depth_slopes: Array
    """c: (terms, unknowns)."""
    horizon: Array
    """The points of the original space are those with horizon·y < 1."""

    @cached_property
    def errors(self) -> Array:
        return np.sqrt(np.square(self.residuals).sum(axis=1))

    @cached_property
    def cost(self) -> float:
        return float(self.errors @ self.errors)

    @cached_property
    def numerator_gradient(self) -> Array:
        """Σ Aᵢᵀrᵢ."""
        return self.residuals.ravel() @ self.slopes.reshape(self.residuals.size, -1)

    @cached_property
    def gradient(self) -> Array:
        return 2 * (self.numerator_gradient - np.square(self.errors) @ self.depth_slopes)

    @cached_property
    def spreads(self) -> Array:
        """‖cᵢ‖: the standard deviation of each relative depth under residuals of unit variance."""
        return np.sqrt(np.square(self.depth_slopes).sum(axis=1))

    def possible_gain(self, region: ConvexRegion, alpha: Array | None = None) -> float | None:
        """An upper bound on how far the cost falls below the candidate's in the region; None if not proved convex.

        With depths in [b, B] and errors up to τ, the Hessian is at least M = ⅔ Σ (AᵀA / B² − 9 τ² ccᵀ / b²).
        If M is positive definite, the gain is at most ½ gᵀM⁻¹g for the gradient g.

        With `alpha`, the region bounds the depths divided by α = 1 + alpha·y, and the Hessian is at least
        M / α². That is M / 4 or more in the ellipsoid yᵀMy ≤ 1 / (alphaᵀM⁻¹alpha). If the cost has risen
        again at that ellipsoid's rim, then by convexity it stays higher outside.
        """
        curving = (self.slopes / region.farthest[:, None, None]).reshape(self.residuals.size, -1)
        bending = self.depth_slopes * (3 * region.errors / region.nearest)[:, None]
        least_hessian = curving.T @ curving - (1 + MARGIN) * (bending.T @ bending)
        least_hessian.flat[:: len(least_hessian) + 1] -= MARGIN / region.farthest.min() ** 2
        if not is_positive_definite(least_hessian):
            return None
        gain = 0.75 * float(self.gradient @ np.linalg.solve(least_hessian, self.gradient))
        if alpha is None:
            return abs(gain)
        narrowness = 1.5 * float(alpha @ np.linalg.solve(least_hessian, alpha))
        return 4 * abs(gain) if 128 * abs(gain * narrowness) < 1 - MARGIN else np.inf


def affine_chart(slopes: Array, residuals: Array, depth_slopes: Array, horizon: Array | None = None) -> Chart | None:
    """Rescale the output of `Ratios.around`; None if the measurements hardly fix some unknown."""
    rows = slopes.reshape(residuals.size, -1)
    lengths = np.sqrt(np.square(rows).sum(axis=0))
    if len(rows) < len(lengths) or not lengths.min() > 0:
        return None
    triangle = np.asarray(np.linalg.qr(rows / lengths, mode="r"))
    if not np.abs(triangle.diagonal()).min() > 1 / _WORST_CONDITION:
        return None
    inverse = np.linalg.inv(triangle)
    if not np.linalg.norm(inverse) < _WORST_CONDITION:
        return None
    change = inverse / lengths[:, None]
    horizon = np.zeros(len(lengths)) if horizon is None else horizon @ change
    return Chart(
        slopes=(rows @ change).reshape(slopes.shape),
        residuals=residuals,
        depth_slopes=depth_slopes @ change,
        horizon=horizon,
    )


def projective_chart(slopes: Array, residuals: Array, depth_slopes: Array) -> Chart | None:
    """The same cost in y / α(y), where α is the mean depth.

    α is positive on the whole domain, so no point is lost, and distant points come near.
    """
    alpha = depth_slopes.mean(axis=0)
    return affine_chart(slopes - residuals[:, :, None] * alpha, residuals, depth_slopes - alpha, horizon=alpha)
