"""The saddle searches of a roadmap: over the whole surface, and inside one block at a time."""

import heapq
from collections import Counter
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.search.blocks import Blocks
from tracker.search.descent import minimize
from tracker.search.graph import PointSet, SearchGraph
from tracker.search.modes import eigendirections
from tracker.search.result import Result, Status
from tracker.search.saddle import find_saddle, refine_saddle

_SHORT_SEARCH = 20  # Iterations. Low saddles are mostly found within these.

# A block has few ways out, so its searches stop early and leave the precision to `refine_saddle`.
_BLOCK_ITERATIONS = 6
_BLOCK_TOLERANCE = 0.05
_SAME_SADDLE = 0.2  # In scaled units: wide, because a block's saddles are found only roughly.


class _Search(NamedTuple):
    """A search that waits its turn. The fields are in the order of priority."""

    iterations: int
    cost: float
    minimum: int
    way: int


class _BlockSearch(NamedTuple):
    """The next search from one state of a block. The fields are in the order of priority."""

    turn: int
    cost: float
    block: int
    state: int


def _way_count(size: int, directions: int | None) -> int:
    """A way out of a minimum is an eigendirection and a sense."""
    return 2 * (size if directions is None else min(size, directions))


def _heading(directions: Array, way: int) -> Array:
    """Ways count through the directions, each forward and then backward."""
    direction, backward = divmod(way, 2)
    return -directions[direction] if backward else directions[direction]


class Searches:
    """Short searches come first, lowest minimum first; those cut short are repeated in full at the very end."""

    def __init__(self, graph: SearchGraph, method: str, directions: int | None, max_iterations: int) -> None:
        self._graph = graph
        self._method = method
        self._directions = directions
        self._max_iterations = max_iterations
        self._queue: list[_Search] = []
        self._eigendirections: dict[int, Array] = {}
        self._queued = 0

    def step(self) -> bool:
        graph = self._graph
        longest = self._max_iterations
        for number, minimum in enumerate(graph.minima[self._queued :], self._queued):
            for way in range(_way_count(len(minimum.x), self._directions)):
                heapq.heappush(self._queue, _Search(min(_SHORT_SEARCH, longest), minimum.cost, number, way))
        self._queued = len(graph.minima)
        if not self._queue:
            return False
        iterations, cost, number, way = heapq.heappop(self._queue)
        minimum = graph.minima[number]
        if number not in self._eigendirections:
            self._eigendirections[number] = eigendirections(graph.surface, minimum)
        search = find_saddle(
            graph.surface,
            minimum,
            _heading(self._eigendirections[number], way),
            method=self._method,
            tolerance=graph.tolerance,
            max_iterations=iterations,
            max_evaluations=graph.evaluations_left,
        )
        graph.record_search(search)
        if search.converged:
            graph.add_saddle(search, minimum.x)
        elif search.iterations:
            graph.descend(search.x, "failed search")  # It may have crossed a ridge without finding the saddle.
        if search.status is Status.MAX_ITERATIONS and iterations < longest:
            heapq.heappush(self._queue, _Search(longest, cost, number, way))
        return True


class BlockSearches:
    """Each state of a block is left once along each of its ways, whatever the other blocks do meanwhile.

    The k-th softest direction of a block's j-th lowest state takes its turn at j + k.
    """

    def __init__(self, blocks: Blocks, method: str, directions: int | None, max_iterations: int) -> None:
        self._blocks = blocks
        self._method = method
        self._directions = directions
        self._iterations = min(_BLOCK_ITERATIONS, max_iterations)
        self._searched: Counter[tuple[int, int]] = Counter()
        self._floors: dict[tuple[int, int], tuple[Array, Result]] = {}
        self._saddles = [PointSet(_SAME_SADDLE, blocks.scaled(members)) for members in blocks.members]

    def step(self) -> bool:
        blocks = self._blocks
        blocks.update()
        waiting = []
        for block, members in enumerate(blocks.members):
            by_cost = sorted((blocks.cost(block, state), state) for state in blocks.states(block))
            for rank, (cost, state) in enumerate(by_cost):
                way = self._searched[block, state]
                if way < _way_count(len(members), self._directions):
                    waiting.append(_BlockSearch(turn=way // 2 + rank, cost=cost, block=block, state=state))
        if not waiting:
            return False
        first = min(waiting)
        self._search(first.block, first.state)
        return True

    def _search(self, block: int, state: int) -> None:
        """A state's first turn finds the minimum of its section, and each later one searches from there."""
        blocks = self._blocks
        graph = self._blocks.graph
        members = self._blocks.members[block]
        if (block, state) not in self._floors:
            host = blocks.host(block, state).x
            section = blocks.section(host, block)
            floor = minimize(section, host[members], tolerance=graph.tolerance, max_evaluations=graph.evaluations_left)
            graph.evaluations_left -= floor.evaluations
            self._floors[block, state] = host, floor
            return
        host, floor = self._floors[block, state]
        section = blocks.section(host, block)
        way = self._searched[block, state]
        self._searched[block, state] += 1
        search = find_saddle(
            section,
            floor,
            _heading(eigendirections(section, floor), way),
            method=self._method,
            tolerance=_BLOCK_TOLERANCE,
            max_iterations=self._iterations,
            max_evaluations=graph.evaluations_left,
        )
        graph.record_search(search)
        x = host.copy()
        x[members] = search.x
        if search.converged and graph.evaluations_left > 0:
            if not self._saddles[block].add_if_new(x):
                return
            across = np.zeros(len(x))
            across[members] = eigendirections(section, search)[0]
            across *= np.copysign(1, (across / graph.scale) @ ((x - host) / graph.scale))
            saddle = refine_saddle(
                graph.surface, x, across=across, tolerance=graph.tolerance, budget=graph.evaluations_left
            )
            graph.evaluations_left -= saddle.evaluations
            if saddle.converged:
                graph.add_saddle(saddle, host)
                return
            x += _SAME_SADDLE * across
        if search.iterations:
            graph.descend(x, "failed search")
