"""One person's rows in overlapping windows, so that memory does not grow with a clip's length."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.model import JOINTS
from tracker.results.tracks import COLUMNS, Tracks, subset

_CORE = 40.0
"""Seconds that one window answers for."""
_MARGIN = 20.0
"""Seconds of context on each side: enough for three slow repetitions, or for a timed up-and-go."""
_LONGEST_GAP = 0.4
"""Seconds between two rows. A whole step could hide in more."""
_LEAP, _TOP_SPEED = 0.5, 15.0
"""Metres, and m/s. A pelvis that gets further than these allow has been carried off by a scene cut."""
_PELVIS = JOINTS.index("pelvis")


class Window(NamedTuple):
    """Unbroken rows of one person. The cores of successive windows cover every row once."""

    tracks: Tracks
    start: float
    end: float
    """The core's bounds in seconds, the end left out."""

    @property
    def core(self) -> Array:
        return (self.tracks.time >= self.start) & (self.tracks.time < self.end)


def _joined(first: Tracks, second: Tracks) -> Tracks:
    columns = {name: np.concatenate([getattr(first, name), getattr(second, name)]) for name in COLUMNS}
    return Tracks(**columns, info=first.info)


def _first_break(tracks: Tracks) -> int | None:
    """The first row that does not carry on from the one before."""
    gaps = np.diff(tracks.time)
    moves = np.linalg.norm(np.diff(tracks.joints[:, 0, _PELVIS], axis=0), axis=1)
    broken = np.flatnonzero((gaps <= 0) | (gaps > _LONGEST_GAP) | (moves > _LEAP + _TOP_SPEED * gaps))
    return int(broken[0]) + 1 if len(broken) else None


def windows(chunks: Iterable[Tracks], person: int) -> Iterator[Window]:
    """The windows do not depend on how the rows were cut into chunks."""
    held: Tracks | None = None
    start = -np.inf
    for chunk in chunks:
        own = subset(chunk, chunk.person == person)
        held = own if held is None else _joined(held, own)
        while len(held):
            unbroken = _first_break(held)
            times = held.time[:unbroken]
            start = max(start, times[0])
            end = start + _CORE
            if times[-1] > end + _MARGIN:
                yield Window(subset(held, slice(np.searchsorted(times, end + _MARGIN))), start, end)
                held = subset(held, slice(np.searchsorted(times, end - _MARGIN), None))
                start = end
            elif unbroken:
                yield Window(subset(held, slice(unbroken)), start, np.inf)
                held = subset(held, slice(unbroken, None))
                start = -np.inf
            else:
                break
    if held is not None and len(held):
        yield Window(held, max(start, held.time[0]), np.inf)
