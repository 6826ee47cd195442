"""Tracklets: runs of detections that are surely of one person. They are cut wherever the person could have changed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.tracklets.contests import AFTERMATH
from tracker.tracklets.looks import Looks, difference, mean_looks
from tracker.tracklets.records import CLEAR_OF_OTHERS, NOBODY, looks_in, sizes_of

_ENTANGLED = 0.11
"""Crop sides between two trunks, about 25 cm, within which a reading may be of either, or of parts of both."""
_LONGEST_STEP = 0.25
"""Seconds between two detections of a tracklet, in a contest."""
_DIP = 0.7
"""Of the run's median heat, below which a detection is faint."""
_DOUBTFUL = 0.75
"""A follower's doubt of a step, from which it is a cut."""
_DRIFT = 0.38
"""The difference of looks within a tracklet, at most."""
_FEWEST = 3
"""Detections of a tracklet, in a contest."""
_END = 0.45
"""Seconds of detections from which the speed and the build at either end are taken."""
_LOOKS_END = 1.5
"""The same for the looks."""
_SPEED_PRIOR = 0.08
"""Seconds. Detections that span about so little show half of their speed, since most of it would be noise."""
_VIEWS = 8
_VIEW_LENGTH = 6
"""A tracklet has at most so many views, each the mean of about so many detections or more."""


class End(NamedTuple):
    """How a tracklet begins or ends. Each field may have a leading axis over many."""

    time: Array
    shot: Array
    contested: Array
    place: Array
    """(2,) the middle of the trunk, in pixels."""
    velocity: Array
    size: Array
    """The side of the network's crop."""
    build: Array
    """The trunk's length in the picture, which changes only with the person's distance."""
    open_heat: Array
    """The heat of its detections, counting as 0 those with somebody else near."""
    roots: Array
    weights: Array

    @property
    def looks(self) -> Looks:
        return Looks(self.roots, self.weights)


@dataclass(frozen=True)
class Tracklet:
    rows: Array
    """Positions in the table of detections, in the order of time."""
    head: End
    tail: End
    views: list[Looks]

    @property
    def seconds(self) -> float:
        return float(self.tail.time - self.head.time)


def _mean_looks(records: Array) -> Looks:
    """Of those that have any: the first pass asks for a mask only now and then."""
    known = np.count_nonzero(records["weights"], axis=1) > 0
    return mean_looks(looks_in(records), known / max(known.sum(), 1))


def _end(records: Array, contested: Array) -> End:
    """From a tracklet's records, in the order that leads away from this end."""
    time = records["time"][0]
    recent, longer = (records[np.abs(records["time"] - time) <= seconds] for seconds in (_END, _LOOKS_END))
    places = recent["trunk"].mean(axis=1).astype(float)
    delays = recent["time"] - recent["time"].mean()
    velocity = delays @ (places - places.mean(axis=0)) / (delays @ delays + _SPEED_PRIOR**2)
    build = np.median(np.linalg.norm(np.diff(recent["trunk"], axis=1), axis=-1)) + 1  # Never zero.
    looks = _mean_looks(longer)
    return End(
        time=time,
        shot=records["shot"][0],
        contested=contested,
        place=places[0],
        velocity=velocity,
        size=np.median(sizes_of(recent)),
        build=build,
        open_heat=np.mean(longer["body_heat"] * (longer["clearance"] > CLEAR_OF_OTHERS)),
        roots=looks.roots,
        weights=looks.weights,
    )


def _drifts(records: Array) -> Iterator[int]:
    """Where the looks have come far from those at the last cut. A follower can slide onto a neighbour by degrees."""
    first = _mean_looks(records[:_VIEW_LENGTH])
    for start in range(_VIEW_LENGTH, len(records) - _FEWEST + 1, _FEWEST):
        view = _mean_looks(records[start : start + _VIEW_LENGTH])
        if difference(first, view)[0] > _DRIFT:
            first = view
            yield start


def _pieces(run: Array, contested: Array, is_anchor: Array) -> Iterator[slice]:
    """The tracklets in one follower's records. An anchor is in one, however unsure it is."""
    is_faint = run["body_heat"] < _DIP * np.median(run["body_heat"])
    unsure = contested & (is_faint | (run["clearance"] < _ENTANGLED) | (run["follower"] == NOBODY))
    steps = np.diff(run["time"])
    cuts = unsure[:-1] | unsure[1:] | (steps > AFTERMATH) | (np.diff(run["shot"]) != 0)
    cuts |= (contested[:-1] | contested[1:]) & (steps > _LONGEST_STEP)
    cuts |= run["doubt"][1:] > _DOUBTFUL
    bounds = [0, *np.flatnonzero(cuts) + 1, len(run)]
    for start, stop in pairwise(bounds.copy()):
        if contested[start:stop].any():
            bounds += [start + drifted for drifted in _drifts(run[start:stop])]
    for start, stop in pairwise(sorted(bounds)):
        if stop - start >= _FEWEST or not contested[start:stop].any() or is_anchor[start:stop].any():
            yield slice(start, stop)


def _runs(records: Array) -> Iterator[Array]:
    """The rows of each follower, and each unbroken series of the first pass's that no follower has read."""
    followers = records["follower"]
    for follower in np.unique(followers[followers != NOBODY]):
        yield np.flatnonzero(followers == follower)
    for person in np.unique(records["person"][followers == NOBODY]):
        rows = np.flatnonzero(records["person"] == person)
        unread = followers[rows] == NOBODY
        yield from (run for run in np.split(rows, np.flatnonzero(np.diff(unread)) + 1) if followers[run[0]] == NOBODY)


def tracklets_of(records: Array, contested: Array, anchors: Sequence[int]) -> list[Tracklet]:
    """From SUMMARY records in the order of time, and whether each was in a contest. The earliest comes first."""
    found = []
    for rows in _runs(records):
        run = records[rows]
        for piece in _pieces(run, contested[rows], np.isin(rows, anchors)):
            own = run[piece]
            views = [_mean_looks(part) for part in np.array_split(own, min(1 + len(own) // _VIEW_LENGTH, _VIEWS))]
            head = _end(own, contested[rows[piece][0]])
            tail = _end(own[::-1], contested[rows[piece][-1]])
            found.append(Tracklet(rows[piece], head, tail, views))
    return sorted(found, key=lambda one: float(one.head.time))
