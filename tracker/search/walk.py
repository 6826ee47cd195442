"""The predictor and corrector that all saddle finders share. A finder only chooses the way.

In a narrow curved valley, a point slightly off the floor has a Hessian whose soft eigenvalues are wrong,
even in sign. So each step along the valley is followed by a descent across it, damped in proportion to the
gradient that is left: that mends the stiff directions first, and still converges quadratically.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.search.descent import ROUNDING, SMALLEST_RADIUS
from tracker.search.modes import modes
from tracker.search.plane import plane_step
from tracker.search.result import Result, Status, conclude, count_negative
from tracker.search.step import slope
from tracker.search.surface import Evaluator, Point

# Lengths, in first radii.
_LONGEST = 3.5  # Of a step. A longer one could cross a whole basin unseen.
_SHORTEST = 0.05  # Of a step, so that a walk which keeps overshooting still moves.
_LEAST_REACH = 0.4  # Short steps still need room to get back to the floor.
_LEAST_RETREAT = 1e-3  # If the surface is not finite even this near, the way is closed.

# Factors on the length of a step.
_SIDEWAYS = 1.2  # How far a move across the valley may go: enough for a bend, too little for the next valley.
_LEAST_PROGRESS = 0.05  # If the bounds leave less of a step, they block it.
_RETREAT = 0.3  # After a trial that is not finite or not lower. Steep, because each trial costs an evaluation.

# Dampings, in gradient per first radius. The predictor extrapolates its model, so it trusts that less.
_PREDICTOR_DAMPING = 2.5
_CORRECTOR_DAMPING = 0.6

# How hard to correct on a ridge. With one negative mode at most the floor is near, so there is more leeway.
_RIDGE_CORRECTORS = 4
_RIDGE_LEEWAY = 0.7

LEEWAY = 0.45
"""Correctors stop once the gradient across the normal is below this share of that along it."""

_NO_BEND = np.zeros((0, 0))  # The curvature matrix that stands for a plane.

Sheet = Callable[[Array], tuple[Array, Array]]
"""x -> a curved surface's scaled unit normal there, and its curvature matrix in the caller's units."""


class Ended(Exception):
    """Carries a walk's outcome out of the finder's loops."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Checkpoint(NamedTuple):
    """What a walk needs to return from a branch."""

    point: Point
    radius: float
    rise: float
    curvatures: Array
    directions: Array


class Walk:
    """A point that moves along a valley floor. Vectors are in scaled units, points in the caller's."""

    def __init__(
        self, evaluator: Evaluator, start: Point, *, radius: float, tolerance: float, max_iterations: int
    ) -> None:
        self.evaluator = evaluator
        self.tolerance = float(tolerance)
        self.point = self.start = start
        self.radius = self.first_radius = float(radius)
        self.ridge_correctors = _RIDGE_CORRECTORS
        self.ridge_leeway = _RIDGE_LEEWAY
        self.rise = 0.0
        """The floor's slope along the last normal: the Lagrange multiplier."""
        self.curvatures = np.zeros(0)
        self.directions = np.zeros((0, len(start.x)))
        """With the curvatures, the `modes` at the last survey."""
        self._box = np.array(evaluator.box)
        self._visited = [start.x]
        self._iterations = 0
        self._max_iterations = max_iterations

    def run(self, finder: Callable[["Walk"], None]) -> Result:
        """Let `finder` move the walk until it ends. A finder that returns has stalled."""
        status = Status.STALLED
        try:
            finder(self)
        except Ended as end:
            status = end.status
        if self._visited[-1] is not self.point.x:
            self._visited.append(self.point.x)
        return conclude(self.evaluator, self.point, status, iterations=self._iterations, visited=self._visited)

    def save(self) -> Checkpoint:
        return Checkpoint(self.point, self.radius, self.rise, self.curvatures, self.directions)

    def restore(self, checkpoint: Checkpoint) -> None:
        """Go back. The iterations and evaluations since then stay spent."""
        self.point, self.radius, self.rise, self.curvatures, self.directions = checkpoint

    def survey(self, index: int = 1, negative_only: bool = False) -> None:
        """Find the modes here. Ends the walk if the gradient vanishes and `index` or more of them are negative."""
        level = slope(self.point.x, self.point.gradient, *self.evaluator.box) <= self.tolerance
        if level:
            self.point = self.evaluator.verify(self.point)
            if not self.point.verified:
                raise Ended(Status.MAX_EVALUATIONS)
        self.curvatures, self.directions = modes(self.evaluator, self.point, negative_only and not level)
        if level and count_negative(self.curvatures) >= index:
            raise Ended(Status.CONVERGED if count_negative(self.curvatures) == index else Status.WRONG_INDEX)

    def walls(self) -> Array:
        """+1 for each parameter at its upper bound, -1 at its lower, else 0."""
        upper = np.where(self.point.x >= self.evaluator.upper, 1.0, 0.0)
        lower = np.where(self.point.x <= self.evaluator.lower, 1.0, 0.0)
        return upper - lower

    def resize(self, factor: float) -> None:
        self.radius = min(max(factor * self.radius, _SHORTEST * self.first_radius), _LONGEST * self.first_radius)

    def predict(self, normal: Array, advance: float) -> Array:
        """The lowest point, by the quadratic model, on the plane that lies `advance` further along `normal`."""
        x, _, gradient, hessian, _ = self.point
        target, _, _ = plane_step(
            x,
            gradient,
            hessian,
            normal,
            advance=advance,
            box=self._box,
            damping=_PREDICTOR_DAMPING / self.first_radius,
            radius=self._reach(),
            leeway=0.0,
            enough=0.0,
            bend=_NO_BEND,
        )
        return target

    def along(self, heading: Array, length: float) -> Array:
        return self.evaluator.clip(self.point.x + length * heading * self.evaluator.scale)

    def ahead(self, normal: Array) -> Array:
        """`predict` a full step. Ends the walk if the bounds take nearly all of it."""
        x = self.predict(normal, self.radius)
        if normal @ ((x - self.point.x) / self.evaluator.scale) < _LEAST_PROGRESS * self.radius:
            raise Ended(Status.BLOCKED)
        return x

    def arrive(self, x: Array) -> Point:
        """Begin an iteration at x, or nearer by if the surface is not finite there."""
        if self._iterations >= self._max_iterations:
            raise Ended(Status.MAX_ITERATIONS)
        while (point := self._evaluate(x, self.point)).cost == math.inf:
            x = self.point.x + _RETREAT * (x - self.point.x)
            if np.abs((x - self.point.x) / self.evaluator.scale).max() < _LEAST_RETREAT * self.first_radius:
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
        reach = self._reach()
        damping = _CORRECTOR_DAMPING / self.first_radius
        bend = _NO_BEND
        for remaining in range(correctors, -1, -1):
            x, cost, gradient, hessian, _ = point
            if sheet:
                normal, bend = sheet(x)
            allowed = self.tolerance if remaining else math.inf  # The last round only reads the rise.
            target, length, self.rise = plane_step(
                x,
                gradient,
                hessian,
                normal,
                advance=0.0,
                box=self._box,
                damping=damping,
                radius=reach,
                leeway=leeway,
                enough=allowed,
                bend=bend,
            )
            if not length:
                break
            trial = self._evaluate(target, point)
            if sheet:  # A straight step leaves the sheet, which the multiplier prices.
                cost += max(self.rise, 0) * 0.5 * (target - x) @ bend @ (target - x)
            if trial.cost <= cost + ROUNDING * abs(cost):
                point = trial
            else:
                reach = _RETREAT * length + SMALLEST_RADIUS
        return point

    def accept(self, point: Point, counted: bool = True) -> Array:
        """End an iteration at `point`, and return the step."""
        step = (point.x - self.point.x) / self.evaluator.scale
        self.point = point
        if counted:
            self._iterations += 1
        self._visited.append(point.x)
        return step

    def _evaluate(self, x: Array, previous: Point) -> Point:
        if self.evaluator.spent:
            raise Ended(Status.MAX_EVALUATIONS)
        return self.evaluator.at(x, previous)

    def _reach(self) -> float:
        return _SIDEWAYS * max(self.radius, _LEAST_REACH * self.first_radius)


def unit(vector: Array) -> Array:
    """The direction of a step. A step of no length means that the bounds allow none."""
    length = math.sqrt(vector @ vector)
    if length < SMALLEST_RADIUS:
        raise Ended(Status.BLOCKED)
    return vector / length
