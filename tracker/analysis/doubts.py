"""When each part of a body is uncertain, from the result's `ambiguous` flags."""

from typing import NamedTuple

import numpy as np

from tracker.analysis.windows import Window
from tracker.body.bones import PARTS

_BRIDGED = 0.3
"""Seconds. Two doubts with less between them are told as one."""


class Doubt(NamedTuple):
    person: int
    part: str
    start: float
    end: float


class Doubts:
    """Gathers one person's, window by window."""

    def __init__(self, person: int) -> None:
        self._person = person
        self._by_part: dict[str, list[Doubt]] = {part: [] for part in PARTS}

    def add(self, window: Window) -> None:
        times = window.tracks.time[window.core]
        for part, flags in zip(PARTS, window.tracks.ambiguous[window.core].T, strict=True):
            found = self._by_part[part]
            edges = np.flatnonzero(np.diff(flags, prepend=False, append=False))
            for start, end in zip(times[edges[::2]].tolist(), times[edges[1::2] - 1].tolist(), strict=True):
                if found and 0 <= start - found[-1].end <= _BRIDGED:
                    found[-1] = found[-1]._replace(end=end)
                else:
                    found.append(Doubt(self._person, part, start, end))

    def all(self) -> list[Doubt]:
        return [doubt for found in self._by_part.values() for doubt in found]
