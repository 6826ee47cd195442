"""Blocks of nearly independent parameters: the states that each is known to take, and their combinations.

If the cost were a sum over the blocks, its minima would be all the combinations of each block's own. A block with
a states and one with b then give a · b minima for a + b searches and a short descent each.
"""

import heapq
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from tracker.arrays import Array
from tracker.search.atlas import Atlas, Places
from tracker.search.result import Result
from tracker.search.surface import Probe, Surface

_SAME_STATE = 0.3  # In scaled units: a block shifts by less when only the others change.

Label = tuple[int, ...]
"""The state of each block, and last that of the parameters in none."""


class Blocks:
    """Sorts an atlas's minima by the state of each block."""

    def __init__(self, atlas: Atlas) -> None:
        size = len(atlas.minima[0].x)
        self.atlas, self._box = atlas, Probe(atlas.surface, size, 1)
        self.members = [_positions(block, size) for block in atlas.surface.blocks]
        taken = np.concatenate(self.members)
        if len(np.unique(taken)) < len(taken):
            raise ValueError("blocks must not share or repeat a parameter")
        groups = [*self.members, np.setdiff1d(np.arange(size), taken)]
        self._places = [Places(_SAME_STATE, self.scaled(members)) for members in groups]
        self._hosts: list[dict[int, Result]] = [{} for _ in groups]
        self.labels: list[Label] = []
        """One for each minimum, as of the last `update`."""

    def scaled(self, members: Array) -> Callable[[Array], Array]:
        return lambda x: (x / self.atlas.scale)[members]

    def update(self) -> None:
        for minimum in self.atlas.minima[len(self.labels) :]:
            self.labels.append(tuple(places.number(minimum.x)[0] for places in self._places))
            for hosts, state in zip(self._hosts, self.labels[-1], strict=True):
                if state not in hosts or minimum.cost < hosts[state].cost:
                    hosts[state] = minimum

    def states(self, block: int) -> range:
        return range(len(self._hosts[block]))

    def host(self, block: int, state: int) -> Result:
        """The lowest minimum with the block in that state."""
        return self._hosts[block][state]

    def cost(self, block: int, state: int) -> float:
        return self._hosts[block][state].cost

    def section(self, x: Array, block: int) -> Surface:
        """The surface over one block, with the other parameters held as in x."""
        members, box = self.members[block], self._box
        square = np.ix_(members, members)

        def evaluate(values: Array) -> tuple[float, Array, Array | None]:
            whole = x.copy()
            whole[members] = values
            cost, gradient, hessian = self.atlas.surface.evaluate(whole)
            return cost, np.asarray(gradient)[members], None if hessian is None else np.asarray(hessian)[square]

        return Surface(evaluate, box.lower[members], box.upper[members], box.scale[members])


class Combinations:
    """Descents from a known minimum with one block put into another known state, lowest promise first.

    The promise is the minimum's cost, changed by the difference between the two states' lowest minima.
    """

    def __init__(self, blocks: Blocks) -> None:
        self._blocks = blocks
        self._queue: list[tuple[float, int, int, int]] = []  # The promise, a minimum's number, a block, its new state.
        self._tried: set[Label] = set()
        self._offered: dict[tuple[int, int], float] = {}  # Each state's cost when it was last offered to all minima.
        self._queued = 0

    def step(self) -> bool:
        blocks, atlas = self._blocks, self._blocks.atlas
        self._offer()
        while self._queue:
            _, number, block, state = heapq.heappop(self._queue)
            label = (*blocks.labels[number][:block], state, *blocks.labels[number][block + 1 :])
            if label in self._tried:
                continue
            self._tried.add(label)
            x, members = atlas.minima[number].x.copy(), blocks.members[block]
            x[members] = blocks.host(block, state).x[members]
            if atlas.places.find(x) is None:
                atlas.descend(x, "combination")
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
                    promise = blocks.atlas.minima[number].cost + cost - blocks.cost(block, label[block])
                    heapq.heappush(self._queue, (promise, number, block, state))
        self._queued = len(blocks.labels)


def _positions(block: ArrayLike, size: int) -> Array:
    members = np.asarray(block)
    if members.ndim != 1 or members.dtype.kind not in "iu" or not members.size or not set(members) <= set(range(size)):
        raise ValueError(f"each block must list one or more parameters by position, from 0 to {size - 1}")
    return members
