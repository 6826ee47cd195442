"""The chance that each tracklet is one person's, from all the paths that lead through it from where they are known.

A link compares only two neighbouring ends. So a path is also weighed by how much each of its tracklets looks like the
person, against those who were seen beside them. That lets a late plain view undo an early swap.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.tracklets.gallery import TWINS, Gallery
from tracker.tracklets.links import Links
from tracker.tracklets.looks import difference, stacked
from tracker.tracklets.tracklet import Tracklet

_ROUNDS = 4
"""Of weighing the paths, and learning the person's looks from the surest."""
_TEACHES = 0.9
"""The chance from which a tracklet shows what the person looks like."""
_UNIT_TIME = 0.6
_MOST_UNITS = 2.5
"""Views repeat each other, so a tracklet counts as the root of its length in these seconds, up to so many."""
_SURE_LINK = 0.99
"""The chance from which two tracklets count as one in that."""
_MOST_LIKENESS = 2.0
"""Nats for a tracklet. However long it is, there may be somebody else in such clothes."""
_NEVER = 1e-9
"""The least chance of anything, so that some path always remains."""


class Joined(NamedTuple):
    chances: Array
    """For each tracklet."""
    gallery: Gallery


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


def _units(tracklets: Sequence[Tracklet], links: Links) -> Array:
    """How many independent views each tracklet is worth. Those that surely follow each other alike share theirs."""
    chains = np.arange(len(tracklets))
    sure = links.chances > _SURE_LINK
    for source, target in sorted(zip(links.sources[sure].tolist(), links.targets[sure].tolist(), strict=True)):
        if difference(tracklets[source].tail.looks, tracklets[target].head.looks)[0] < TWINS:
            chains[target] = chains[source]
    # Far from any contest, a change of looks is one of light or of clothes.
    seconds = np.array([one.seconds if one.head.contested or one.tail.contested else 0.0 for one in tracklets])
    totals = np.bincount(chains, seconds)[chains]
    return np.minimum(np.sqrt(totals / _UNIT_TIME), _MOST_UNITS) * seconds / np.maximum(totals, _NEVER)


def join(anchor: int, tracklets: Sequence[Tracklet], links: Links, taken: Array) -> Joined:
    """For the person of the `anchor` tracklet. Those that are marked as `taken` are somebody else's."""
    views = stacked([view for one in tracklets for view in one.views])
    owners = np.array([number for number, one in enumerate(tracklets) for _ in one.views])
    units = _units(tracklets, links)
    order = np.arange(len(tracklets))
    backward = Links(links.targets, links.sources, links.chances, last=links.first, first=links.last)
    own = order == anchor
    for _ in range(_ROUNDS):
        nats = Gallery(tracklets, own).likeness(views, owners)
        likeness = np.minimum(units * np.bincount(owners, nats) / np.bincount(owners), _MOST_LIKENESS)
        likeness[taken] = 2 * np.log(_NEVER)
        chances = np.maximum(_onward(anchor, order, links, likeness), _onward(anchor, order[::-1], backward, likeness))
        own = (order == anchor) | ((chances > _TEACHES) & (likeness >= 0))
    return Joined(np.where(taken, 0.0, chances), Gallery(tracklets, own))
