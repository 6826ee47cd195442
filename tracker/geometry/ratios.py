"""Sums of squared ratios of affine functions, the form that reprojection errors take, and their local minima."""

from dataclasses import dataclass

import numpy as np

from tracker.arrays import Array

_MOST_STEPS = 100  # A safeguard, for a minimum that lies at infinity.
_CONVERGED = 1e-14  # A step that promises a smaller share of the cost is lost in rounding.
# Levenberg-Marquardt dampings, as shares of the Gauss-Newton diagonal.
_FIRST_DAMPING = 1e-10  # Nearly none: most starts are close enough for Newton's own step.
_LEAST_DAMPING = 1e-12  # Keeps a singular system solvable.
_RETRY_DAMPING = 1e-4  # The least after a failed step, since less would only repeat it.
_MOST_DAMPING = 1e8  # If even this step fails, no step leads down.


@dataclass(frozen=True)
class Ratios:
    """The cost C(x) = Σ ‖Aᵢ·(x, 1)‖² / (cᵢ·(x, 1))², on the domain where every depth cᵢ·(x, 1) is positive."""

    numerators: Array
    """The matrices Aᵢ: (terms, residuals in a term, unknowns + 1)."""
    depths: Array
    """The vectors cᵢ: (terms, unknowns + 1)."""

    def __post_init__(self) -> None:
        if self.numerators.ndim != 3 or self.numerators.shape[::2] != self.depths.shape or not self.numerators.size:
            raise ValueError("expected numerators (terms, residuals, unknowns + 1) and depths (terms, unknowns + 1)")

    def cost(self, x: Array) -> float:
        """C(x), or infinity outside the domain."""
        point = np.append(x, 1.0)
        depths = self.depths @ point
        if not (np.isfinite(point).all() and depths.min() > 0):
            return np.inf
        residuals = (self.numerators @ point) / depths[:, None]
        cost = float(np.vdot(residuals, residuals))
        return cost if np.isfinite(cost) else np.inf

    def around(self, x: Array) -> tuple[Array, Array, Array]:
        """A, r and c such that the residuals at x + y are (Aᵢ·y + rᵢ) / (cᵢ·y + 1)."""
        point = np.append(x, 1.0)
        inverse = 1 / (self.depths @ point)[:, None]
        slopes = self.numerators[:, :, :-1] * inverse[:, :, None]
        return slopes, (self.numerators @ point) * inverse, self.depths[:, :-1] * inverse

    def linear_estimate(self) -> Array:
        """The minimum of the numerators alone: a start, which may lie outside the domain."""
        rows = self.numerators.reshape(-1, self.depths.shape[1])
        x, *_ = np.linalg.lstsq(rows[:, :-1], -rows[:, -1])
        return x

    def minimise(self, start: Array) -> Array:
        """Descend from `start` by damped Newton steps. A start outside the domain comes back as it is."""
        x = np.array(start, dtype=float)
        cost = self.cost(start)
        if not 0 < cost < np.inf:
            return x
        damping = _FIRST_DAMPING
        for _ in range(_MOST_STEPS):
            slopes, residuals, depth_slopes = self.around(x)
            jacobian = slopes - residuals[:, :, None] * depth_slopes[:, None, :]
            term_gradients = np.einsum("nkm,nk->nm", jacobian, residuals)
            gradient = term_gradients.sum(axis=0)
            rows = jacobian.reshape(-1, len(x))
            gauss_newton = rows.T @ rows
            bend = term_gradients.T @ depth_slopes
            hessian = gauss_newton - bend - bend.T
            scale = np.diag(gauss_newton.diagonal() + 1e-300)
            while True:
                step = _descent_step(hessian + damping * scale, gauss_newton + damping * scale, gradient)
                if damping > _MOST_DAMPING or -(gradient @ step) <= _CONVERGED * cost:
                    return x
                if (trial := self.cost(x + step)) < cost:
                    break
                damping = max(10 * damping, _RETRY_DAMPING)
            x = x + step
            cost = trial
            damping = max(damping / 100, _LEAST_DAMPING)
        return x


def _descent_step(hessian: Array, gauss_newton: Array, gradient: Array) -> Array:
    """Newton's step where the cost curves upward, otherwise that of Gauss-Newton."""
    try:
        return -np.linalg.solve(hessian if is_positive_definite(hessian) else gauss_newton, gradient)
    except np.linalg.LinAlgError:
        return np.zeros_like(gradient)


def is_positive_definite(matrix: Array) -> bool:
    try:
        return bool(np.isfinite(np.linalg.cholesky(matrix)[-1, -1]))
    except np.linalg.LinAlgError:
        return False
