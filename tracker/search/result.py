"""What a search hands back."""

from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

import numpy as np

from tracker.arrays import Array
from tracker.search.step import free_hessian
from tracker.search.surface import Evaluator, Point

_FLAT = 1e-10  # Curvatures this small against the largest are rounding, not signs.


class Status(Enum):
    """Why a search ended. Each value is a line of advice."""

    CONVERGED = "Converged."
    MAX_ITERATIONS = "Out of iterations: raise max_iterations, or search along another direction."
    MAX_EVALUATIONS = "Out of evaluations: raise max_evaluations, or loosen the tolerance."
    STALLED = "The steps shrank to nothing: check the derivatives against the cost, or loosen the tolerance."
    BLOCKED = "The bounds block the way up: search in the opposite sense or along another direction."
    WRONG_INDEX = "The gradient vanishes, but not with the curvatures sought: search along another direction."
    NOT_FINITE = "The cost or a derivative is not finite at the start: start elsewhere."

    @property
    def advice(self) -> str:
        return self.value


@dataclass(frozen=True, eq=False)
class Result:
    """Where a search ended, why, and what it cost. Arrays are in the caller's units."""

    x: Array
    cost: float
    gradient: Array = field(repr=False)
    hessian: Array = field(repr=False)
    status: Status
    iterations: int
    """Steps taken. In saddle searches and valley following, a predictor and its correctors are one."""
    evaluations: int
    """Calls of `Surface.evaluate`, with rejected steps and finite differences."""
    _visited: list[Array] = field(repr=False)
    _box: tuple[Array, Array, Array] = field(repr=False)

    @property
    def converged(self) -> bool:
        return self.status is Status.CONVERGED

    @property
    def path(self) -> Array:
        """The accepted points from the start to `x`, (points, n), with the branches that a saddle search gave up."""
        return np.array(self._visited)

    @cached_property
    def index(self) -> int:
        """Negative curvatures among the parameters that no bound holds: 0 at a minimum, 1 at a saddle."""
        if self.status is Status.NOT_FINITE:
            return 0
        _, hessian = free_hessian(self.x, self.gradient, self.hessian, *self._box)
        return count_negative(np.linalg.eigvalsh(hessian))


def count_negative(curvatures: Array) -> int:
    """How many of the ascending eigenvalues are negative beyond rounding."""
    if not len(curvatures):
        return 0
    return int(curvatures.searchsorted(-_FLAT * max(curvatures[-1], -curvatures[0])))


def conclude(evaluator: Evaluator, point: Point, status: Status, *, iterations: int, visited: list[Array]) -> Result:
    return Result(
        x=point.x,
        cost=point.cost,
        gradient=point.gradient,
        hessian=point.hessian,
        status=status,
        iterations=iterations,
        evaluations=evaluator.evaluations,
        _visited=visited,
        _box=evaluator.box,
    )


def not_finite(evaluator: Evaluator, start: Point) -> Result:
    """The result of a search that cannot begin."""
    return conclude(evaluator, start, Status.NOT_FINITE, iterations=0, visited=[start.x])
