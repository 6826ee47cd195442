"""Trying a transition that one minimum has at the other minima.

Where parts of a system change almost independently, as the limbs of a body flip, the same displacement leads
over a saddle from many minima. Refining that guess costs a fraction of a search, and joins the minima
that were found by combination to the graph.
"""

import heapq
from itertools import product
from typing import NamedTuple

from tracker.search.graph import SearchGraph
from tracker.search.saddle import refine_saddle

_EXPLAINED = 0.4  # A known minimum within this share of the transition's length from the guess is where it would lead.


class _Replay(NamedTuple):
    """A transition to try from a minimum, both by their numbers."""

    predicted_cost: float
    origin: int
    transition: int
    side: int
    """Which of the transition's ends the origin stands for."""


class Replays:
    """Every pairing of a minimum with a transition, lowest predicted cost first."""

    def __init__(self, graph: SearchGraph) -> None:
        self._graph = graph
        self._queue: list[_Replay] = []
        self._paired_minima = self._paired_transitions = 0

    def step(self) -> bool:
        """Make the most promising replay, or return False if there is none."""
        graph = self._graph
        self._pair_newcomers()
        while self._queue:
            _, origin, number, side = heapq.heappop(self._queue)
            saddle, ends = graph.transitions[number]
            here = graph.minima[origin].x
            source = graph.minima[ends[side]].x
            target = graph.minima[ends[1 - side]].x
            move = (target - source) / graph.scale
            guess = here + target - source
            if origin in ends or ((here - source) / graph.scale) @ move > 0.5 * move @ move:
                continue  # This minimum is already on the far side.
            distances = graph.places.distances(guess)
            explained = distances.min() < _EXPLAINED * graph.places.distances(target)[ends[side]]
            if explained and graph.components[distances.argmin()] == graph.components[origin]:
                continue
            search = refine_saddle(
                graph.surface,
                here + saddle.x - source,
                across=target - source,
                tolerance=graph.tolerance,
                budget=graph.evaluations_left,
            )
            graph.record_search(search)
            if search.converged:
                graph.add_saddle(search, here)
            elif not explained:
                graph.descend(guess, "combination")
            return True
        return False

    def _pair_newcomers(self) -> None:
        minima = self._graph.minima
        transitions = self._graph.transitions
        for origin, number in (
            *product(range(self._paired_minima, len(minima)), range(len(transitions))),
            *product(range(self._paired_minima), range(self._paired_transitions, len(transitions))),
        ):
            first, second = transitions[number].ends
            change = minima[second].cost - minima[first].cost
            for side, rise in enumerate((change, -change)):
                predicted = minima[origin].cost + max(rise, 0)
                heapq.heappush(self._queue, _Replay(predicted, origin, number, side))
        self._paired_minima = len(minima)
        self._paired_transitions = len(transitions)
