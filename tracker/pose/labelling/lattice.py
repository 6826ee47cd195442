"""The best way through rival assignments over time, and the best ways that differ from it.

A state puts some points somewhere in one frame. A path pays for two things:

- Motion. Each state's best predecessor hands it a constant-velocity Kalman filter of its points (per-survivor
  processing), and each chain of points pays a Student-t cost for its innovation.
- Implausibility: what the state holds against the detectors and the picture, in nats. A detector's mistakes
  last, so this is paid in full whenever it changes, and only slowly while it stays.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from tracker.arrays import Array
from tracker.jit import kernel
from tracker.search.paths import Paths, extend

_MISTAKE_SECONDS = (1.1, 0.4)
"""A lasting implausibility is paid again over this time: for a steady detector, and for one that flickers."""
_CHANGE_SHARES = (1.0, 0.55)
"""Of an implausibility, paid where it begins and again where it ends. Likewise."""
_JUMP = 4.0
"""Nats of motion in one frame, from which the detector has jumped."""
_ONE_MISTAKE = 2
_FLICKER = 1.2
"""A detector flickers when it makes so many jumps a second, beyond those of one mistake."""
_TEMPERATURE = 1.6
"""Costs are divided by this to give odds, since neither motion nor detectors follow the model closely."""
_PHOTO_TEMPERATURE = 7.0
"""The same for a single picture, whose readings share their mistakes, and which has no motion to check them."""
_LEAST_CHANCE = 0.025
_DISTINCT = 0.16
"""Metres, beyond a point's own error, by which a rival must move it: about 25° of a limb's bone."""

_NEW_MISTAKE = 2.5
"""Nats, at least, for going from one kind of mistake to another."""
_TAIL = 4.0
"""Degrees of freedom of the innovations."""
_ORDINARY = 0.7
"""Nats for each coordinate that right tracking costs anyway. Only the excess counts against a path."""
_ORDINARY_SHARE = 0.05
"""The share that is charged below that, to break ties."""
_SPEED_MEMORY = 0.3
"""Seconds in which an unobserved point loses its speed."""
_REACH = 0.3
"""Metres. An unobserved point is never in more doubt than this, since it hangs on the body."""
_START_SPEED = 2.0
"""Metres a second: the doubt about the speed of a point that is seen for the first time."""
_X, _Y, _SPEED_X, _SPEED_Y, _POSITION_VARIANCE, _COVARIANCE, _SPEED_VARIANCE = range(7)
"""The columns of a point's filter. Both axes share the variances."""


class States(NamedTuple):
    """S states in each of L frames, for P points."""

    times: Array
    points: Array
    """(L, S, P, 2) metres."""
    variances: Array
    """(L, S, P) infinite where a state leaves a point unobserved."""
    implausibility: Array
    """(L, S) infinite for an empty place."""
    kinds: Array
    """(L, S) a number for the kind of mistake that a state supposes. Another kind is another mistake, paid anew."""
    penalties: Array
    """(L, S) nats that are paid in full in each frame, such as for breaking a hint."""
    agility: Array
    """(L, P) metres a second, per root second: how freely each point changes its speed."""
    chain_starts: Array
    """(chains + 1,) chain c holds the points from chain_starts[c] up to the next start."""
    jump_costs: Array
    """(chains,) the most that a chain pays, in nats. At that price its filter starts afresh."""


class RivalPath(NamedTuple):
    states: Array
    """(L,) the best path's, but for some stretches."""
    chance: Array
    """(L,) each stretch's probability, and 0 outside them."""


@kernel
def _predict(filters: Array, agility: Array, seconds: float) -> None:
    for point in range(len(filters)):
        row = filters[point]
        noise = agility[point] ** 2 * seconds
        row[_X] += seconds * row[_SPEED_X]
        row[_Y] += seconds * row[_SPEED_Y]
        row[_POSITION_VARIANCE] += seconds * (2 * row[_COVARIANCE] + seconds * (row[_SPEED_VARIANCE] + noise / 3))
        row[_COVARIANCE] += seconds * (row[_SPEED_VARIANCE] + noise / 2)
        row[_SPEED_VARIANCE] += noise
        if row[_POSITION_VARIANCE] > _REACH**2:
            row[_COVARIANCE] *= _REACH**2 / row[_POSITION_VARIANCE]
            row[_POSITION_VARIANCE] = _REACH**2


@kernel
def _chain_cost(filters: Array, points: Array, variances: Array, first: int, end: int) -> float:
    square = 0.0
    coordinates = 0
    for point in range(first, end):
        if variances[point] < np.inf:
            miss = (points[point, 0] - filters[point, _X]) ** 2 + (points[point, 1] - filters[point, _Y]) ** 2
            square += miss / (filters[point, _POSITION_VARIANCE] + variances[point])
            coordinates += 2
    cost = (_TAIL + coordinates) / 2 * np.log1p(square / _TAIL)
    return max(cost - _ORDINARY * coordinates, 0.0) + _ORDINARY_SHARE * cost


@kernel
def _restart(row: Array, position: Array, variance: float) -> None:
    row[_X] = position[0]
    row[_Y] = position[1]
    row[_SPEED_X] = row[_SPEED_Y] = row[_COVARIANCE] = 0.0
    row[_POSITION_VARIANCE] = min(variance, _REACH**2)
    row[_SPEED_VARIANCE] = _START_SPEED**2


@kernel
def _update(row: Array, position: Array, variance: float, seconds: float) -> None:
    if variance == np.inf:
        kept = np.exp(-seconds / _SPEED_MEMORY)
        row[_SPEED_X] *= kept
        row[_SPEED_Y] *= kept
        return
    total = row[_POSITION_VARIANCE] + variance
    position_gain = row[_POSITION_VARIANCE] / total
    speed_gain = row[_COVARIANCE] / total
    for axis in range(2):
        miss = position[axis] - row[_X + axis]
        row[_X + axis] += position_gain * miss
        row[_SPEED_X + axis] += speed_gain * miss
    row[_SPEED_VARIANCE] -= speed_gain * row[_COVARIANCE]
    row[_COVARIANCE] *= 1 - position_gain
    row[_POSITION_VARIANCE] *= 1 - position_gain


@kernel
def _transition_costs(states: States, frame: int, predicted: Array, change_share: float, costs: Array) -> None:
    """Fill in `costs` (before, now) into this frame, from the filters `predicted` (S, P, 7) of the frame before."""
    starts = states.chain_starts
    for now in range(len(costs)):
        points = states.points[frame, now]
        variances = states.variances[frame, now]
        new = states.implausibility[frame, now]
        for before in range(len(costs)):
            old = states.implausibility[frame - 1, before]
            if old == np.inf or new == np.inf:
                continue
            same_kind = states.kinds[frame, now] == states.kinds[frame - 1, before]
            total = change_share * (abs(new - old) if same_kind else max(new, old, _NEW_MISTAKE))
            for chain in range(len(starts) - 1):
                cost = _chain_cost(predicted[before], points, variances, starts[chain], starts[chain + 1])
                total += min(cost, states.jump_costs[chain])
            costs[before, now] = total


@kernel
def _forward(states: States, own_costs: Array, change_share: float) -> tuple[Array, Array]:
    """The transitions' costs (L − 1, before, now), and each state's filtered points (L, S, P, 2)."""
    frames, width, size, _ = states.points.shape
    starts = states.chain_starts
    totals = own_costs[0].copy()
    transitions = np.full((frames - 1, width, width), np.inf)
    filters = np.zeros((frames, width, size, 7))
    for state in range(width):
        for point in range(size):
            _restart(filters[0, state, point], states.points[0, state, point], states.variances[0, state, point])
    for frame in range(1, frames):
        seconds = states.times[frame] - states.times[frame - 1]
        predicted = filters[frame - 1].copy()
        for before in range(width):
            _predict(predicted[before], states.agility[frame], seconds)
        _transition_costs(states, frame, predicted, change_share, transitions[frame - 1])
        totals, survivors = extend(totals, transitions[frame - 1])
        for now in range(width):
            totals[now] += own_costs[frame, now]
            if own_costs[frame, now] == np.inf:
                continue
            points = states.points[frame, now]
            variances = states.variances[frame, now]
            inherited = predicted[survivors[now]]
            for chain in range(len(starts) - 1):
                cost = _chain_cost(inherited, points, variances, starts[chain], starts[chain + 1])
                for point in range(starts[chain], starts[chain + 1]):
                    row = filters[frame, now, point]
                    for column in range(len(row)):
                        row[column] = inherited[point, column]
                    if cost > states.jump_costs[chain] and variances[point] < np.inf:
                        _restart(row, points[point], variances[point])
                    else:
                        _update(row, points[point], variances[point], seconds)
    return transitions, filters[..., _X : _Y + 1]


def _motion_costs(states: States, path: Array) -> Array:
    """(L,) what the motion along one path of states costs in each frame."""
    chosen = (np.arange(len(path))[:, None], path[:, None])
    free = np.zeros((len(path), 1))
    alone = states._replace(
        points=states.points[chosen],
        variances=states.variances[chosen],
        implausibility=free,
        kinds=states.kinds[chosen],
        penalties=free,
    )
    transitions, _ = _forward(States(*map(np.ascontiguousarray, alone)), free, 0.0)
    return np.append(0.0, transitions.ravel())


class Lattice:
    """The best path through the states, and its rivals."""

    def __init__(self, states: States, unobserved: Array | None = None) -> None:
        """A state that leaves `unobserved` (S,) chains out saves only what their jumps cost, not their motion."""
        as_detected = _motion_costs(states, states.implausibility.argmin(axis=1))
        jumps = (np.count_nonzero(as_detected > _JUMP) - _ONE_MISTAKE) / (np.ptp(states.times) + 1e-9)
        mistake_seconds, change_share = (
            np.interp(jumps, (0, _FLICKER), ends) for ends in (_MISTAKE_SECONDS, _CHANGE_SHARES)
        )
        implausibility = states.implausibility - states.implausibility.min(axis=1, keepdims=True)
        # A single picture pays its implausibility once: half as the clip's start, and half as its end.
        shares = np.diff(states.times, prepend=states.times[0]) / mistake_seconds + 1e-9
        shares[0] += 0.5
        shares[-1] += 0.5
        own_costs = shares[:, None] * implausibility + states.penalties
        if unobserved is not None:
            own_costs += np.outer(np.minimum(as_detected, _JUMP), unobserved)
        states = States(*map(np.ascontiguousarray, states._replace(implausibility=implausibility)))
        self._variances = states.variances
        transitions, self._points = _forward(states, own_costs, float(change_share))
        self._paths = Paths(own_costs, transitions)
        self.best = self._paths.best
        """(L,) the best path's states."""

    def _differ(self, path: Array, watched: slice) -> Array:
        """(L, S) whether a state puts one of the `watched` points somewhere else than `path` does."""
        frames = np.arange(len(path))
        gaps = self._points[:, :, watched] - self._points[frames, path, None, watched]
        variances = self._variances[frames, path, None, watched]
        # Where the path has no point, a rival that has one is something else however near it lies.
        slack = np.where(np.isinf(variances), 0.0, _DISTINCT**2 + 2 * variances)
        unseen = np.isinf(self._variances[:, :, watched]) & np.isinf(variances)
        return (((gaps**2).sum(axis=-1) > slack) & ~unseen).any(axis=-1)

    def rivals(self, count: int, watched: slice = slice(None)) -> Iterator[RivalPath]:
        """Up to `count` paths. Each holds the likeliest stretches that differ from all paths before it."""
        temperature = _TEMPERATURE if len(self.best) > 1 else _PHOTO_TEMPERATURE
        regrets = np.where(self._differ(self.best, watched), self._paths.regrets() / temperature, np.inf)
        for _ in range(count):
            rival = RivalPath(self.best.copy(), np.zeros(len(self.best)))
            waiting = regrets.copy()
            while expit(-waiting.min()) > _LEAST_CHANCE:
                frame, state = np.unravel_index(waiting.argmin(), waiting.shape)
                path, span = self._paths.through(int(frame), int(state))
                if not rival.chance[span].any():
                    rival.states[span] = path[span]
                    rival.chance[span] = expit(-waiting[frame, state])
                    waiting[span] = np.inf
                waiting[frame, state] = np.inf
            if not rival.chance.any():
                return
            yield rival
            regrets[~self._differ(rival.states, watched)] = np.inf
