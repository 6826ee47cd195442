"""Roadmaps: the graph of a surface's minima and the saddles that join them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from tracker.arrays import Array
from tracker.search.atlas import Atlas, Origin
from tracker.search.blocks import Blocks, Combinations
from tracker.search.replay import Replays
from tracker.search.saddle import finder
from tracker.search.searches import BlockSearches, Searches
from tracker.search.surface import Surface

_HEAD_START = 50  # Evaluations that each kind of work is taken to have spent, so that the largest shares begin.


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

    Each minimum is left along its `eigendirections`, softest first and in both senses, and known passes are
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
    finder(method)
    if not (budget >= 0 and same >= 0 and (directions is None or directions >= 0)):
        raise ValueError("budget, same and directions must not be negative")
    atlas = Atlas(surface, budget, tolerance, same, key)
    first_start: dict[int | None, int] = {}
    for position, x in enumerate(starts):
        first_start.setdefault(atlas.descend(x, "start"), position)
    if atlas.minima and directions != 0:
        _explore(atlas, method, directions, max_iterations)

    ranked = sorted(enumerate(atlas.minima), key=lambda entry: entry[1].cost)
    rank_of = {number: rank for rank, (number, _) in enumerate(ranked)}
    minima = [
        Minimum(m.x, m.cost, m.index, m.hessian, first_start.get(number), atlas.origins[number]) for number, m in ranked
    ]
    saddles = []
    for top, ends in sorted(atlas.passes, key=lambda crossing: crossing.top.cost):
        low, high = sorted(rank_of[end] for end in ends)
        barriers = (top.cost - minima[low].cost, top.cost - minima[high].cost)
        saddles.append(Saddle(top.x, top.cost, top.index, (low, high), barriers))
    return Roadmap(minima, saddles, budget - atlas.left, atlas.searches, atlas.successes, atlas.left > 0)


def _explore(atlas: Atlas, method: str, directions: int | None, max_iterations: int) -> None:
    """Each turn goes to the kind of work that is furthest behind its share of the evaluations and has any left."""
    shares = {Searches(atlas, method, directions, max_iterations).step: 1, Replays(atlas).step: 1}
    if len(atlas.surface.blocks):
        blocks = Blocks(atlas)
        shares[BlockSearches(blocks, method, directions, max_iterations).step] = 6
        shares[Combinations(blocks).step] = 2
    spent = dict.fromkeys(shares, _HEAD_START)
    while (left := atlas.left) > 0:
        for step in sorted(shares, key=lambda step: spent[step] / shares[step]):
            if step():
                spent[step] += left - atlas.left
                break
        else:
            return
