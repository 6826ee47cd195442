"""The map-seeking circuit of Arathorn, and the constrained solvers of Harker, Vogel and Gedeon.

Which chain of one transform from each layer best takes a signal to a memory? Brute force tries
the product of the layer sizes. Weighting all transforms of a layer by gains makes the match a
multilinear function, whose gradient costs only their sum. The maxima are local: verify a match.
"""

from dataclasses import dataclass

import numpy as np

from tracker.arrays import Array
from tracker.search.maplayers import Circuit, Layer, MatrixLayer, WindowLayer, only

__all__ = [
    "Circuit",
    "Layer",
    "Mapping",
    "MatrixLayer",
    "WindowLayer",
    "brute_force",
    "compete",
    "projected_gradient",
    "sqp",
]

_TINY = 1e-9  # Relative differences below this are taken for rounding.
_LINE_TOLERANCE = 1e-3  # Of a line search's length. The next gradient mends what is left.


@dataclass(frozen=True)
class Mapping:
    """The transform chosen in each layer."""

    indices: tuple[int, ...]
    correspondence: float
    iterations: int
    transforms: int
    """Single transforms applied to find it."""


def _choose(circuit: Circuit, gains: list[Array], iterations: int, work_before: int) -> Mapping:
    """Settle undecided layers one by one. The match is linear in each, so this never lowers it."""
    for depth, gain in enumerate(gains):
        best = np.flatnonzero(gain)
        if len(best) > 1:
            slope = circuit.gradient(gains, prune=True)[depth]
            best = best[[slope[best].argmax()]]
        gains[depth] = only(best[0], len(gain))
    indices = tuple(int(gain.argmax()) for gain in gains)
    correspondence = circuit.correspondence(gains)
    return Mapping(indices, correspondence, iterations, transforms=circuit.transforms - work_before)


def _uniform(circuit: Circuit) -> list[Array]:
    return [np.full(len(layer), 1 / len(layer)) for layer in circuit.layers]


def compete(circuit: Circuit, *, competition: float = 0.5, threshold: float = 0.0, iterations: int = 200) -> Mapping:
    """The circuit's own iteration: x ← max(0, x − κ (1 − g / max g)) in each layer, from x = 1.

    A smaller `competition` κ is slower and safer. Gains under `threshold` times their layer's
    highest are pruned. The maximum is over the surviving transforms, so that one always wins.
    """
    if not (0 < competition <= 1 and 0 <= threshold < 1):
        raise ValueError("competition must be in (0, 1] and threshold in [0, 1)")
    work = circuit.transforms
    done = 0
    gains = [np.ones(len(layer)) for layer in circuit.layers]
    while done < iterations and any(np.count_nonzero(gain) > 1 for gain in gains):
        done += 1
        tied = True
        for gain, slope in zip(gains, circuit.gradient(gains, prune=True), strict=True):
            alive = gain > 0
            # This is 1 − g / max g for the paper's non-negative matches, and also holds for others.
            deficit = (slope[alive].max() - slope[alive]) / max(np.abs(slope).max(), 1e-300)
            gain[alive] -= competition * deficit
            gain[gain < threshold * gain.max()] = 0.0
            tied &= deficit.max() < _TINY
        if tied:
            break
    return _choose(circuit, gains, iterations=done, work_before=work)


def _bends(gain: Array, slope: Array) -> tuple[Array, Array]:
    """The corners of the projection of gain + τ slope onto the simplex: their τ (K,) and places (K, n)."""
    times = [0.0]
    places = [gain]
    free = np.ones(len(gain), bool)
    while True:
        velocity = np.where(free, slope - slope[free].mean(), 0.0)
        falling = velocity < -_TINY * np.abs(slope).max()
        if not falling.any():
            return np.array(times), np.array(places)
        waits = np.where(falling, places[-1], np.inf) / np.where(falling, -velocity, 1.0)
        wait = waits.min()
        free &= waits > wait * (1 + _TINY)  # A gain that has reached zero stays there.
        if wait > 0:
            times.append(times[-1] + wait)
            places.append(np.where(free, np.maximum(places[-1] + wait * velocity, 0.0), 0.0))


def _bent_search(circuit: Circuit, gains: list[Array], value: float) -> tuple[list[Array], float]:
    """Follow the projected gradient path from corner to corner, up to its first maximum.

    It also ends where a layer has passed half of its corners. Going further on one gradient would
    settle that layer before the others have anything to tell it, more often at a poor maximum.
    """
    from scipy.optimize import minimize_scalar

    paths = [_bends(gain, slope) for gain, slope in zip(gains, circuit.gradient(gains), strict=True)]

    def at(time: float) -> list[Array]:
        point = []
        for times, places in paths:
            corner, share = divmod(float(np.interp(time, times, np.arange(len(times)))), 1)
            first = places[int(corner)]
            second = places[min(int(corner) + 1, len(times) - 1)]
            point.append(first + share * (second - first))
        return point

    corners = np.unique(np.concatenate([times for times, _ in paths]))
    limit = min((times[len(times) // 2] for times, _ in paths if len(times) > 1), default=0.0)
    before = best = 0.0
    for time in corners[(corners > 0) & (corners <= limit)]:
        reached = circuit.correspondence(at(time))
        if reached < value - _TINY * abs(value):
            inner = minimize_scalar(
                lambda t: -circuit.correspondence(at(t)),
                bounds=(before, time),
                options={"xatol": _LINE_TOLERANCE * time},
            )
            if -inner.fun > value:
                best = inner.x
                value = -inner.fun
            break
        before = best
        best = time
        value = reached
    return at(best), value


def projected_gradient(circuit: Circuit, *, iterations: int = 100) -> Mapping:
    """Ascent on gains that are non-negative and sum to 1 in each layer, with the bent line search."""
    work = circuit.transforms
    done = 0
    gains = _uniform(circuit)
    value = circuit.correspondence(gains)
    while done < iterations:
        done = done + 1
        previous = value
        gains, value = _bent_search(circuit, gains, value)
        if value - previous <= _TINY * abs(value):
            break
    return _choose(circuit, gains, iterations=done, work_before=work)


def sqp(circuit: Circuit, *, iterations: int = 100) -> Mapping:
    """The same problem by scipy's SLSQP, as a baseline. Its own work grows with the cube of the number of gains."""
    from scipy.optimize import LinearConstraint, minimize

    work = circuit.transforms
    start = _uniform(circuit)
    sizes = [len(gain) for gain in start]
    cuts = np.cumsum(sizes)[:-1]
    unit = max(np.abs(slope).max() for slope in circuit.gradient(start)) or 1.0
    result = minimize(
        lambda x: -circuit.correspondence(np.split(x, cuts)) / unit,
        np.concatenate(start),
        jac=lambda x: -np.concatenate(circuit.gradient(np.split(x, cuts))) / unit,
        method="SLSQP",
        bounds=[(0, 1)] * sum(sizes),
        constraints=LinearConstraint(np.repeat(np.eye(len(sizes)), sizes, axis=1), 1, 1),
        options={"maxiter": iterations, "ftol": _TINY},
    )
    # Gains that are only rounding become zero, but each layer keeps its largest.
    gains = [np.where(gain >= min(_TINY, gain.max()), np.maximum(gain, _TINY), 0) for gain in np.split(result.x, cuts)]
    return _choose(circuit, gains, iterations=result.nit, work_before=work)


def brute_force(circuit: Circuit) -> Mapping:
    """The global maximum, by trying every chain."""
    work = circuit.transforms
    table = circuit.table()
    indices = tuple(map(int, np.unravel_index(table.argmax(), table.shape)))
    return Mapping(indices, float(table.max()), iterations=1, transforms=circuit.transforms - work)
