"""Which tracklet continues which: the evidence for each link, and its chance once all links compete.

Evidence is in nats, for "the same person" against "one left and another came".
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.association.identity import LONG_ABSENCE
from tracker.association.notes import PATIENCE
from tracker.results.spool import CHUNK
from tracker.tracklets.looks import OTHER_CLOTHES, difference
from tracker.tracklets.matching import link_chances
from tracker.tracklets.records import NOBODY
from tracker.tracklets.tracklet import End, Tracklet

_TAILS = 4
"""Degrees of freedom."""


def _log_density(change: Array, scale: Array | float) -> Array:
    return -np.log(scale) - (_TAILS + 1) / 2 * np.log1p((change / scale) ** 2 / _TAILS)


class _Spread(NamedTuple):
    """Of the difference between the two ends of a link. Lengths are in crop sides, about 2.4 m."""

    at_once: float
    each_second: float
    between_strangers: float

    def evidence(self, change: Array, gap: Array) -> Array:
        """Under Student's t, since readings jump, and so do people and cameras."""
        own = np.minimum(self.at_once + self.each_second * gap, self.between_strangers)
        return _log_density(change, own) - _log_density(change, self.between_strangers)


_ACROSS = _Spread(at_once=0.02, each_second=0.22, between_strangers=1.3)
_DEPTH = _Spread(at_once=0.02, each_second=0.08, between_strangers=0.4)
"""Up and down the picture, which for people on one floor is their order in depth."""
_MOMENTUM = _Spread(at_once=0.2, each_second=0.4, between_strangers=0.9)
"""Crop sides a second."""
_BUILD = _Spread(at_once=0.05, each_second=0.05, between_strangers=0.35)
"""The logarithm of their size in the picture."""
_LONGEST_MOMENTUM = 0.8
"""Seconds for which speeds are trusted."""

_NOBODY_VANISHES = 4.0
"""Nats for any link."""
_HIDING_COST = 1.5
_HIDING_UNIT = 0.3
"""Nats against it for each e-fold of the time for which nobody saw the person, in these seconds."""
_ALIKE = 0.43
_LOOKS_WORTH = 18.0
_LOOKS_RANGE = (-4.0, 2.5)
"""The difference of looks that is even odds, nats for each unit from there, and their limits."""
_OTHER_CLOTHES_WORTH = 40.0
_PLAIN_HEAT = (0.35, 0.7)
"""Those limits allow for a misreading. Two plain views have none: past OTHER_CLOTHES, each unit costs so many more
nats, in a share that grows over this range of heat."""
_SLIDE = 6.5
_DISAGREEMENT = 1.0
"""The most that the motion gives where the looks are so many nats against. A slide onto a neighbour is smooth too."""
_FOLLOWED = 1.5
"""Nats for a link that a follower made."""
_CARRIED = 3.5
"""The least that the motion gives for a link of the first pass's, which has ways to follow a somersault."""
_NO_RIVAL = -1.0
_RIVAL_WORTH = 2.0
"""That only keeps a track from ending. From this evidence for another link on, it falls so many times as fast."""
_UNCONTESTED = 8.0
"""Nats for a link of the first pass's that is far from any contest, such as over a scene cut."""
_MISREAD = 6.0
_HEAT_WORTH = 4.0
_WORTHLESS_HEAT = 0.25
"""Nats for a tracklet being nobody, and against that for each unit of its detections' heat over the last."""
_ANCHOR_HEAT = 4.0
"""What the user's point adds to that heat."""


class Links(NamedTuple):
    """Between tracklets, by their positions."""

    sources: Array
    targets: Array
    chances: Array
    last: Array
    first: Array
    """For each tracklet, the chance that nothing continues it, and that it continues nothing."""


def _motion(tails: End, heads: End) -> Array:
    gap = heads.time - tails.time
    size = np.sqrt(tails.size * heads.size)[:, None]
    travel = np.minimum(gap, _LONGEST_MOMENTUM)[:, None] * (tails.velocity + heads.velocity) / 2
    across, down = ((heads.place - tails.place - travel) / size).T
    turn = np.linalg.norm((heads.velocity - tails.velocity) / size, axis=1)
    evidence = _ACROSS.evidence(across, gap) + _DEPTH.evidence(down, gap) + _MOMENTUM.evidence(turn, gap)
    for growth in (heads.build / tails.build, heads.size / tails.size):  # Two readings of one thing.
        evidence += _BUILD.evidence(np.log(growth), gap) / 2
    evidence *= tails.shot == heads.shot
    return evidence + _NOBODY_VANISHES - _HIDING_COST * np.log1p(gap / _HIDING_UNIT)


def _looks(tails: End, heads: End) -> Array:
    apart, shown = difference(tails.looks, heads.looks)
    plainness = np.interp(np.minimum(tails.open_heat, heads.open_heat), _PLAIN_HEAT, (0, 1))
    other_clothes = plainness * (tails.shot == heads.shot) * np.maximum(apart - OTHER_CLOTHES, 0)
    return shown * (np.clip(_LOOKS_WORTH * (_ALIKE - apart), *_LOOKS_RANGE) - _OTHER_CLOTHES_WORTH * other_clothes)


def _compare(tracklets: Sequence[Tracklet], pairs: Sequence[tuple[int, int]]) -> Array:
    """(2, pairs) the evidence of the motion and of the looks."""
    evidence = np.zeros((2, len(pairs)))
    for start in range(0, len(pairs), CHUNK):
        sources, targets = zip(*pairs[start : start + CHUNK], strict=True)
        tails = End(*map(np.array, zip(*(tracklets[source].tail for source in sources), strict=True)))
        heads = End(*map(np.array, zip(*(tracklets[target].head for target in targets), strict=True)))
        looks = _looks(tails, heads)
        motion = _motion(tails, heads)
        motion -= np.clip(-looks / _DISAGREEMENT, 0, 1) * np.maximum(motion - _SLIDE, 0)
        evidence[:, start : start + CHUNK] = motion, looks
    return evidence


def _made_by(labels: Array, owners: Array) -> set[tuple[int, int]]:
    """The links between the tracklets that own successive detections with one label."""
    made: set[tuple[int, int]] = set()
    for label in np.unique(labels[labels != NOBODY]):
        series = owners[(labels == label) & (owners != NOBODY)]
        made.update(zip(series[:-1].tolist(), series[1:].tolist(), strict=True))
    return made


def _candidates(tracklets: Sequence[Tracklet], followed: set[tuple[int, int]]) -> set[tuple[int, int]]:
    """Any pair that is close in time. After a longer absence, only from where a follower ended to where one began."""
    starts = np.array([one.head.time for one in tracklets])
    continued = {source for source, target in followed if source != target}
    continuing = {target for source, target in followed if source != target}
    pairs: set[tuple[int, int]] = set()
    for source, tracklet in enumerate(tracklets):
        limits = tracklet.tail.time + np.array([0, 2 * PATIENCE, LONG_ABSENCE])
        first, soon, late = np.searchsorted(starts, limits, "right")
        pairs.update((source, target) for target in range(first, soon))
        if source not in continued:
            pairs.update((source, target) for target in range(soon, late) if target not in continuing)
    return pairs


def link(tracklets: Sequence[Tracklet], records: Array, owners: Array, anchors: Sequence[int]) -> Links:
    """`tracklets` are in the order of their beginnings, and `owners` says which holds each of the SUMMARY `records`.

    The rows that are `anchors` are surely somebody's.
    """
    count = len(tracklets)
    followed = _made_by(records["follower"], owners)
    carried = _made_by(records["person"], owners)
    pairs = sorted(_candidates(tracklets, followed) | carried)
    pairs = [(source, target) for source, target in pairs if tracklets[source].tail.time < tracklets[target].head.time]
    sources, targets = np.array(pairs, int).reshape(-1, 2).T
    motion, looks = _compare(tracklets, pairs)
    is_carried = np.array([pair in carried for pair in pairs], bool)
    rivals = np.full(count, _NO_RIVAL)
    np.maximum.at(rivals, sources[~is_carried], (motion + looks)[~is_carried])
    motion = np.where(is_carried, np.maximum(motion, _CARRIED - _RIVAL_WORTH * (rivals[sources] - _NO_RIVAL)), motion)
    evidence = motion + looks + _FOLLOWED * np.array([pair in followed for pair in pairs])
    is_calm = [not (tracklets[source].tail.contested or tracklets[target].head.contested) for source, target in pairs]
    evidence += _UNCONTESTED * is_carried * is_calm

    # A tracklet that is nobody links to itself, and so to no other.
    heat = np.array([np.maximum(records["body_heat"][one.rows] - _WORTHLESS_HEAT, 0).sum() for one in tracklets])
    heat[owners[list(anchors)]] += _ANCHOR_HEAT
    itself = np.arange(count)
    everything = np.append(evidence, _MISREAD - _HEAT_WORTH * heat)
    chances = link_chances(np.append(sources, itself), np.append(targets, itself), everything, count)
    chances, misread = chances[: len(pairs)], chances[len(pairs) :]
    last, first = (np.maximum(1 - misread - np.bincount(ends, chances, count), 0) for ends in (sources, targets))
    return Links(sources, targets, chances, last, first)
