"""Random sampling and simulated annealing within bounds, each with or without the PCA-SO step."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tracker.arrays import Array
from tracker.search.pcastep import PcaStep

Cost = Callable[[Array], float]
Bounds = Sequence[tuple[float, float]]

_DEFAULT_STEP = PcaStep()


@dataclass(frozen=True, eq=False)
class Sampled:
    """The best point that a sampler saw, and how it got there."""

    x: Array
    cost: float
    history: Array
    """The lowest cost after each iteration."""
    points: Array
    """Every evaluated point, in order."""
    costs: Array

    @property
    def iterations(self) -> int:
        return len(self.history)

    @property
    def evaluations(self) -> int:
        return len(self.costs)


class _Archive:
    """All evaluations, with points in the unit cube so that the parameters' units do not matter."""

    def __init__(self, cost: Cost, bounds: Bounds, iterations: int, step: PcaStep | None) -> None:
        limits = np.array(bounds, float)
        are_pairs = limits.ndim == 2 and limits.shape[1] == 2
        if not (are_pairs and np.isfinite(limits).all() and (np.diff(limits) > 0).all()):
            raise ValueError("bounds must be a finite (low, high) pair for each parameter, with low < high")
        if iterations < 1:
            raise ValueError("there must be at least one iteration")
        self._cost = cost
        self._step = step
        self.size = len(limits)
        self._low, high = limits.T
        self._span = high - self._low
        most = 2 * iterations  # Each evaluates a point, and perhaps its shift.
        self._points = np.empty((most, self.size))
        self._costs = np.empty(most)
        self._count = 0
        self.best = math.inf
        self._history: list[float] = []

    def _evaluate(self, point: Array) -> float:
        cost = float(self._cost(self._low + point * self._span))
        cost = math.inf if math.isnan(cost) else cost
        self._points[self._count] = point
        self._costs[self._count] = cost
        self._count += 1
        return cost

    def propose(self, point: Array) -> tuple[Array, float]:
        """One iteration: evaluate a point and its PCA-SO shift, and return the better with its cost."""
        cost = self._evaluate(point)
        if self._step:
            shift = self._step.shifts(point[None], self._points[: self._count], self._costs[: self._count])[0]
            moved = np.clip(point + shift, 0, 1)
            if (moved != point).any() and (moved_cost := self._evaluate(moved)) < cost:
                point = moved
                cost = moved_cost
        self.best = min(self.best, cost)
        self._history.append(self.best)
        return point, cost

    def result(self) -> Sampled:
        points = self._low + self._points[: self._count] * self._span
        costs = self._costs[: self._count]
        return Sampled(
            x=points[costs.argmin()], cost=self.best, history=np.array(self._history), points=points, costs=costs
        )


def random_search(
    cost: Cost,
    bounds: Bounds,
    *,
    iterations: int = 200,
    target: float = -math.inf,
    step: PcaStep | None = _DEFAULT_STEP,
    seed: int = 0,
) -> Sampled:
    """Minimise by uniform samples, until the cost is `target` or less. `step=None` turns PCA-SO off."""
    archive = _Archive(cost, bounds, iterations, step)
    random = np.random.default_rng(seed)
    for _ in range(iterations):
        archive.propose(random.random(archive.size))
        if archive.best <= target:
            break
    return archive.result()


def anneal(
    cost: Cost,
    bounds: Bounds,
    *,
    iterations: int = 200,
    target: float = -math.inf,
    temperature: float = 1.0,
    cooling: float = 0.97,
    spread: float = 0.1,
    step: PcaStep | None = _DEFAULT_STEP,
    seed: int = 0,
) -> Sampled:
    """Minimise by simulated annealing from a random start, until the cost is `target` or less.

    A proposal is Gaussian, with `spread` as a share of each parameter's range. A rise Δ is accepted
    with probability exp(−Δ / T), where T starts at `temperature`, in the cost's units, and is
    multiplied by `cooling` in each iteration. `step=None` turns PCA-SO off.
    """
    if not (temperature > 0 and 0 < cooling <= 1 and spread > 0):
        raise ValueError("temperature and spread must be positive, and cooling in (0, 1]")
    archive = _Archive(cost, bounds, iterations, step)
    random = np.random.default_rng(seed)
    point, value = archive.propose(random.random(archive.size))
    for _ in range(iterations - 1):
        if archive.best <= target:
            break
        moved = point + spread * random.standard_normal(archive.size)
        mirrored = 1 - np.abs(moved % 2 - 1)  # Reflected at the unit cube's walls.
        proposal, proposed = archive.propose(mirrored)
        if proposed <= value + temperature * random.standard_exponential():
            point = proposal
            value = proposed
        temperature *= cooling
    return archive.result()
