"""A person's unbroken runs of evidence."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.results.spool import Spool

LONGEST_GAP = 0.7
"""Seconds. A person who is hidden for less is interpolated; after more, a new stretch begins."""
_SPARSE_GAPS = 1.5
_LONGEST_SPARSE_GAP = 2.0
"""In a time-lapse, a gap may be this many times the usual one, up to these seconds."""


class Stretch(NamedTuple):
    person: int
    shot: int
    positions: Array
    """Of its STEP records."""


def stretches(steps: Spool) -> list[Stretch]:
    index = steps.columns("person", "shot", "time")
    found = []
    for person in np.unique(index["person"]):
        own = np.flatnonzero(index["person"] == person)
        gaps = np.diff(index["time"][own])
        usual = np.median(gaps) if len(gaps) else 0.0
        longest = max(LONGEST_GAP, min(_SPARSE_GAPS * usual, _LONGEST_SPARSE_GAP))
        breaks = (gaps > longest) | (gaps <= 0) | (np.diff(index["shot"][own]) != 0)
        for run in np.split(own, np.flatnonzero(breaks) + 1):
            found.append(Stretch(int(person), int(index["shot"][run[0]]), run))
    return found
