"""From all the detections of a clip to its cast: each person's tracklets in turn, the subject's first."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.association.finding import CLEAR_BODY
from tracker.results.spool import Spool
from tracker.tracklets.anchors import pointed_row
from tracker.tracklets.cast import Cast, roles_of
from tracker.tracklets.contests import AFTERMATH
from tracker.tracklets.corrections import lacked, overlapped, went_astray
from tracker.tracklets.doubts import Doubt, doubts_of
from tracker.tracklets.filling import Filling
from tracker.tracklets.joining import Joined, join
from tracker.tracklets.links import link
from tracker.tracklets.merging import doubles, merge
from tracker.tracklets.pointer import Pointer
from tracker.tracklets.records import NOBODY, SUMMARY, looks_in
from tracker.tracklets.tracklet import Tracklet, tracklets_of
from tracker.tracklets.trunks import ONE_BODY

_SURE = 0.7
"""The chance from which a tracklet is taken for a person's. A wrong person is worse than none."""
_GLIMPSE = 0.8
"""Seconds. Somebody faint who is known for less may be a misreading, and the first pass's next tracklet stands in."""
_TOGETHER = 5
"""Frames in which two bodies are read, if they are not one person and a misread piece of furniture."""
_FOLLOWED_SHARE = 0.4
"""Of a tracklet's detections, which the first pass had too if it was on that person. It reads fewer frames."""


class _Claim(NamedTuple):
    """To one person's part of the clip."""

    own: list[Tracklet]
    joined: Joined

    @property
    def seconds(self) -> float:
        return sum(one.seconds for one in self.own)


class _Table:
    """The tracklets, and which of them have been given out."""

    def __init__(self, records: Array, contested: Array, pointed: int | None) -> None:
        anchors = [] if pointed is None else [pointed]
        self._records = records
        self.tracklets = tracklets_of(records, contested, anchors)
        self._owners = np.full(len(records), NOBODY)
        for number, tracklet in enumerate(self.tracklets):
            self._owners[tracklet.rows] = number
        self._links = link(self.tracklets, records, self._owners, anchors) if self.tracklets else None
        self._pointed = pointed
        self._taken = np.zeros(len(self.tracklets), bool)
        self._is_free = self._owners == NOBODY

    @cached_property
    def has_company(self) -> bool:
        """Whether two people were surely in view at once. Somebody quick or half hidden may have no tracklet."""
        records = self._records
        is_apart = (records["follower"] != NOBODY) & (records["clearance"] > ONE_BODY)
        _, bodies = np.unique(records["frame"][is_apart], return_counts=True)
        return bool((bodies > 1).sum() >= _TOGETHER)

    def _anchors(self, person: int) -> list[int]:
        """The tracklets at which they may be known: where the user points, and the first that the first pass had."""
        shares = np.array([np.mean(self._records["person"][one.rows] == person) for one in self.tracklets])
        followed = np.flatnonzero((shares >= _FOLLOWED_SHARE) & ~self._taken).tolist()
        pointed = [] if person or self._pointed is None else [int(self._owners[self._pointed])]
        return list(dict.fromkeys(pointed + followed))[:2]

    def claim(self, person: int) -> _Claim | None:
        """To those that are still to be had."""
        anchors = self._anchors(person)
        if not anchors:
            return None
        first = self._claim_from(anchors[0])
        is_faint = self._records["body_heat"][self.tracklets[anchors[0]].rows].mean() < CLEAR_BODY
        if first.seconds >= _GLIMPSE or not is_faint:
            return first
        return max(first, self._claim_from(anchors[-1]), key=lambda one: one.seconds)

    def _claim_from(self, anchor: int) -> _Claim:
        assert self._links is not None
        joined = join(anchor, self.tracklets, self._links, self._taken)
        return _Claim([self.tracklets[number] for number in np.flatnonzero(joined.chances > _SURE)], joined)

    def grant(self, claim: _Claim) -> Array:
        """The person's rows."""
        likeness = np.zeros(len(self._records))
        likeness[self._is_free] = claim.joined.gallery.likeness(looks_in(self._records[self._is_free]))
        rows = Filling(self._records, self._is_free, likeness).rows(claim.own)
        self._taken |= claim.joined.chances > _SURE
        self._is_free[rows] = False
        return rows


def settle(detections: Spool, contests: Sequence[float], pointer: Pointer | None) -> Cast | None:
    """`detections` are the first pass's and the crowd's. None if they leave the first pass as it is."""
    everything = detections.columns(*SUMMARY.names or ())
    first = everything[everything["follower"] == NOBODY]
    positions = np.flatnonzero(merge(everything))
    positions = positions[np.argsort(everything["time"][positions], kind="stable")]
    records = everything[positions]
    read = records["follower"] != NOBODY
    if not read.any():
        return None

    later = np.append(np.sort(contests), np.inf)
    contested = later[np.searchsorted(later, records["time"] - AFTERMATH)] < records["time"] + AFTERMATH
    contested |= np.isin(records["frame"], records["frame"][read])
    table = _Table(records, contested, pointed_row(pointer, records, detections, positions) if pointer else None)
    roles = roles_of(records, positions)
    roles["person"] = NOBODY
    doubts: list[Doubt] = []
    corrects = False
    count = 0
    for person in range(first["person"].max(initial=0) + 1):
        claim = table.claim(person)
        if claim is None and person == 0:
            return None
        rows = table.grant(claim) if claim else np.empty(0, int)
        own = first[first["person"] == person]
        is_wrong = went_astray(own, records[rows])
        if not table.has_company and is_wrong:
            return None  # With nobody beside them to tell them from, the first pass's track is the better one.
        corrects |= is_wrong or lacked(own, records[rows])
        corrects |= table.has_company and overlapped(records[rows])
        if claim:
            roles["person"][rows] = count
            doubts += (
                doubts_of(count, rows, records, table.tracklets, claim.joined.chances) if table.has_company else []
            )
            count += 1
    # An unsure detection that is nobody's may be a second reading of somebody wanted.
    kept = (roles["person"] != NOBODY) | (read & ~doubles(records, roles["person"] != NOBODY))
    return Cast(detections, roles[kept], doubts, corrects=corrects)
