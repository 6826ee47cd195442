"""The minima and passes of a roadmap while it grows, and the budget that is left."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tracker.arrays import Array
from tracker.search.descent import minimize
from tracker.search.modes import eigendirections
from tracker.search.result import Result
from tracker.search.surface import Surface

_NUDGE = 0.05  # How far beside a saddle each descent starts, in scaled units.
_DESCENT_EVALUATIONS = 100  # For each parameter: one endless slope must not take the whole budget.

Key = Callable[[Array], ArrayLike]


class Pass(NamedTuple):
    top: Result
    ends: tuple[int, int]


class Places:
    """Points seen so far, numbered in order of arrival."""

    def __init__(self, same: float, key: Key) -> None:
        self._same, self._key = same, key
        self._keys: Array | None = None

    def distances(self, x: Array) -> Array:
        return np.zeros(0) if self._keys is None else np.linalg.norm(self._keys - np.ravel(self._key(x)), axis=1)

    def number(self, x: Array) -> tuple[int, bool]:
        """The number of the point at x, and whether it is new."""
        distances = self.distances(x)
        if len(distances) and distances.min() <= self._same:
            return int(distances.argmin()), False
        key = np.array(self._key(x), float).reshape(1, -1)
        self._keys = key if self._keys is None else np.vstack([self._keys, key])
        return len(distances), True


class Atlas:
    def __init__(self, surface: Surface, budget: int, tolerance: float, same: float, key: Key | None) -> None:
        self.surface, self.left, self.tolerance = surface, budget, tolerance
        self.scale = np.asarray(1.0 if surface.scale is None else surface.scale)
        self.minima: list[Result] = []
        self.passes: list[Pass] = []
        self.searches = self.successes = 0
        key = key or (lambda x: x / self.scale)
        self.places, self._tops = Places(same, key), Places(same, key)

    def descend(self, x: ArrayLike, radius: float = 0.5) -> int | None:
        """The number of the minimum below x, new or known; None if the descent does not converge."""
        if self.left < 1:
            return None
        allowed = min(self.left, _DESCENT_EVALUATIONS * np.size(x))
        found = minimize(self.surface, x, radius=radius, tolerance=self.tolerance, max_evaluations=allowed)
        self.left -= found.evaluations
        if not found.converged or found.index:
            return None
        number, new = self.places.number(found.x)
        if new:
            self.minima.append(found)
        elif found.cost < self.minima[number].cost:
            self.minima[number] = found
        return number

    def record(self, search: Result, origin: int) -> None:
        """Pay for a search. At a new saddle, descend on both sides: the far one first, in case the budget ends."""
        self.left -= search.evaluations
        self.searches += search.evaluations > 0
        self.successes += search.converged
        if not search.converged or not self._tops.number(search.x)[1]:
            return
        nudge = _NUDGE * eigendirections(self.surface, search)[0]
        if (nudge / self.scale) @ ((search.x - self.minima[origin].x) / self.scale) < 0:
            nudge = -nudge
        far, near = self.descend(search.x + nudge, 4 * _NUDGE), self.descend(search.x - nudge, 4 * _NUDGE)
        if far is not None and near is not None and far != near:
            self.passes.append(Pass(search, (far, near)))
