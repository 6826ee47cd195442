"""Trying a pass that one minimum has at the other minima.

Where parts of a system change almost independently, as the limbs of a body flip, the same displacement leads
over a saddle from many minima. Refining that guess costs a fraction of a search, and joins the minima
that were found by combination to the graph.
"""

import heapq
from itertools import product

from tracker.search.atlas import Atlas
from tracker.search.saddle import refine_saddle

_EXPLAINED = 0.4  # A known minimum within this share of the pass's length from the guess is where it would lead.


class Replays:
    """Every pairing of a minimum with a pass, in the order of the cost that it promises."""

    def __init__(self, atlas: Atlas) -> None:
        self._atlas = atlas
        self._queue: list[tuple[float, int, int, int]] = []
        self._minima = self._passes = 0

    def step(self) -> bool:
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
            distances = atlas.places.distances(guess)
            explained = distances.min() < _EXPLAINED * atlas.places.distances(target)[ends[side]]
            if explained and atlas.islands[distances.argmin()] == atlas.islands[origin]:
                continue
            search = refine_saddle(atlas.surface, here + top.x - source, target - source, atlas.tolerance, atlas.left)
            atlas.pay(search)
            if search.converged:
                atlas.cross(search, here)
            elif not explained:
                atlas.descend(guess, "combination")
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
