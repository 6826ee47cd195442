"""Many small linear programmes over one polytope, each started from the last one's vertex."""

import numpy as np

from tracker.arrays import Array
from tracker.jit import dot, kernel

_TINY = 1e-11  # Relative gains and rates below this are rounding, and a pivot on them would spoil the edges.
_ROUNDING = 1e-13  # A generous bound on each product's relative error, which is added to the leak.


@kernel
def upper_bounds(sides: Array, room: Array, goals: Array) -> tuple[Array, Array]:
    """For each row g of `goals`, a bound and a leak with g·y ≤ bound + leak·‖y‖ wherever sides·y ≤ room.

    `room` is not negative, so the walk starts at y = 0, held there by one provisional side for each unknown.
    The answer rests on weak duality alone: for any weights λ ≥ 0 it is λ·room, with the leak ‖g − λ·sides‖.
    A walk that goes astray therefore gives a loose answer, never a wrong one. Unbounded gives infinity.
    """
    size = sides.shape[1]
    bounds = np.empty(len(goals))
    leaks = np.empty(len(goals))
    active = np.full(size, -1)
    edges = np.zeros((size, size))
    slack = room.copy()
    weights = np.zeros(size)
    for j in range(size):
        edges[j, j] = 1.0
    for index in range(len(goals)):
        goal = goals[index]
        bounded = True
        for _ in range(50 + 20 * size):  # Ends a walk that cycles.
            leaving = -1
            steepest = 0.0
            largest = 0.0
            for j in range(size):
                weights[j] = dot(edges[j], goal)
                largest = max(largest, abs(weights[j]))
                gain = abs(weights[j]) if active[j] < 0 else -weights[j]
                if gain > steepest:
                    leaving = j
                    steepest = gain
            if steepest <= _TINY * largest:
                break
            sign = 1.0 if weights[leaving] > 0 else -1.0
            bounded = _pivot(sides, slack=slack, active=active, edges=edges, leaving=leaving, sign=sign)
            if not bounded:
                break
        bound = 0.0
        leak = 0.0
        for j in range(size):
            weights[j] = weights[j] if active[j] >= 0 and weights[j] > 0 else 0.0
            bound += weights[j] * room[active[j]]
        for k in range(size):
            missed = goal[k]
            for j in range(size):
                part = weights[j] * sides[active[j], k]
                missed -= part
                leak += _ROUNDING * abs(part)
            leak += abs(missed)
        bounds[index] = bound if bounded else np.inf
        leaks[index] = leak
    return bounds, leaks


@kernel
def _pivot(sides: Array, slack: Array, active: Array, edges: Array, leaving: int, sign: float) -> bool:
    """Leave one active side along its edge, up to the first side in the way; False if there is none.

    Row j of `edges` is the direction that changes active side j by 1 and keeps the others.
    """
    edge = edges[leaving]
    least = _TINY * np.sqrt(dot(edge, edge))
    rates = np.empty(len(sides))
    entering = -1
    distance = np.inf
    for i in range(len(sides)):
        rates[i] = sign * dot(sides[i], edge)
        if rates[i] > least and slack[i] < distance * rates[i]:
            entering = i
            distance = slack[i] / rates[i]
    if entering < 0:
        return False
    for i in range(len(sides)):
        slack[i] = max(slack[i] - distance * rates[i], 0.0)
    for k in range(len(edge)):
        edge[k] *= sign / rates[entering]
    for j in range(len(edge)):
        if j != leaving:
            share = dot(sides[entering], edges[j])
            for k in range(len(edge)):
                edges[j, k] -= share * edge[k]
    active[leaving] = entering
    return True
