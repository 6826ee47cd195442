"""The cheapest path through S states in each of L steps: Viterbi's method, and its forward-backward form.

A path s costs  Σ_t own[t, s_t] + Σ_t transitions[t, s_t, s_t+1],  with `own` (L, S) and `transitions` (L − 1, S, S).
An infinite cost bars a state or a transition.
"""

from functools import cached_property

import numpy as np

from tracker.arrays import Array
from tracker.jit import kernel


@kernel
def extend(totals: Array, transitions: Array) -> tuple[Array, Array]:
    """One step of the forward pass, for callers whose next costs depend on the paths so far.

    From the least costs `totals` (S,) of the paths into each state, and `transitions` (S, S) from row to column,
    gives the least cost of arriving in each next state (S,), and the state that this arrival comes from (S,).
    """
    before_count, next_count = transitions.shape
    arrivals = np.full(next_count, np.inf)
    came_from = np.zeros(next_count, np.int64)
    for before in range(before_count):
        for state in range(next_count):
            cost = totals[before] + transitions[before, state]
            if cost < arrivals[state]:
                arrivals[state] = cost
                came_from[state] = before
    return arrivals, came_from


@kernel
def _sweep(own: Array, transitions: Array) -> tuple[Array, Array]:
    """(L, S) each: the least cost of arriving in a state, without its own cost; and the state before it."""
    steps, states = own.shape
    arrivals = np.zeros((steps, states))
    came_from = np.zeros((steps, states), np.int64)
    totals = np.empty(states)
    for step in range(1, steps):
        for state in range(states):
            totals[state] = arrivals[step - 1, state] + own[step - 1, state]
        least, origins = extend(totals, transitions[step - 1])
        for state in range(states):
            arrivals[step, state] = least[state]
            came_from[step, state] = origins[state]
    return arrivals, came_from


def _forward(own: Array, transitions: Array) -> tuple[Array, Array]:
    """With one type and layout, so that `_sweep` is compiled once."""
    return _sweep(np.ascontiguousarray(own, float), np.ascontiguousarray(transitions, float))


class Paths:
    """The best path of all, and the best one through any state. The backward pass runs only if it is needed."""

    def __init__(self, own: Array, transitions: Array) -> None:
        self._own = own
        self._transitions = transitions
        arrivals, self._came_from = _forward(own, transitions)
        self._totals = arrivals + own
        self.best = np.full(len(own), self._totals[-1].argmin())
        """(L,) the best path's states."""
        for step in range(len(own) - 1, 0, -1):
            self.best[step - 1] = self._came_from[step, self.best[step]]

    @cached_property
    def _backward(self) -> tuple[Array, Array]:
        """(L, S) each: the least cost of all that follows a state, and the state after it."""
        remaining, goes_to = _forward(self._own[::-1], self._transitions[::-1].swapaxes(1, 2))
        return remaining[::-1], goes_to[::-1]

    def regrets(self) -> Array:
        """(L, S) how much more the best path through each state costs than the best of all."""
        remaining, _ = self._backward
        return self._totals + remaining - self._totals[-1].min()

    def through(self, step: int, state: int) -> tuple[Array, slice]:
        """The best path (L,) through a state, and the steps in which it has left the best of all."""
        _, goes_to = self._backward
        path = self.best.copy()
        path[step] = state
        first = last = step
        while first > 0 and (before := self._came_from[first, path[first]]) != self.best[first - 1]:
            first -= 1
            path[first] = before
        while last + 1 < len(path) and (after := goes_to[last, path[last]]) != self.best[last + 1]:
            last += 1
            path[last] = after
        return path, slice(first, last + 1)


def best_flags(gains: Array, switch: float) -> Array:
    """(L,) where something holds on the best path, if it earns `gains` (L,) there and each change costs `switch`."""
    own = np.column_stack([np.zeros(len(gains)), -gains])
    return Paths(own, np.broadcast_to(switch * (1 - np.eye(2)), (len(gains) - 1, 2, 2))).best == 1
