"""Roadmaps: the graph of a surface's minima and the saddles that join them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from tracker.arrays import Array
from tracker.search.blocks import Blocks, Combinations
from tracker.search.graph import Origin, SearchGraph
from tracker.search.replay import Replays
from tracker.search.saddle import finder
from tracker.search.searches import BlockSearches, Searches
from tracker.search.surface import Surface

_HEAD_START = 50  # Evaluations that each kind of work is taken to have spent, so that the largest shares begin.
# Shares of the evaluations. Blocks get the most, because it is their searches that find the low minima.
_SEARCH_SHARE = 1
_REPLAY_SHARE = 1
_BLOCK_SEARCH_SHARE = 6
_COMBINATION_SHARE = 2


@dataclass(frozen=True, eq=False)
class Minimum:
    """A local minimum, in the caller's units."""

    x: Array
    cost: float
    index: int
    hessian: Array = field(repr=False)
    start: int | None
    """The position in `starts` of the first start that led here, or None if only a search did."""
    origin: Origin
    """Where the first descent to reach it began: at a "start", beside a verified "saddle", where a "failed search"
    ended, or at a "combination" of the parts of other minima."""

    @property
    def from_start(self) -> bool:
        return self.start is not None


@dataclass(frozen=True, eq=False)
class Saddle:
    """The transition state between two minima."""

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
    """Searches that reached a saddle, new or known, of the surface or of the block that they searched."""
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

    Each minimum is left along its `eigendirections`, softest first and in both senses, and known transitions are
    replayed from other minima. If the surface names `blocks`, most of the budget goes to searching each
    block alone and combining the results. Only converged points are reported, so a budget too small for
    one descent gives an empty map, and a minimum may come without a saddle that joins it.

    Args:
        method: The saddle finder; see `find_saddle`.
        budget: Evaluations of the surface in all. Never exceeded.
        directions: Search along only this many of each minimum's, or block's, softest directions.
            With 0, only the starts are descended from.
        same: Points closer than this, in scaled units, are one point.
        key: x -> a vector in which to measure `same` instead, for angles that wrap or parameters that do not matter.
        max_iterations: For each saddle search.
        tolerance: The largest entry that the scaled, projected gradient may have at a minimum or saddle.
    """
    finder(method)  # Refuses an unknown method before any work is done.
    if not (budget >= 0 and same >= 0 and (directions is None or directions >= 0)):
        raise ValueError("budget, same and directions must not be negative")
    graph = SearchGraph(surface, budget=budget, tolerance=tolerance, same=same, key=key)
    first_start: dict[int | None, int] = {}
    for position, x in enumerate(starts):
        first_start.setdefault(graph.descend(x, "start"), position)
    if graph.minima and directions != 0:
        _explore(graph, method, directions, max_iterations)

    ranked = sorted(range(len(graph.minima)), key=lambda number: graph.minima[number].cost)
    rank_of = {number: rank for rank, number in enumerate(ranked)}
    minima = []
    for number in ranked:
        found = graph.minima[number]
        minima.append(
            Minimum(
                x=found.x,
                cost=found.cost,
                index=found.index,
                hessian=found.hessian,
                start=first_start.get(number),
                origin=graph.origins[number],
            )
        )
    saddles = []
    for saddle, ends in sorted(graph.transitions, key=lambda transition: transition.saddle.cost):
        low, high = sorted(rank_of[end] for end in ends)
        barriers = (saddle.cost - minima[low].cost, saddle.cost - minima[high].cost)
        saddles.append(Saddle(saddle.x, saddle.cost, saddle.index, joins=(low, high), barriers=barriers))
    return Roadmap(
        minima=minima,
        saddles=saddles,
        evaluations=budget - graph.evaluations_left,
        searches=graph.searches,
        successes=graph.successes,
        complete=graph.evaluations_left > 0,
    )


def _explore(graph: SearchGraph, method: str, directions: int | None, max_iterations: int) -> None:
    """Each turn goes to the kind of work that is furthest behind its share of the evaluations and has any left."""
    shares = {
        Searches(graph, method, directions, max_iterations).step: _SEARCH_SHARE,
        Replays(graph).step: _REPLAY_SHARE,
    }
    if len(graph.surface.blocks):
        blocks = Blocks(graph)
        shares[BlockSearches(blocks, method, directions, max_iterations).step] = _BLOCK_SEARCH_SHARE
        shares[Combinations(blocks).step] = _COMBINATION_SHARE
    spent = dict.fromkeys(shares, _HEAD_START)
    while (left := graph.evaluations_left) > 0:
        for step in sorted(shares, key=lambda step: spent[step] / shares[step]):
            if step():
                spent[step] += left - graph.evaluations_left
                break
        else:
            return
