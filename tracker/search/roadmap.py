"""Roadmaps: the graph of a surface's minima and the saddles that join them."""

import heapq
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from tracker.arrays import Array
from tracker.search.atlas import Atlas
from tracker.search.modes import eigendirections
from tracker.search.replay import Replays
from tracker.search.result import Status
from tracker.search.saddle import find_saddle, finder
from tracker.search.surface import Surface

_SHORT_SEARCH = 20  # Iterations. Low saddles are mostly found within these.


@dataclass(frozen=True, eq=False)
class Minimum:
    """A local minimum, in the caller's units."""

    x: Array
    cost: float
    index: int
    hessian: Array = field(repr=False)
    start: int | None
    """The position in `starts` of the first start that led here, or None if only a search did."""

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

    Each minimum is left along its `eigendirections`, softest first and in both senses. Up to half of the
    budget replays known passes from other minima. Only converged points are reported, so a budget too
    small for one descent gives an empty map, and a minimum may come without a saddle that joins it.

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
    atlas = Atlas(surface, budget, tolerance, same, key)
    first_start: dict[int | None, int] = {}
    for position, x in enumerate(starts):
        first_start.setdefault(atlas.descend(x), position)
    _explore(atlas, method, directions, max_iterations)

    ranked = sorted(enumerate(atlas.minima), key=lambda entry: entry[1].cost)
    rank_of = {number: rank for rank, (number, _) in enumerate(ranked)}
    minima = [Minimum(m.x, m.cost, m.index, m.hessian, first_start.get(number)) for number, m in ranked]
    saddles = []
    for top, ends in sorted(atlas.passes, key=lambda crossing: crossing.top.cost):
        low, high = sorted(rank_of[end] for end in ends)
        barriers = (top.cost - minima[low].cost, top.cost - minima[high].cost)
        saddles.append(Saddle(top.x, top.cost, top.index, (low, high), barriers))
    return Roadmap(minima, saddles, budget - atlas.left, atlas.searches, atlas.successes, atlas.left > 0)


def _explore(atlas: Atlas, method: str, directions: int | None, max_iterations: int) -> None:
    """Short searches come first, lowest minimum first; those cut short are repeated in full at the very end."""
    queue: list[tuple[int, float, int, int]] = []  # Iterations, the minimum's cost and number, and which way out.
    ways: dict[int, Array] = {}
    replays, budget, queued = Replays(atlas), atlas.left, 0
    while atlas.left > 0:
        for number in range(queued, len(atlas.minima)):
            minimum = atlas.minima[number]
            for way in range(2 * len(minimum.x[:directions])):
                heapq.heappush(queue, (min(_SHORT_SEARCH, max_iterations), minimum.cost, number, way))
        queued = len(atlas.minima)
        if (not queue or 2 * replays.evaluations < budget - atlas.left) and replays.try_next(max_iterations):
            continue
        if not queue:
            return
        iterations, cost, number, way = heapq.heappop(queue)
        if number not in ways:
            ways[number] = eigendirections(atlas.surface, atlas.minima[number])
        search = find_saddle(
            atlas.surface,
            atlas.minima[number],
            ways[number][way // 2] * (-1) ** way,
            method=method,
            tolerance=atlas.tolerance,
            max_iterations=iterations,
            max_evaluations=atlas.left,
        )
        atlas.record(search, number)
        if search.status is Status.MAX_ITERATIONS and iterations < max_iterations:
            heapq.heappush(queue, (max_iterations, cost, number, way))
        if not search.converged and search.iterations:
            atlas.descend(search.x)  # It may have crossed a ridge without finding the saddle.
