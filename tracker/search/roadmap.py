"""Roadmaps: the graph of a surface's minima and the saddles that join them."""

import heapq
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from tracker.arrays import Array
from tracker.search.descent import minimize
from tracker.search.modes import eigendirections
from tracker.search.result import Result
from tracker.search.saddle import find_saddle, finder
from tracker.search.surface import Surface

_NUDGE = 0.05  # How far beside a saddle each descent starts, in scaled units.


@dataclass(frozen=True, eq=False)
class Minimum:
    """A local minimum, in the caller's units."""

    x: Array
    cost: float
    index: int
    hessian: Array = field(repr=False)
    start: int | None
    """The position in `starts` of the first start that led here, or None if only a saddle search did."""

    @property
    def from_start(self) -> bool:
        return self.start is not None


@dataclass(frozen=True, eq=False)
class Saddle:
    """The top of a pass between two minima."""

    x: Array
    cost: float
    index: int
    joins: tuple[int, int]
    """Two different positions in `Roadmap.minima`, the lower minimum first."""
    barriers: tuple[float, float]
    """The saddle's cost above each of those minima."""


@dataclass(frozen=True, eq=False)
class Roadmap:
    """Minima and saddles, each lowest first, and what they cost to find."""

    minima: list[Minimum]
    saddles: list[Saddle]
    evaluations: int
    searches: int
    successes: int
    """Searches that reached a saddle, new or known."""
    complete: bool
    """True if the searches ran out before the budget did."""


def build_roadmap(
    surface: Surface,
    starts: Iterable[ArrayLike],
    *,
    method: str = "et",
    budget: int = 10_000,
    directions: int | None = None,
    same: float = 0.01,
    key: Callable[[Array], ArrayLike] | None = None,
    max_iterations: int = 50,
    tolerance: float = 1e-5,
) -> Roadmap:
    """Descend from each start, then search for saddles from the lowest minimum on, and descend from those.

    Each minimum is left along its `eigendirections`, softest first and in both senses. Only converged
    points are reported, so a budget too small for one descent gives an empty map.

    Args:
        method: The saddle finder; see `find_saddle`.
        budget: Evaluations of the surface in all. Never exceeded.
        directions: Search along only this many of each minimum's softest directions.
        same: Points closer than this, in scaled units, are one point.
        key: x -> a vector in which to measure `same` instead, for angles that wrap or parameters that do not matter.
        max_iterations: For each saddle search.
        tolerance: The largest entry that the scaled, projected gradient may have at a minimum or saddle.
    """
    finder(method)
    if not (budget >= 0 and same >= 0 and (directions is None or directions >= 0)):
        raise ValueError("budget, same and directions must not be negative")
    scale = np.asarray(1.0 if surface.scale is None else surface.scale)
    atlas = _Atlas(surface, budget, directions, tolerance, same, key or (lambda x: x / scale))
    for position, x in enumerate(starts):
        atlas.descend(x, position)
    searches = successes = 0
    while atlas.queue and atlas.left > 0:
        _, origin, remaining = atlas.queue[0]
        direction = next(remaining, None)
        if direction is None:
            heapq.heappop(atlas.queue)
            continue
        found = find_saddle(
            surface,
            atlas.minima[origin],
            direction,
            method=method,
            tolerance=tolerance,
            max_iterations=max_iterations,
            max_evaluations=atlas.left,
        )
        atlas.left -= found.evaluations
        searches += found.evaluations > 0
        if found.converged:
            successes += 1
            atlas.cross(found, origin)
    return Roadmap(*atlas.graph(), budget - atlas.left, searches, successes, atlas.left > 0)


class _Places:
    """Points seen so far, numbered in order of arrival."""

    def __init__(self, same: float, key: Callable[[Array], ArrayLike]) -> None:
        self._same, self._key = same, key
        self._keys: Array | None = None

    def number(self, x: Array) -> tuple[int, bool]:
        """The number of the point at x, and whether it is new."""
        key = np.array(self._key(x), float).reshape(1, -1)
        if self._keys is not None:
            distances = np.linalg.norm(self._keys - key, axis=1)
            if distances.min() <= self._same:
                return int(distances.argmin()), False
        self._keys = key if self._keys is None else np.vstack([self._keys, key])
        return len(self._keys) - 1, True


class _Atlas:
    """A roadmap while it grows."""

    def __init__(
        self,
        surface: Surface,
        budget: int,
        directions: int | None,
        tolerance: float,
        same: float,
        key: Callable[[Array], ArrayLike],
    ) -> None:
        self.left = budget
        self.minima: list[Result] = []
        self.queue: list[tuple[float, int, Iterator[Array]]] = []
        self._surface, self._directions, self._tolerance = surface, directions, tolerance
        self._starts: dict[int, int] = {}
        self._passes: list[tuple[Result, int, int]] = []
        self._minimum_places, self._saddle_places = _Places(same, key), _Places(same, key)

    def descend(self, x: ArrayLike, start: int | None = None, radius: float = 0.5) -> int | None:
        """The number of the minimum below x, which joins the queue if it is new."""
        if self.left < 1:
            return None
        found = minimize(
            self._surface, x, radius=radius, tolerance=self._tolerance, max_evaluations=min(self.left, 100 * np.size(x))
        )
        self.left -= found.evaluations
        if not found.converged:
            return None
        number, new = self._minimum_places.number(found.x)
        if new:
            self.minima.append(found)
            heapq.heappush(self.queue, (found.cost, number, self._ways_out(found)))
        elif found.cost < self.minima[number].cost:
            self.minima[number] = found
        if start is not None:
            self._starts.setdefault(number, start)
        return number

    def cross(self, saddle: Result, origin: int) -> None:
        """Descend on both sides of a new saddle; the far side first, in case the budget ends."""
        if not self._saddle_places.number(saddle.x)[1]:
            return
        nudge = _NUDGE * eigendirections(self._surface, saddle)[0]
        scale = np.asarray(1.0 if self._surface.scale is None else self._surface.scale)
        if (nudge / scale) @ ((saddle.x - self.minima[origin].x) / scale) < 0:
            nudge = -nudge
        far, near = self.descend(saddle.x + nudge, radius=0.2), self.descend(saddle.x - nudge, radius=0.2)
        if far is not None and near is not None and far != near:
            self._passes.append((saddle, far, near))

    def graph(self) -> tuple[list[Minimum], list[Saddle]]:
        ranked = sorted(enumerate(self.minima), key=lambda entry: entry[1].cost)
        position = {number: rank for rank, (number, _) in enumerate(ranked)}
        minima = [Minimum(m.x, m.cost, m.index, m.hessian, self._starts.get(number)) for number, m in ranked]
        saddles = []
        for top, *ends in sorted(self._passes, key=lambda entry: entry[0].cost):
            low, high = sorted(position[end] for end in ends)
            barriers = (top.cost - minima[low].cost, top.cost - minima[high].cost)
            saddles.append(Saddle(top.x, top.cost, top.index, (low, high), barriers))
        return minima, saddles

    def _ways_out(self, minimum: Result) -> Iterator[Array]:
        for direction in eigendirections(self._surface, minimum)[: self._directions]:
            yield direction
            yield -direction
