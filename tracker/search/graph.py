"""The minima and transitions of a roadmap while it grows, and the budget that is left."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tracker.arrays import Array
from tracker.search.descent import descend
from tracker.search.modes import eigendirections
from tracker.search.result import Result
from tracker.search.surface import Evaluator, Surface, as_vector

_NUDGE = 0.05  # Scaled units from a saddle to where a descent starts: off the level top, yet in the adjoining basin.
_SADDLE_RADIUS = 4 * _NUDGE  # That descent's first trust radius. A long first step could jump the basin.
_DESCENT_EVALUATIONS = 100  # For each parameter: one endless slope must not take the whole budget.

Key = Callable[[Array], ArrayLike]
Origin = Literal["start", "saddle", "failed search", "combination"]


class SaddleEdge(NamedTuple):
    """A saddle, and the numbers of the two minima that it joins."""

    saddle: Result
    ends: tuple[int, int]


class PointSet:
    """Points seen so far, numbered in order of arrival. Two are one if their keys lie within `same` of each other."""

    def __init__(self, same: float, key: Key) -> None:
        self._same = same
        self._key = key
        self._keys: Array | None = None

    def distances(self, x: Array) -> Array:
        if self._keys is None:
            return np.zeros(0)
        return np.linalg.norm(self._keys - np.ravel(self._key(x)), axis=1)

    def find(self, x: Array) -> int | None:
        distances = self.distances(x)
        return int(distances.argmin()) if len(distances) and distances.min() <= self._same else None

    def add(self, x: Array) -> int:
        """Keep x, and return its number."""
        key = np.array(self._key(x), float).reshape(1, -1)
        self._keys = key if self._keys is None else np.vstack([self._keys, key])
        return len(self._keys) - 1

    def number(self, x: Array) -> tuple[int, bool]:
        """The number of the point at x, and whether it is new."""
        if (number := self.find(x)) is not None:
            return number, False
        return self.add(x), True

    def add_if_new(self, x: Array) -> bool:
        _, new = self.number(x)
        return new


class SearchGraph:
    """What all kinds of work on one roadmap share. Minima are numbered in order of discovery."""

    def __init__(self, surface: Surface, *, budget: int, tolerance: float, same: float, key: Key | None) -> None:
        self.surface = surface
        self.evaluations_left = budget
        self.tolerance = tolerance
        self.scale = np.asarray(1.0 if surface.scale is None else surface.scale)
        self.minima: list[Result] = []
        self.origins: list[Origin] = []
        self.components: list[int] = []
        """A number for each minimum, shared by those that transitions connect."""
        self.transitions: list[SaddleEdge] = []
        self.searches = self.successes = 0
        key = key or (lambda x: x / self.scale)
        self.places = PointSet(same, key)
        self._saddles = PointSet(same, key)

    def descend(self, x: ArrayLike, origin: Origin, radius: float = 0.5) -> int | None:
        """The number of the minimum below x, new or known; None if the descent does not converge.

        A descent ends early once a Newton step aims at a known minimum.
        """
        if self.evaluations_left < 1:
            return None
        x = as_vector(x, "a start")
        known = None

        def arrived(target: Array) -> bool:
            nonlocal known
            known = self.places.find(target)
            return known is not None

        evaluator = Evaluator(self.surface, len(x), min(self.evaluations_left, _DESCENT_EVALUATIONS * len(x)))
        found = descend(evaluator, evaluator.start(x), radius=radius, tolerance=self.tolerance, known=arrived)
        self.evaluations_left -= found.evaluations
        if known is not None or not found.converged or found.index:
            return known
        number, new = self.places.number(found.x)
        if new:
            self.minima.append(found)
            self.origins.append(origin)
            self.components.append(number)
        elif found.cost < self.minima[number].cost:
            self.minima[number] = found
        return number

    def record_search(self, search: Result) -> None:
        self.evaluations_left -= search.evaluations
        if search.evaluations:
            self.searches += 1
        if search.converged:
            self.successes += 1

    def add_saddle(self, saddle: Result, source: Array) -> None:
        """At a new saddle, descend on both sides: first the one away from `source`, in case the budget ends."""
        if not self._saddles.add_if_new(saddle.x):
            return
        nudge = _NUDGE * eigendirections(self.surface, saddle)[0]
        if (nudge / self.scale) @ ((saddle.x - source) / self.scale) < 0:
            nudge = -nudge
        far = self.descend(saddle.x + nudge, "saddle", radius=_SADDLE_RADIUS)
        near = self.descend(saddle.x - nudge, "saddle", radius=_SADDLE_RADIUS)
        if far is not None and near is not None and far != near:
            self.transitions.append(SaddleEdge(saddle, (far, near)))
            merged = self.components[far]
            self.components = [self.components[near] if each == merged else each for each in self.components]
