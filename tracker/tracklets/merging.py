"""One table of the first pass's detections and the crowd's, in which each body stands once in a frame."""

import numpy as np

from tracker.arrays import Array
from tracker.tracklets.records import NOBODY, sizes_of
from tracker.tracklets.trunks import ONE_BODY, SAME_TRUNK, pixels_between


def _gaps(first: Array, second: Array) -> Array:
    """(N, M) crop sides between the trunks of these records."""
    return pixels_between(first["trunk"][:, None], second["trunk"]) / np.maximum.outer(
        sizes_of(first), sizes_of(second)
    )


def by_frame(records: Array) -> list[Array]:
    """The positions of each frame's records."""
    order = np.argsort(records["frame"], kind="stable")
    return np.split(order, np.flatnonzero(np.diff(records["frame"][order])) + 1) if len(order) else []


def merge(records: Array) -> Array:
    """Note in the SUMMARY records who is near whom, and mark those to keep.

    A detection of the first pass gives way to the crowd's of the same body, which inherits its `person`.
    """
    kept = np.ones(len(records), bool)
    for rows in by_frame(records):
        if len(rows) < 2:
            continue
        gaps = _gaps(records[rows], records[rows])
        np.fill_diagonal(gaps, np.inf)
        is_lead = records["follower"][rows] == NOBODY
        for lead in np.flatnonzero(is_lead):
            to_crowd = np.where(is_lead, np.inf, gaps[lead])
            if to_crowd.min() < ONE_BODY:
                records["person"][rows[to_crowd.argmin()]] = records["person"][rows[lead]]
                kept[rows[lead]] = False
        nearest = gaps[:, kept[rows]].min(axis=1)
        records["clearance"][rows] = np.minimum(records["clearance"][rows], nearest)
    return kept


def doubles(records: Array, wanted: Array) -> Array:
    """Marks the SUMMARY records that lie on the trunk of a `wanted` one in their frame."""
    marked = np.zeros(len(records), bool)
    for rows in by_frame(records):
        marked[rows] = (_gaps(records[rows], records[rows[wanted[rows]]]) < SAME_TRUNK).any(axis=1)
    return marked & ~wanted
