"""What one person looks like over the whole clip, against those who were seen beside them."""

from collections.abc import Sequence

import numpy as np

from tracker.arrays import Array
from tracker.tracklets.looks import OTHER_CLOTHES, Looks, difference, stacked
from tracker.tracklets.tracklet import Tracklet

_MOST_VIEWS = 48
"""Of the person, and of the others."""
TWINS = 0.25
_ANYBODY = 0.45
"""Differences of looks. One person's own vary by the first, so less tells nothing. Nor does more than the second, which
is a stranger's, but also their own in another light. Beyond OTHER_CLOTHES it counts against again."""
_LOOK_ALIKE = 0.37
"""Somebody this near the person's own views shows that a likeness proves nothing, but not that it is theirs."""
_WORTH = 12.0
"""Nats for each unit by which a view is nearer the person's than anybody else's."""


class Gallery:
    """Views of one person, and of those who were seen at the same time and so are somebody else."""

    def __init__(self, tracklets: Sequence[Tracklet], own: Array) -> None:
        """`own` marks the person's tracklets."""
        starts = np.array([one.head.time for one in tracklets])
        ends = np.array([one.tail.time for one in tracklets])
        latest_end = np.maximum.accumulate(np.append(-np.inf, ends[own]))
        beside = ~own & (latest_end[np.searchsorted(starts[own], ends, "right")] >= starts)
        self._own = self._views(tracklets, own)
        others = self._views(tracklets, beside)
        apart = self._nearest(self._own, stacked([view for _, view in others]), None) if others else np.empty(0)
        self._look_alikes = [view for view, far in zip(others, apart, strict=True) if far < _LOOK_ALIKE]
        self._others = [view for view, far in zip(others, apart, strict=True) if far >= _LOOK_ALIKE]

    @staticmethod
    def _views(tracklets: Sequence[Tracklet], marked: Array) -> list[tuple[int, Looks]]:
        views = [(number, view) for number in np.flatnonzero(marked).tolist() for view in tracklets[number].views]
        return views[:: 1 + len(views) // _MOST_VIEWS]

    def likeness(self, looks: Looks, owners: Array | None = None) -> Array:
        """Nats for each of these looks being the person's. None is compared with views of the tracklet that owns it."""
        to_own = self._nearest(self._own, looks, owners)
        to_own = to_own.clip(TWINS, _ANYBODY) + np.maximum(to_own - OTHER_CLOTHES, 0)
        to_others = self._nearest(self._others, looks, owners).clip(TWINS, _ANYBODY)
        to_look_alikes = self._nearest(self._look_alikes, looks, owners).clip(TWINS, _ANYBODY)
        return _WORTH * np.minimum(to_others - to_own, np.maximum(to_look_alikes - to_own, 0))

    def _nearest(self, views: list[tuple[int, Looks]], looks: Looks, owners: Array | None) -> Array:
        least = np.full(len(looks.weights), np.inf)
        for tracklet, view in views:
            apart, shown = difference(looks, view)
            apart = shown * apart + (1 - shown) * _ANYBODY
            least = np.minimum(least, np.where(owners == tracklet, np.inf, apart))
        return np.where(np.isfinite(least), least, _ANYBODY)
