"""The predictor and corrector that all saddle finders share. A finder only chooses the way.

In a narrow curved valley, a point slightly off the floor has a Hessian whose soft eigenvalues are wrong,
even in sign. So each step along the valley is followed by a descent across it, damped in proportion to the
gradient that is left: that mends the stiff directions first, and still converges quadratically.
"""

import math
from collections.abc import Callable

import numpy as np

from tracker.arrays import Array
from tracker.search.descent import ROUNDING, SMALLEST_RADIUS
from tracker.search.modes import modes
from tracker.search.plane import plane_step
from tracker.search.result import Result, Status, conclude, count_negative
from tracker.search.step import slope
from tracker.search.surface import Point, Probe

# Lengths are in first radii, and dampings in gradient per first radius.
_LONGEST, _SHORTEST, _SIDEWAYS = 3.5, 0.05, 1.2
_PREDICTOR_DAMPING, _CORRECTOR_DAMPING = 2.5, 0.6

LEEWAY = 0.45
"""Correctors stop once the gradient across the normal is below this share of that along it."""

_FLAT = np.zeros((0, 0))

Sheet = Callable[[Array], tuple[Array, Array]]
"""x -> a curved surface's scaled unit normal there, and its curvature matrix in the caller's units."""


class Ended(Exception):
    """Carries a walk's outcome out of the finder's loops."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Walk:
    """A point that moves along a valley floor. Vectors are in scaled units, points in the caller's."""

    def __init__(self, probe: Probe, start: Point, radius: float, tolerance: float, max_iterations: int) -> None:
        self.probe, self.tolerance = probe, float(tolerance)
        self.point = self.start = start
        self.radius = self.first_radius = float(radius)
        self.ridge_correctors, self.ridge_leeway = 4, 0.7
        """How hard to `correct` on a branch. With one negative mode at most, the floor is near: more leeway."""
        self.rise = 0.0
        """The floor's slope along the last normal: the Lagrange multiplier."""
        self.curvatures, self.directions = np.zeros(0), np.zeros((0, len(start.x)))
        """The `modes` at the last survey."""
        self._box = np.array([probe.lower, probe.upper, probe.scale])
        self._visited, self._iterations, self._max_iterations = [start.x], 0, max_iterations

    def run(self, finder: Callable[["Walk"], None]) -> Result:
        """Let `finder` move the walk until it ends. A finder that returns has stalled."""
        status = Status.STALLED
        try:
            finder(self)
        except Ended as end:
            status = end.status
        if self._visited[-1] is not self.point.x:
            self._visited.append(self.point.x)
        return conclude(self.probe, self.point, status, self._iterations, self._visited)

    def survey(self, index: int = 1, negative_only: bool = False) -> None:
        """Find the modes here. Ends the walk if the gradient vanishes and `index` or more of them are negative."""
        probe = self.probe
        level = slope(self.point.x, self.point.gradient, probe.lower, probe.upper, probe.scale) <= self.tolerance
        if level:
            self.point = self.probe.verify(self.point)
            if not self.point.verified:
                raise Ended(Status.MAX_EVALUATIONS)
        self.curvatures, self.directions = modes(self.probe, self.point, negative_only and not level)
        if level and count_negative(self.curvatures) >= index:
            raise Ended(Status.CONVERGED if count_negative(self.curvatures) == index else Status.WRONG_INDEX)

    def walls(self) -> Array:
        """+1 for each parameter at its upper bound, -1 at its lower, else 0."""
        return np.subtract(self.point.x >= self.probe.upper, self.point.x <= self.probe.lower, dtype=float)

    def resize(self, factor: float) -> None:
        self.radius = min(max(factor * self.radius, _SHORTEST * self.first_radius), _LONGEST * self.first_radius)

    def predict(self, normal: Array, advance: float) -> Array:
        """The lowest point, by the quadratic model, on the plane that lies `advance` further along `normal`."""
        x, _, gradient, hessian, _ = self.point
        damping = _PREDICTOR_DAMPING / self.first_radius
        return plane_step(x, gradient, hessian, normal, advance, self._box, damping, self._reach(), 0.0, 0.0, _FLAT)[0]

    def along(self, heading: Array, length: float) -> Array:
        return self.probe.clip(self.point.x + length * heading * self.probe.scale)

    def ahead(self, normal: Array) -> Array:
        """`predict` a full step. Ends the walk if the bounds take nearly all of it."""
        x = self.predict(normal, self.radius)
        if normal @ ((x - self.point.x) / self.probe.scale) < 0.05 * self.radius:
            raise Ended(Status.BLOCKED)
        return x

    def arrive(self, x: Array) -> Point:
        """Begin an iteration at x, or nearer by if the surface is not finite there."""
        if self._iterations >= self._max_iterations:
            raise Ended(Status.MAX_ITERATIONS)
        while (point := self._evaluate(x, self.point)).cost == math.inf:
            x = self.point.x + 0.3 * (x - self.point.x)
            if np.abs((x - self.point.x) / self.probe.scale).max() < 1e-3 * self.first_radius:
                raise Ended(Status.BLOCKED)
        return point

    def correct(
        self,
        point: Point,
        normal: Array,
        sheet: Sheet | None = None,
        *,
        correctors: int = 4,
        leeway: float = LEEWAY,
    ) -> Point:
        """Descend on the plane through `point`, or on a `sheet`, until the gradient lies near the normal.

        A gradient across the normal is let stand if it is below `leeway` times the `rise`.
        """
        reach, damping, bend = self._reach(), _CORRECTOR_DAMPING / self.first_radius, _FLAT
        for remaining in range(correctors, -1, -1):
            x, cost, gradient, hessian, _ = point
            if sheet:
                normal, bend = sheet(x)
            allowed = self.tolerance if remaining else math.inf
            target, length, self.rise = plane_step(
                x, gradient, hessian, normal, 0.0, self._box, damping, reach, leeway, allowed, bend
            )
            if not length:
                break
            trial = self._evaluate(target, point)
            if sheet:  # A straight step leaves the sheet, which the multiplier prices.
                cost += max(self.rise, 0) * 0.5 * (target - x) @ bend @ (target - x)
            if trial.cost <= cost + ROUNDING * abs(cost):
                point = trial
            else:
                reach = 0.3 * length + SMALLEST_RADIUS
        return point

    def accept(self, point: Point, counted: bool = True) -> Array:
        """End an iteration at `point`, and return the step."""
        step = (point.x - self.point.x) / self.probe.scale
        self.point = point
        self._iterations += counted
        self._visited.append(point.x)
        return step

    def _evaluate(self, x: Array, previous: Point) -> Point:
        if self.probe.spent:
            raise Ended(Status.MAX_EVALUATIONS)
        return self.probe.at(x, previous)

    def _reach(self) -> float:
        return _SIDEWAYS * max(self.radius, 0.4 * self.first_radius)


def unit(vector: Array) -> Array:
    """The direction of a step. A step of no length means that the bounds allow none."""
    length = math.sqrt(vector @ vector)
    if length < SMALLEST_RADIUS:
        raise Ended(Status.BLOCKED)
    return vector / length
