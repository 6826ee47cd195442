"""The minima and passes of a roadmap while it grows, and the budget that is left."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tracker.arrays import Array
from tracker.search.descent import descend
from tracker.search.modes import eigendirections
from tracker.search.result import Result
from tracker.search.surface import Probe, Surface, as_vector

_NUDGE = 0.05  # How far beside a saddle each descent starts, in scaled units.
_DESCENT_EVALUATIONS = 100  # For each parameter: one endless slope must not take the whole budget.

Key = Callable[[Array], ArrayLike]
Origin = Literal["start", "saddle", "failed search", "combination"]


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

    def find(self, x: Array) -> int | None:
        distances = self.distances(x)
        return int(distances.argmin()) if len(distances) and distances.min() <= self._same else None

    def number(self, x: Array) -> tuple[int, bool]:
        """The number of the point at x, and whether it is new."""
        if (number := self.find(x)) is not None:
            return number, False
        key = np.array(self._key(x), float).reshape(1, -1)
        self._keys = key if self._keys is None else np.vstack([self._keys, key])
        return len(self._keys) - 1, True


class Atlas:
    def __init__(self, surface: Surface, budget: int, tolerance: float, same: float, key: Key | None) -> None:
        self.surface, self.left, self.tolerance = surface, budget, tolerance
        self.scale = np.asarray(1.0 if surface.scale is None else surface.scale)
        self.minima: list[Result] = []
        self.origins: list[Origin] = []
        self.islands: list[int] = []
        """A number for each minimum, shared by those that passes connect."""
        self.passes: list[Pass] = []
        self.searches = self.successes = 0
        key = key or (lambda x: x / self.scale)
        self.places, self._tops = Places(same, key), Places(same, key)

    def descend(self, x: ArrayLike, origin: Origin, radius: float = 0.5) -> int | None:
        """The number of the minimum below x, new or known; None if the descent does not converge.

        A descent ends early once a Newton step aims at a known minimum.
        """
        if self.left < 1:
            return None
        x, known = as_vector(x, "a start"), None

        def arrived(target: Array) -> bool:
            nonlocal known
            known = self.places.find(target)
            return known is not None

        probe = Probe(self.surface, len(x), min(self.left, _DESCENT_EVALUATIONS * len(x)))
        found = descend(probe, probe.start(x), radius, self.tolerance, known=arrived)
        self.left -= found.evaluations
        if known is not None or not found.converged or found.index:
            return known
        number, new = self.places.number(found.x)
        if new:
            self.minima.append(found)
            self.origins.append(origin)
            self.islands.append(number)
        elif found.cost < self.minima[number].cost:
            self.minima[number] = found
        return number

    def pay(self, search: Result) -> None:
        self.left -= search.evaluations
        self.searches += search.evaluations > 0
        self.successes += search.converged

    def cross(self, top: Result, source: Array) -> None:
        """At a new saddle, descend on both sides: first the one away from `source`, in case the budget ends."""
        if not self._tops.number(top.x)[1]:
            return
        nudge = _NUDGE * eigendirections(self.surface, top)[0]
        if (nudge / self.scale) @ ((top.x - source) / self.scale) < 0:
            nudge = -nudge
        far, near = (self.descend(top.x + side, "saddle", 4 * _NUDGE) for side in (nudge, -nudge))
        if far is not None and near is not None and far != near:
            self.passes.append(Pass(top, (far, near)))
            merged = self.islands[far]
            self.islands = [self.islands[near] if island == merged else island for island in self.islands]
