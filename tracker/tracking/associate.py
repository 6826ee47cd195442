"""The stage `associate`: from the detections of a whole clip to its people. It needs no picture and no network."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.results.spool import Spool
from tracker.settings import Settings
from tracker.tracking.keyframes import SLACK
from tracker.tracking.linking.identities import JOINING, Gallery, chains, join
from tracker.tracking.linking.links import link
from tracker.tracking.linking.tracklets import CUTTING, Tracklet, merge_doubles, tracklets_of
from tracker.tracking.occlusion import ENTANGLED, SAME_BODY
from tracker.tracking.records import SUMMARY, appearance_in
from tracker.tracking.subject import SELECTION

AWAY = 1.0
"""Seconds without a detection, after which a person has been away."""
_UNLIKE = -1.0
"""The likeness, in nats, below which a detection outside any tracklet is taken for somebody else's."""
_DETOUR = 0.15
"""Crop sides for each second from a tracklet, by which such a detection may miss the straight way to the next."""


class Person(NamedTuple):
    rows: Array
    """Positions of their detections, in the order of time."""
    chances: Array
    """For every detection, the chance that its tracklet is theirs."""


class Identities(NamedTuple):
    summaries: Array
    """A SUMMARY record for each detection."""
    people: list[Person]
    """The subject first, and then the others in their order of appearance."""
    had_choice: bool
    """Whether somebody else could have been the subject."""


def _by_prominence(tracklets: Sequence[Tracklet], firsts: Array, summaries: Array) -> list[int]:
    """The weightiest tracklet of each chain, with the chain that the clip is about first.

    A chain's short gaps count as time in view, or an onlooker would gain by being easier to detect than an acrobat.
    """
    weights = np.array([summaries["prominence"][one.rows].mean() * (one.seconds + SLACK) for one in tracklets])
    starts = np.array([one.head.time for one in tracklets])
    ends = np.full(len(tracklets), -np.inf)
    np.maximum.at(ends, firsts, np.array([one.tail.time for one in tracklets]))
    seconds = np.bincount(firsts, [one.seconds + SLACK for one in tracklets], len(tracklets))
    gaps = np.clip(ends - starts - seconds, 0, AWAY * (np.bincount(firsts, minlength=len(tracklets)) - 1).clip(0))
    totals = np.bincount(firsts, weights, len(tracklets)) * (1 + gaps / np.maximum(seconds, SLACK))
    is_early = starts <= starts[0] + SELECTION.moment / 2
    first_visit = ends[is_early].max()
    if first_visit - starts[0] > SELECTION.held_alone:
        totals[starts > first_visit] *= SLACK
    leaders = [int(first) for first in np.argsort(-totals, kind="stable") if firsts[first] == first]
    return [int(np.where(firsts == first, weights, -1).argmax()) for first in leaders]


def _between(before: Tracklet | None, after: Tracklet | None, summaries: Array, is_free: Array) -> Iterator[int]:
    """The detections that lead on from one of a person's tracklets to the next, or beyond the outermost.

    One track that runs from the first to the second is trusted. Any other has to keep to the way between them.
    """
    times = summaries["time"]
    start = times[before.rows[-1]] if before else -np.inf
    stop = times[after.rows[0]] if after else np.inf
    ends = [int(tracklet.rows[end]) for tracklet, end in ((before, -1), (after, 0)) if tracklet]
    window = np.arange(np.searchsorted(times, start, "right"), np.searchsorted(times, stop))
    for end in ends:
        series = window[summaries["track"][window] == summaries["track"][end]]
        series = series if times[end] == start else series[::-1]
        goes_through = len(ends) == 2 and len(set(summaries["track"][ends])) == 1 and is_free[series].all()
        series = series[np.minimum.accumulate(is_free[series])]
        if len(ends) == 1:  # Nothing tells who comes out of an overlap.
            yield from series[np.minimum.accumulate(summaries["clearance"][series]) > SAME_BODY].tolist()
            continue
        way = np.column_stack([np.interp(times[series], times[ends], axis) for axis in summaries["place"][ends].T])
        misses = np.linalg.norm(summaries["place"][series] - way, axis=1) / summaries["sizes"][series, 0]
        seconds = np.minimum(times[series] - start, stop - times[series])
        yield from series[goes_through | (misses < ENTANGLED / 2 + _DETOUR * seconds)].tolist()


def _rows(own: Sequence[Tracklet], summaries: Array, is_free: Array, gallery: Gallery) -> Array:
    """All of a person's detections, one in a frame, given their tracklets in order."""
    loose = [row for pair in pairwise([None, *own, None]) for row in _between(*pair, summaries, is_free)]
    unsure = np.unique(np.array(loose, int))
    likeness = gallery.likeness(appearance_in(summaries[unsure]))
    unsure = unsure[np.argsort(-likeness, kind="stable")][: np.count_nonzero(likeness > _UNLIKE)]
    rows = np.concatenate([*(one.rows for one in own), unsure])
    return rows[np.unique(summaries["frame"][rows], return_index=True)[1]]


def associate(records: Spool, settings: Settings) -> Identities:
    """Settle who is who.

    Tracks are cut into tracklets wherever their person could have changed. Links between tracklets compete, and all
    the paths through them are summed from where each person is known. In doubt there is a gap.

    Args:
        records: a clip's DETECTION records in the order of time.
        settings: the subject's point or box in the same pixels, if there is one, and the number of people.

    Returns:
        Up to `settings.people` people, and none if nobody answers the user's point.
    """
    summaries = records.columns(*SUMMARY.names or ())
    pointed = int(summaries["merit"].argmax()) if np.isfinite(summaries["merit"]).any() else None
    if not len(summaries) or (settings.subject and pointed is None):
        return Identities(summaries, [], had_choice=False)
    redundant = merge_doubles(summaries)
    most_prominent = int(np.argmax(summaries["prominence"] - redundant))
    tracklets = tracklets_of(summaries, redundant, [most_prominent if pointed is None else pointed])
    owners = np.full(len(summaries), -1)
    for number, tracklet in enumerate(tracklets):
        owners[tracklet.rows] = number
    anchors = [] if pointed is None else [int(owners[pointed])]
    links = link(tracklets, summaries, anchors)

    people: list[Person] = []
    taken = np.zeros(len(tracklets), bool)
    is_free = (owners < 0) & ~redundant
    for anchor in [*anchors, *_by_prominence(tracklets, chains(links, 0.5), summaries)]:
        if len(people) < settings.people and not taken[anchor]:
            chances, gallery = join(anchor, tracklets, links, taken)
            own = chances > JOINING.sure
            rows = _rows([tracklets[number] for number in np.flatnonzero(own)], summaries, is_free, gallery)
            people.append(Person(rows, np.append(chances, 0)[owners].astype(np.float32)))
            taken |= own
            is_free[rows] = False
    subject, *others = people
    is_strange = subject.chances < 1 - JOINING.sure
    strangers = sum(one.seconds for one in tracklets if is_strange[one.rows[0]])
    had_choice = pointed is None and strangers > CUTTING.longest_step
    return Identities(summaries, [subject, *sorted(others, key=lambda person: person.rows[0])], had_choice)
