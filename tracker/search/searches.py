"""The saddle searches of a roadmap: over the whole surface, and inside one block at a time."""

import heapq
from collections import Counter

import numpy as np

from tracker.arrays import Array
from tracker.search.atlas import Atlas, Places
from tracker.search.blocks import Blocks
from tracker.search.descent import minimize
from tracker.search.modes import eigendirections
from tracker.search.result import Result, Status
from tracker.search.saddle import find_saddle, refine_saddle

_SHORT_SEARCH = 20  # Iterations. Low saddles are mostly found within these.

# A block has few ways out, so its searches stop early and leave the precision to `refine_saddle`.
_BLOCK_ITERATIONS, _BLOCK_TOLERANCE = 6, 0.05
_SAME_TOP = 0.2  # In scaled units.


class Searches:
    """Short searches come first, lowest minimum first; those cut short are repeated in full at the very end."""

    def __init__(self, atlas: Atlas, method: str, directions: int | None, max_iterations: int) -> None:
        self._atlas, self._method, self._directions, self._max_iterations = atlas, method, directions, max_iterations
        self._queue: list[tuple[int, float, int, int]] = []  # Iterations, a minimum's cost and number, the way out.
        self._ways: dict[int, Array] = {}
        self._queued = 0

    def step(self) -> bool:
        atlas, longest = self._atlas, self._max_iterations
        for number, minimum in enumerate(atlas.minima[self._queued :], self._queued):
            for way in range(2 * len(minimum.x[: self._directions])):
                heapq.heappush(self._queue, (min(_SHORT_SEARCH, longest), minimum.cost, number, way))
        self._queued = len(atlas.minima)
        if not self._queue:
            return False
        iterations, cost, number, way = heapq.heappop(self._queue)
        minimum = atlas.minima[number]
        if number not in self._ways:
            self._ways[number] = eigendirections(atlas.surface, minimum)
        search = find_saddle(
            atlas.surface,
            minimum,
            self._ways[number][way // 2] * (-1) ** way,
            method=self._method,
            tolerance=atlas.tolerance,
            max_iterations=iterations,
            max_evaluations=atlas.left,
        )
        atlas.pay(search)
        if search.converged:
            atlas.cross(search, minimum.x)
        elif search.iterations:
            atlas.descend(search.x, "failed search")  # It may have crossed a ridge without finding the saddle.
        if search.status is Status.MAX_ITERATIONS and iterations < longest:
            heapq.heappush(self._queue, (longest, cost, number, way))
        return True


class BlockSearches:
    """Each state of a block is left once along each of its ways, whatever the other blocks do meanwhile.

    The k-th softest direction of a block's j-th lowest state takes its turn at j + k.
    """

    def __init__(self, blocks: Blocks, method: str, directions: int | None, max_iterations: int) -> None:
        self._blocks, self._method, self._directions = blocks, method, directions
        self._iterations = min(_BLOCK_ITERATIONS, max_iterations)
        self._searched: Counter[tuple[int, int]] = Counter()
        self._floors: dict[tuple[int, int], tuple[Array, Result]] = {}
        self._tops = [Places(_SAME_TOP, blocks.scaled(members)) for members in blocks.members]

    def step(self) -> bool:
        blocks = self._blocks
        blocks.update()
        turns = [
            (way // 2 + rank, blocks.cost(block, state), block, state)
            for block, members in enumerate(blocks.members)
            for rank, state in enumerate(sorted(blocks.states(block), key=lambda state: blocks.cost(block, state)))
            if (way := self._searched[block, state]) < 2 * len(members[: self._directions])
        ]
        if turns:
            self._search(*min(turns)[2:])
        return bool(turns)

    def _search(self, block: int, state: int) -> None:
        blocks, atlas, members = self._blocks, self._blocks.atlas, self._blocks.members[block]
        if (block, state) not in self._floors:
            host = blocks.host(block, state).x
            section = blocks.section(host, block)
            floor = minimize(section, host[members], tolerance=atlas.tolerance, max_evaluations=atlas.left)
            atlas.left -= floor.evaluations
            self._floors[block, state] = host, floor
            return
        host, floor = self._floors[block, state]
        section, way = blocks.section(host, block), self._searched[block, state]
        self._searched[block, state] += 1
        search = find_saddle(
            section,
            floor,
            eigendirections(section, floor)[way // 2] * (-1) ** way,
            method=self._method,
            tolerance=_BLOCK_TOLERANCE,
            max_iterations=self._iterations,
            max_evaluations=atlas.left,
        )
        atlas.pay(search)
        x = host.copy()
        x[members] = search.x
        if search.converged and atlas.left > 0:
            if not self._tops[block].number(x)[1]:
                return
            across = np.zeros(len(x))
            across[members] = eigendirections(section, search)[0]
            across *= np.copysign(1, (across / atlas.scale) @ ((x - host) / atlas.scale))
            top = refine_saddle(atlas.surface, x, across, atlas.tolerance, atlas.left)
            atlas.left -= top.evaluations
            if top.converged:
                atlas.cross(top, host)
                return
            x += _SAME_TOP * across
        if search.iterations:
            atlas.descend(x, "failed search")
