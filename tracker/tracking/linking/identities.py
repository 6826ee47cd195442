"""The chance that each tracklet is one person's, from all the paths that lead through it from where they are known.

A link compares only two neighbouring ends. So a path is also weighed by how much each of its tracklets looks like the
person, against those who were seen beside them. That lets a late plain view undo an early swap.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tracker.arrays import Array
from tracker.tracking.appearance import ALIKE, OTHER_CLOTHES, Appearance, distance, stacked
from tracker.tracking.linking.links import Links
from tracker.tracking.linking.tracklets import Tracklet


@dataclass(frozen=True)
class Joining:
    sure: float = 0.7
    """The chance from which a tracklet is taken for a person's. Raising it leaves gaps in place of wrong people."""
    teaches: float = 0.9
    """The chance from which it shows what they look like."""
    rounds: int = 4
    """Of weighing the paths, and learning the person's appearance from the surest."""
    most_views: int = 48
    """In the gallery, of the person and of the others."""
    twins: float = 0.25
    """The distance by which one person's own views vary, so that less tells nothing."""
    look_alike: float = 0.37
    """Somebody this near the person's own views shows that a likeness proves nothing, but not that it is theirs."""
    likeness_worth: float = 24.0
    """Nats for each unit by which a view is nearer the person's than anybody else's."""
    most_likeness: float = 4.0
    """Nats for a tracklet. However long it is, there may be somebody else in such clothes."""
    view_time: float = 0.6
    most_independent: float = 2.5
    """Views repeat each other, so a tracklet counts as the root of its length in these seconds, up to so many."""


JOINING = Joining()
_NEVER = 1e-9
"""The least chance of anything, so that some path always remains."""
_View = tuple[int, Appearance]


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
        apart = _nearest(self._own, stacked([view for _, view in others]), None) if others else np.empty(0)
        self._look_alikes = [view for view, far in zip(others, apart, strict=True) if far < JOINING.look_alike]
        self._others = [view for view, far in zip(others, apart, strict=True) if far >= JOINING.look_alike]

    @staticmethod
    def _views(tracklets: Sequence[Tracklet], marked: Array) -> list[_View]:
        views = [(number, view) for number in np.flatnonzero(marked).tolist() for view in tracklets[number].views]
        return views[:: 1 + len(views) // JOINING.most_views]

    def likeness(self, views: Appearance, owners: Array | None = None) -> Array:
        """Nats for each of these views being the person's. None is compared with those of the tracklet that owns it."""
        to_own = _nearest(self._own, views, owners)
        to_own = to_own.clip(JOINING.twins, ALIKE) + np.maximum(to_own - OTHER_CLOTHES, 0)
        to_others = _nearest(self._others, views, owners).clip(JOINING.twins, ALIKE)
        to_look_alikes = _nearest(self._look_alikes, views, owners).clip(JOINING.twins, ALIKE)
        return JOINING.likeness_worth * np.minimum(to_others - to_own, np.maximum(to_look_alikes - to_own, 0))


def _nearest(gallery: list[_View], views: Appearance, owners: Array | None) -> Array:
    least = np.full(len(views.weights), np.inf)
    for tracklet, view in gallery:
        apart, shown = distance(views, view)
        least = np.minimum(least, np.where(owners == tracklet, np.inf, shown * apart + (1 - shown) * ALIKE))
    return np.where(np.isfinite(least), least, ALIKE)


def _onward(anchor: int, order: Array, links: Links, likeness: Array) -> Array:
    """The chance of each tracklet on the paths from the anchor on. Links lead only down the `order`."""
    count = len(order)
    totals = links.last + np.bincount(links.sources, links.chances, count) + _NEVER
    steps = np.log(links.chances / totals[links.sources] + _NEVER**2) + likeness[links.targets]
    sorting = np.argsort(links.sources, kind="stable")
    leaving = np.split(sorting, np.searchsorted(links.sources[sorting], np.arange(1, count)))
    future = np.log(links.last / totals + _NEVER)
    for node in order[::-1]:
        ways = steps[leaving[node]] + future[links.targets[leaving[node]]]
        future[node] = np.logaddexp.reduce(ways, initial=future[node])
    chances = np.zeros(count)
    chances[anchor] = 1.0
    for node in order:
        targets = links.targets[leaving[node]]
        chances[targets] += chances[node] * np.exp(steps[leaving[node]] + future[targets] - future[node])
    return chances


def chains(links: Links, least_chance: float) -> Array:
    """For each tracklet, the first of those that lead to it by links with over this chance, which is ½ or more."""
    firsts = np.arange(len(links.last))
    likely = links.chances > least_chance
    for source, target in zip(links.sources[likely].tolist(), links.targets[likely].tolist(), strict=True):
        firsts[target] = firsts[source]
    return firsts


def _independent_views(tracklets: Sequence[Tracklet], links: Links) -> Array:
    """How many each tracklet is worth. Those that surely follow each other share theirs.

    Far from any meeting, a change of appearance is one of light or of clothes, and counts for nothing.
    """
    firsts = chains(links, 0.99)
    seconds = np.array([one.seconds * one.is_ambiguous for one in tracklets])
    totals = np.bincount(firsts, seconds)[firsts]
    worth = np.minimum(np.sqrt(totals / JOINING.view_time), JOINING.most_independent)
    return worth * seconds / np.maximum(totals, _NEVER)


def join(anchor: int, tracklets: Sequence[Tracklet], links: Links, taken: Array) -> tuple[Array, Gallery]:
    """Each tracklet's chance of being the `anchor`'s person, and their gallery. Those `taken` are somebody else's."""
    views = stacked([view for one in tracklets for view in one.views])
    owners = np.array([number for number, one in enumerate(tracklets) for _ in one.views])
    units = _independent_views(tracklets, links)
    order = np.arange(len(tracklets))
    backward = Links(links.targets, links.sources, links.chances, last=links.first, first=links.last)
    own = order == anchor
    for _ in range(JOINING.rounds):
        nats = Gallery(tracklets, own).likeness(views, owners)
        likeness = np.minimum(units * np.bincount(owners, nats) / np.bincount(owners), JOINING.most_likeness)
        likeness[taken] = 2 * np.log(_NEVER)
        chances = np.maximum(_onward(anchor, order, links, likeness), _onward(anchor, order[::-1], backward, likeness))
        own = (order == anchor) | ((chances > JOINING.teaches) & (likeness >= 0))
    return np.where(taken, 0.0, chances), Gallery(tracklets, own)
