"""Blocks of nearly independent parameters: the states that each is known to take, and their combinations.

If the cost were a sum over the blocks, its minima would be all the combinations of each block's own. A block with
a states and one with b then give a · b minima for a + b searches and a short descent each.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tracker.arrays import Array
from tracker.search.graph import PointSet, SearchGraph
from tracker.search.result import Result
from tracker.search.surface import Evaluator, Surface

_SAME_STATE = 0.3  # In scaled units: a block shifts by less when only the others change.

Label = tuple[int, ...]
"""The state of each block, and last that of the parameters in none."""


class Blocks:
    """Sorts a graph's minima by the state of each block."""

    def __init__(self, graph: SearchGraph) -> None:
        size = len(graph.minima[0].x)
        self.graph = graph
        self._box = Evaluator(graph.surface, size, budget=1)
        self.members = [_positions(block, size) for block in graph.surface.blocks]
        taken = np.concatenate(self.members)
        if len(np.unique(taken)) < len(taken):
            raise ValueError("blocks must not share or repeat a parameter")
        groups = [*self.members, np.setdiff1d(np.arange(size), taken)]
        self._places = [PointSet(_SAME_STATE, self.scaled(members)) for members in groups]
        self._hosts: list[dict[int, Result]] = [{} for _ in groups]
        self.labels: list[Label] = []
        """One for each minimum, as of the last `update`."""

    def scaled(self, members: Array) -> Callable[[Array], Array]:
        return lambda x: (x / self.graph.scale)[members]

    def update(self) -> None:
        for minimum in self.graph.minima[len(self.labels) :]:
            label = []
            for places, hosts in zip(self._places, self._hosts, strict=True):
                state, _ = places.number(minimum.x)
                label.append(state)
                if state not in hosts or minimum.cost < hosts[state].cost:
                    hosts[state] = minimum
            self.labels.append(tuple(label))

    def states(self, block: int) -> range:
        return range(len(self._hosts[block]))

    def host(self, block: int, state: int) -> Result:
        """The lowest minimum with the block in that state."""
        return self._hosts[block][state]

    def cost(self, block: int, state: int) -> float:
        return self._hosts[block][state].cost

    def section(self, x: Array, block: int) -> Surface:
        """The surface over one block, with the other parameters held as in x."""
        members = self.members[block]
        box = self._box
        square = np.ix_(members, members)

        def evaluate(values: Array) -> tuple[float, Array, Array | None]:
            whole = x.copy()
            whole[members] = values
            cost, gradient, hessian = self.graph.surface.evaluate(whole)
            return cost, np.asarray(gradient)[members], None if hessian is None else np.asarray(hessian)[square]

        return Surface(evaluate, box.lower[members], box.upper[members], box.scale[members])


class _Combination(NamedTuple):
    """A minimum, by its number, with one block put into another state."""

    predicted_cost: float
    minimum: int
    block: int
    state: int


class Combinations:
    """Descents from a known minimum with one block put into another known state, lowest predicted cost first.

    The prediction is the minimum's cost, changed by the difference between the two states' lowest minima.
    """

    def __init__(self, blocks: Blocks) -> None:
        self._blocks = blocks
        self._queue: list[_Combination] = []
        self._tried: set[Label] = set()
        self._offered: dict[tuple[int, int], float] = {}  # Each state's cost when it was last offered to all minima.
        self._queued = 0

    def step(self) -> bool:
        """Make one descent, or return False if no combination is left."""
        blocks = self._blocks
        graph = self._blocks.graph
        self._offer()
        while self._queue:
            _, number, block, state = heapq.heappop(self._queue)
            label = (*blocks.labels[number][:block], state, *blocks.labels[number][block + 1 :])
            if label in self._tried:
                continue
            self._tried.add(label)
            x = graph.minima[number].x.copy()
            members = blocks.members[block]
            x[members] = blocks.host(block, state).x[members]
            if graph.places.find(x) is None:
                graph.descend(x, "combination")
                return True
        return False

    def _offer(self) -> None:
        """Offer every state to the new minima, and the new or lowered states to every minimum."""
        blocks = self._blocks
        blocks.update()
        self._tried.update(blocks.labels[self._queued :])
        for block in range(len(blocks.members)):
            for state in blocks.states(block):
                cost = blocks.cost(block, state)
                first = self._queued if self._offered.get((block, state)) == cost else 0
                self._offered[block, state] = cost
                for number, label in enumerate(blocks.labels[first:], first):
                    predicted = blocks.graph.minima[number].cost + cost - blocks.cost(block, label[block])
                    heapq.heappush(self._queue, _Combination(predicted, number, block, state))
        self._queued = len(blocks.labels)


def _positions(block: ArrayLike, size: int) -> Array:
    members = np.asarray(block)
    is_list = members.ndim == 1 and members.size > 0 and members.dtype.kind in "iu"
    if not (is_list and set(members) <= set(range(size))):
        raise ValueError(f"each block must list one or more parameters by position, from 0 to {size - 1}")
    return members
