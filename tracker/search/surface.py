"""A cost surface, and the counted access to it that every search shares."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tracker.arrays import Array
from tracker.jit import kernel

_DIFFERENCE_STEP = 1e-6  # In scaled units. Longer steps err by the third derivative, and shorter by rounding.


@dataclass(frozen=True, eq=False)
class Surface:
    """A smooth function of n parameters inside a box.

    Points, gradients, Hessians and directions are always in the caller's units. Radii, eigenvectors,
    gradient tolerances and distances are measured in the scaled units x / scale.
    """

    evaluate: Callable[[Array], tuple[float, Array, Array | None]]
    """x (n,) -> cost, gradient (n,), Hessian (n, n). Called inside the box only, and must leave x alone.

    Saddle searches need the true Hessian: a Gauss-Newton one has no negative curvature. Return None
    for it, and Powell's update stands in, seeded and verified by finite differences of the gradient.
    """
    lower: ArrayLike | None = None
    """Lower bounds: one number or (n,), with -inf for none."""
    upper: ArrayLike | None = None
    """Upper bounds: one number or (n,), with inf for none. Equal bounds hold a parameter fixed."""
    scale: ArrayLike | None = None
    """Each parameter's natural unit: one positive number or (n,). Minima should lie about one unit apart."""
    blocks: Sequence[ArrayLike] = ()
    """Groups of parameters, by position, whose minima hardly depend on each other: the limbs of a body, say.

    Roadmaps search each block alone and combine what they find. A poor grouping only wastes evaluations.
    """


class Point(NamedTuple):
    """The surface at one place, in the caller's units."""

    x: Array
    cost: float
    gradient: Array
    hessian: Array
    verified: bool = True
    """False while the Hessian is only a quasi-Newton estimate."""


class Evaluator:
    """One search's view of a surface: the box as arrays, a budget, and a Hessian at every point."""

    def __init__(self, surface: Surface, size: int, budget: float) -> None:
        if budget < 1:
            raise ValueError(f"a search needs at least one evaluation, not {budget}")
        self.lower = _filled(surface.lower, -math.inf, size, "lower")
        self.upper = _filled(surface.upper, math.inf, size, "upper")
        self.scale = _filled(surface.scale, 1.0, size, "scale")
        if not _is_box(self.lower, self.upper, self.scale):
            raise ValueError("a surface needs lower <= upper and a finite, positive scale")
        self.box = (self.lower, self.upper, self.scale)
        self.evaluations = 0
        self.budget = budget
        self._evaluate = surface.evaluate

    @property
    def spent(self) -> bool:
        return self.evaluations >= self.budget

    def clip(self, x: Array) -> Array:
        return np.minimum(np.maximum(x, self.lower), self.upper)

    def start(self, x: Array) -> Point:
        """The first point of a search, moved into the box, with the shapes that `evaluate` returns checked."""
        point = self.at(self.clip(x), None)
        if point.gradient.shape != x.shape or point.hessian.shape != (len(x), len(x)):
            raise ValueError(
                f"for {len(x)} parameters, evaluate returned a gradient of shape {point.gradient.shape} "
                f"and a Hessian of shape {point.hessian.shape}"
            )
        return self.verify(point) if math.isfinite(point.cost) else point

    def at(self, x: Array, previous: Point | None) -> Point:
        """Spend one evaluation. The cost comes back infinite if anything there is not finite."""
        self.evaluations += 1
        cost, gradient, hessian = self._evaluate(x)
        # Copies, because a fast `evaluate` may reuse its buffers.
        gradient = np.array(gradient, np.float64, order="C")
        given = hessian is not None
        hessian = np.array(hessian, np.float64, order="C") if given else self._powell(x, gradient, previous)
        finite = math.isfinite(cost) and _is_finite(gradient, hessian)
        return Point(x, float(cost) if finite else math.inf, gradient, hessian, verified=given)

    def verify(self, point: Point) -> Point:
        """Replace an estimated Hessian by finite differences, if the budget still holds n evaluations."""
        if point.verified or self.evaluations + len(point.x) > self.budget:
            return point
        hessian = np.zeros_like(point.hessian)
        movable = self.lower < self.upper
        for i in np.flatnonzero(movable):
            x = point.x.copy()
            more_room_above = self.upper[i] - x[i] >= x[i] - self.lower[i]
            x[i] += _DIFFERENCE_STEP * self.scale[i] * (1 if more_room_above else -1)
            x = self.clip(x)
            self.evaluations += 1
            _, gradient, _ = self._evaluate(x)
            hessian[i] = (gradient - point.gradient) * movable / (x[i] - point.x[i])
        if not np.isfinite(hessian).all():
            return point
        return point._replace(hessian=0.5 * (hessian + hessian.T), verified=True)

    def _powell(self, x: Array, gradient: Array, previous: Point | None) -> Array:
        """H + (ξ wᵀ + w ξᵀ) - (ξ·s) w wᵀ, with s the step, ξ = Δg - H s and w = s / ‖s‖² in the scaled metric."""
        if previous is None:
            return np.diag(self.scale**-2)
        step = x - previous.x
        weight = step / self.scale**2
        if not weight @ step > 0 or not np.isfinite(gradient).all():
            return previous.hessian
        weight /= weight @ step
        error = gradient - previous.gradient - previous.hessian @ step
        half = np.outer(error - 0.5 * (error @ step) * weight, weight)
        return previous.hessian + half + half.T


def as_vector(values: ArrayLike, name: str) -> Array:
    """A checked float copy of a caller's point or direction."""
    vector = np.array(values, np.float64)
    if vector.ndim != 1 or not vector.size or not np.isfinite(vector).all():
        raise ValueError(f"{name} must be a flat, non-empty array of finite numbers")
    return vector


def _filled(values: ArrayLike | None, default: float, size: int, name: str) -> Array:
    filled = np.empty(size)
    try:
        filled[:] = default if values is None else values
    except ValueError:
        raise ValueError(f"{name} must be one number or {size} of them, one for each parameter") from None
    return filled


@kernel
def _is_box(lower: Array, upper: Array, scale: Array) -> bool:
    good = True
    for i in range(len(scale)):
        good &= lower[i] <= upper[i] and lower[i] < math.inf and upper[i] > -math.inf and 0 < scale[i] < math.inf
    return good


@kernel
def _is_finite(gradient: Array, hessian: Array) -> bool:
    """One sum shows any NaN or infinity, without a branch for each entry."""
    total = 0.0
    for value in gradient.ravel():
        total += value
    flat = hessian.ravel()
    for i in range(len(flat)):
        total += flat[i]
    return math.isfinite(total)
