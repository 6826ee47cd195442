"""Trying a pass that one minimum has at the other minima.

Where parts of a system change almost independently, as the limbs of a body flip, the same displacement leads
over a saddle from many minima. Refining that guess costs a fraction of a search.
"""

import heapq
from itertools import product

from tracker.search.atlas import Atlas
from tracker.search.saddle import refine_saddle

_ITERATIONS = 8
_EXPLAINED = 0.4  # A known minimum within this share of the pass's length from the guess is where it would lead.


class Replays:
    """Every pairing of a minimum with a pass, in the order of the cost that it promises."""

    def __init__(self, atlas: Atlas) -> None:
        self.evaluations = 0
        self._atlas = atlas
        self._queue: list[tuple[float, int, int, int]] = []
        self._minima = self._passes = 0

    def try_next(self, max_iterations: int) -> bool:
        """Make the most promising replay, or return False if there is none."""
        atlas = self._atlas
        self._pair_newcomers()
        while self._queue:
            _, origin, crossing, side = heapq.heappop(self._queue)
            top, ends = atlas.passes[crossing]
            here, source, target = (atlas.minima[number].x for number in (origin, ends[side], ends[1 - side]))
            move, guess = (target - source) / atlas.scale, here + target - source
            if origin in ends or ((here - source) / atlas.scale) @ move > 0.5 * move @ move:
                continue  # This minimum is already on the far side.
            if atlas.places.distances(guess).min() < _EXPLAINED * atlas.places.distances(target)[ends[side]]:
                continue
            before, iterations = atlas.left, min(_ITERATIONS, max_iterations)
            search = refine_saddle(
                atlas.surface, here + top.x - source, target - source, atlas.tolerance, iterations, atlas.left
            )
            atlas.record(search, origin)
            if not search.converged:
                atlas.descend(guess)
            self.evaluations += before - atlas.left
            return True
        return False

    def _pair_newcomers(self) -> None:
        minima, passes = self._atlas.minima, self._atlas.passes
        for origin, crossing in (
            *product(range(self._minima, len(minima)), range(len(passes))),
            *product(range(self._minima), range(self._passes, len(passes))),
        ):
            first, second = passes[crossing].ends
            change = minima[second].cost - minima[first].cost
            for side, rise in enumerate((change, -change)):
                heapq.heappush(self._queue, (minima[origin].cost + max(rise, 0), origin, crossing, side))
        self._minima, self._passes = len(minima), len(passes)
