"""Adding the unsure detections to a person's tracklets: those between two of them, and those beyond the outermost."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from tracker.arrays import Array
from tracker.tracklets.follower import SAME_TRUNK
from tracker.tracklets.merging import by_frame
from tracker.tracklets.records import NOBODY, sizes_of
from tracker.tracklets.tracklet import End, Tracklet

_OFF_COURSE = 0.08
_DETOUR = 0.15
"""Crop sides by which a detection may miss the straight way: beside a tracklet, and more for each second from it."""
_LONGEST_MOMENTUM = 0.3
"""Seconds."""
_UNLIKE = -1.0
"""The likeness, in nats, below which a detection is taken for somebody else's."""
_LABELS = ("follower", "person")


def _beyond(row: int, forward: bool, records: Array, label: str, is_free: Array) -> tuple[Array, int | None]:
    """The free rows that share this one's label, from it on or back; and the row that ends them, if any."""
    if records[label][row] == NOBODY:
        return np.empty(0, int), None
    series = np.flatnonzero(records[label] == records[label][row])
    series = series[series > row] if forward else series[series < row][::-1]
    blocked = np.flatnonzero(~is_free[series])
    return (series[: blocked[0]], int(series[blocked[0]])) if len(blocked) else (series, None)


def _off_course(records: Array, ends: Sequence[End]) -> Array:
    """From the way between two ends, or on from one. Over 1 is too far."""
    times = records["time"]
    if len(ends) == 2:
        way = np.column_stack(
            [
                np.interp(times, [end.time for end in ends], along)
                for along in zip(*(end.place for end in ends), strict=True)
            ]
        )
    else:
        way = (
            ends[0].place
            + np.clip(times - ends[0].time, -_LONGEST_MOMENTUM, _LONGEST_MOMENTUM)[:, None] * ends[0].velocity
        )
    apart = np.min([np.abs(times - end.time) for end in ends], axis=0)
    misses = np.linalg.norm(records["trunk"].mean(axis=1) - way, axis=1) / sizes_of(records)
    return misses / (_OFF_COURSE + _DETOUR * apart)


def _between(
    before: Tracklet | None, after: Tracklet | None, records: Array, is_free: Array, likeness: Array
) -> Iterator[int]:
    """A series of detections that leads from one to the other is trusted. One that leads to somebody else is not."""
    sides = [(one.rows[-1], one.tail, True) for one in [before] if one] + [
        (one.rows[0], one.head, False) for one in [after] if one
    ]
    outer = {int(row) for row, *_ in sides}
    trusted: set[int] = set()
    doubted: set[int] = set()
    for row, _, forward in sides:
        for label in _LABELS:
            rows, stop = _beyond(row, forward, records, label, is_free)
            leads_there = stop in outer if len(sides) == 2 else stop is None
            if len(sides) == 1:
                rows = rows[np.minimum.accumulate(records["clearance"][rows]) > SAME_TRUNK]
            (trusted if leads_there else doubted).update(rows.tolist())
    rows = np.array(sorted(trusted | doubted), int)
    times = records["time"][rows]
    rows = rows[(times > (before.tail.time if before else -np.inf)) & (times < (after.head.time if after else np.inf))]
    misses = _off_course(records[rows], [end for _, end, _ in sides])
    is_trusted = np.isin(rows, list(trusted))
    fits = (is_trusted & (likeness[rows] > _UNLIKE)) | ((misses < 1) & (likeness[rows] >= 0))
    rows, misses = rows[fits], misses[fits]
    for same_frame in by_frame(records[rows]) if len(rows) else ():
        yield int(rows[same_frame[misses[same_frame].argmin()]])


def filled(own: Sequence[Tracklet], records: Array, is_free: Array, likeness: Array) -> Array:
    """A person's rows of the SUMMARY `records`, given their tracklets in order.

    Only rows that are free can be added. `likeness` is in nats, for each row being this person's.
    """
    rows = [row for tracklet in own for row in tracklet.rows]
    for before, after in pairwise([None, *own, None]):
        rows += _between(before, after, records, is_free, likeness)
    return np.sort(rows)
