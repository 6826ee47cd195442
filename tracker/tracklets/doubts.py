"""The gaps that a meeting has left in a person's track, to tell the user of."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.pose.labelling.stretches import LONGEST_GAP
from tracker.tracklets.records import CLEAR_OF_OTHERS, plainness_of
from tracker.tracklets.tracklet import Tracklet

_POSSIBLE = 0.1
"""The chance from which a tracklet is offered as perhaps the person's."""


class Doubt(NamedTuple):
    person: int
    start: float
    end: float
    """Seconds."""
    likeliest: tuple[Array, float] | None
    """Where and when somebody who may be them is plain to see."""


def narrowed(doubt: Doubt, times: Array) -> Doubt | None:
    """To its longest part that is still a gap, now that the person has rows at these times."""
    edges = np.concatenate([[doubt.start], times[(doubt.start < times) & (times < doubt.end)], [doubt.end]])
    longest = int(np.diff(edges).argmax())
    start, end = edges[longest : longest + 2].tolist()
    if end - start <= LONGEST_GAP:
        return None
    is_offered = doubt.likeliest is not None and start <= doubt.likeliest[1] <= end
    return Doubt(doubt.person, start, end, doubt.likeliest if is_offered else None)


def _plainest(records: Array) -> tuple[Array, float]:
    record = records[plainness_of(records).argmax()]
    return record["trunk"].mean(axis=0), float(record["time"])


def doubts_of(
    person: int, rows: Array, records: Array, tracklets: Sequence[Tracklet], chances: Array
) -> Iterator[Doubt]:
    """For somebody with these `rows` of the SUMMARY `records`, and these `chances` of being each tracklet's person."""
    times = records["time"]
    middles = np.array([(one.head.time + one.tail.time) / 2 for one in tracklets])
    weights = np.where(chances > _POSSIBLE, chances, 0) * [len(one.rows) for one in tracklets]
    near_others = times[rows][records["clearance"][rows] < CLEAR_OF_OTHERS]
    for start, end in pairwise([times[0], *times[rows], times[-1]]):
        if end - start <= LONGEST_GAP:
            continue
        offers = weights * ((start < middles) & (middles < end))
        if offers.any():
            yield Doubt(person, start, end, _plainest(records[tracklets[int(offers.argmax())].rows]))
        elif ((start - LONGEST_GAP <= near_others) & (near_others <= start)).any():
            yield Doubt(person, start, end, likeliest=None)
