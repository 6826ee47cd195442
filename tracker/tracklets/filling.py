"""Adding the unsure detections to a person's tracklets: those between two of them, and those beyond the outermost."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tracker.arrays import Array
from tracker.tracklets.merging import by_frame
from tracker.tracklets.records import NOBODY, sizes_of
from tracker.tracklets.tracklet import End, Tracklet
from tracker.tracklets.trunks import SAME_TRUNK

_OFF_COURSE = 0.08
_DETOUR = 0.15
"""Crop sides by which a detection may miss the straight way: beside a tracklet, and more for each second from it."""
_LONGEST_MOMENTUM = 0.3
"""Seconds."""
_UNLIKE = -1.0
"""The likeness, in nats, below which a detection is taken for somebody else's."""
_LIKE = 0.5
_OPEN_END = 0.4
"""Beyond the outermost tracklet, a detection in company needs so much likeness after so many seconds."""
_LABELS = ("follower", "person")
"""A series is the detections that share one of these."""


def _way(times: Array, ends: Sequence[End]) -> Array:
    """(N, 2) straight between two ends, or on from one by its momentum."""
    first, last = ends[0], ends[-1]
    if first is last:
        return (
            first.place + np.clip(times - first.time, -_LONGEST_MOMENTUM, _LONGEST_MOMENTUM)[:, None] * first.velocity
        )
    return first.place + ((times - first.time) / (last.time - first.time))[:, None] * (last.place - first.place)


def _off_course(records: Array, ends: Sequence[End]) -> Array:
    """Over 1 is too far."""
    misses = np.linalg.norm(records["trunk"].mean(axis=1) - _way(records["time"], ends), axis=1) / sizes_of(records)
    seconds = np.min([np.abs(records["time"] - end.time) for end in ends], axis=0)
    return misses / (_OFF_COURSE + _DETOUR * seconds)


@dataclass(frozen=True)
class Filling:
    records: Array
    """SUMMARY records in the order of time."""
    is_free: Array
    """Marks those that are in no tracklet, and nobody's yet."""
    likeness: Array
    """Nats for each being the person's."""

    def rows(self, own: Sequence[Tracklet]) -> Array:
        """All of a person's, given their tracklets in order."""
        gaps = [self._between(before, after) for before, after in pairwise([None, *own, None])]
        return np.sort(np.concatenate([*(one.rows for one in own), *gaps]))

    def _between(self, before: Tracklet | None, after: Tracklet | None) -> Array:
        """A series from one to the other is trusted. One that leads elsewhere has to keep to their course.

        At an open end, the first pass's series stands unless it leads to somebody else. Two followers on one
        person make each other unsure, and must not cost that person their rows.
        """
        last = None if before is None else int(before.rows[-1])
        first = None if after is None else int(after.rows[0])
        trusted: list[int] = []
        doubted: list[int] = []
        is_first_passs_way = False
        for start, goal, forward in ((last, first, True), (first, last, False)):
            for label in _LABELS if start is not None else ():
                assert start is not None
                series, stop = self._series(start, label, forward=forward)
                if goal is None and (stop is not None or label != "person"):  # Who came out of a meeting?
                    series = series[np.minimum.accumulate(self.records["clearance"][series]) > SAME_TRUNK]
                (trusted if stop == goal else doubted).extend(series)
                is_first_passs_way |= label == "person" and stop == goal and len(series) > 0

        rows = np.union1d(trusted, doubted).astype(int)
        times = self.records["time"][rows]
        rows = rows[
            (times > (before.tail.time if before else -np.inf)) & (times < (after.head.time if after else np.inf))
        ]
        if not len(rows):
            return rows
        ends = [end for end in (before and before.tail, after and after.head) if end]
        misses = _off_course(self.records[rows], ends)
        likeness = self.likeness[rows]
        fits = (np.isin(rows, trusted) & (likeness > _UNLIKE)) | ((misses < 1) & (likeness >= 0))
        if len(ends) == 1 and not is_first_passs_way:
            is_soon = np.abs(self.records["time"][rows] - ends[0].time) < _OPEN_END
            fits &= is_soon | (likeness > _LIKE) | (self.records["clearance"][rows] == np.inf)
        rows, misses = rows[fits], misses[fits]
        return np.array([rows[rivals[misses[rivals].argmin()]] for rivals in by_frame(self.records[rows])], int)

    def _series(self, row: int, label: str, *, forward: bool) -> tuple[Array, int | None]:
        """The free rows that share this one's label, from it on or back; and the row that ends them, if any."""
        labels = self.records[label]
        series = np.flatnonzero((labels == labels[row]) & (labels != NOBODY))
        series = series[series > row] if forward else series[series < row][::-1]
        blocked = np.flatnonzero(~self.is_free[series])
        return (series[: blocked[0]], int(series[blocked[0]])) if len(blocked) else (series, None)
