"""Counting while the person is still at it, from the last few seconds of a live run's poses."""

from collections import deque
from typing import NamedTuple

import numpy as np

from tracker.analysis.commentary import Comment
from tracker.analysis.cycles import GAITS, Cycle, shown_sides, sided
from tracker.analysis.finders.activities import find_cycles
from tracker.analysis.repetitions.candidates import LONGEST_REST
from tracker.analysis.segment import SHORTEST, Segment
from tracker.analysis.words import noun
from tracker.arrays import Array
from tracker.body.angles import angles
from tracker.body.derived_angles import ANGLE_NAMES, with_derived
from tracker.results.tracks import from_rows, row_type

_MEMORY, _SETTLED = 18.0, 10.0
"""Seconds of poses that are kept, and after which a cycle is no longer looked at again."""
_LONGEST_GAP = 1.0
"""Seconds without a pose, after which those before are forgotten."""


class Sighting(NamedTuple):
    """The subject in one frame, in axes with Y up, as a row of Tracks has it."""

    time: float
    joints: Array
    rotation: Array
    pose: Array
    observed: Array


class _Standing(NamedTuple):
    heading: str
    angles: list[str]
    """The working joint's, on each side that is seen."""
    end: float


class RunningCount:
    """`add` and `comment` are quick. `update` does the counting, and may be called from another thread."""

    def __init__(self) -> None:
        self._sightings: deque[Sighting] = deque()
        self._settled: list[Cycle] = []
        """Of the present bout."""
        self._standing: _Standing | None = None

    def add(self, sighting: Sighting) -> None:
        if self._sightings and sighting.time - self._sightings[-1].time > _LONGEST_GAP:
            self._sightings.clear()
        self._sightings.append(sighting)
        while sighting.time - self._sightings[0].time > _MEMORY:
            self._sightings.popleft()

    def update(self) -> None:
        """Count the last seconds afresh, so that a first guess can still be taken back."""
        sightings = self._sightings.copy()
        if not sightings or sightings[-1].time - sightings[0].time < SHORTEST:
            return
        segment = _segment(list(sightings))
        since = self._settled[-1].end if self._settled else -np.inf
        bout = list(self._settled)
        for cycle in find_cycles(segment):
            if cycle.moment <= since:
                continue
            if bout and (cycle.start - bout[-1].end > LONGEST_REST or _kind(cycle) != _kind(bout[-1])):
                bout = []
            bout.append(cycle)
        self._settled = [cycle for cycle in bout if cycle.end < segment.time[-1] - _SETTLED or cycle.end <= since]
        self._standing = _standing(segment, bout) if bout else None

    def comment(self, sighting: Sighting) -> Comment | None:
        """The count so far, and the working joint's angle in this frame. None between bouts."""
        standing = self._standing
        if standing is None or sighting.time - standing.end > LONGEST_REST:
            return None
        own = angles(sighting.rotation, sighting.pose)[None]
        degrees = dict(zip(ANGLE_NAMES, with_derived(own, own, sighting.joints[None])[0][0], strict=True))
        details = (f"{name.replace('_', ' ')} {degrees[name]:z.0f}°" for name in standing.angles)
        return Comment(standing.heading, tuple(details))


def _kind(cycle: Cycle) -> tuple[bool, bool]:
    """A set's name may change as more of it is seen, and that starts no new count."""
    return cycle.activity in GAITS, cycle.origin is None


def _segment(sightings: list[Sighting]) -> Segment:
    time, joints, rotation, pose, observed = (np.array(column) for column in zip(*sightings, strict=True))
    rows = np.zeros(len(time), row_type(1))
    rows["time"] = time
    rows["observed"] = observed
    rows["joints"][:, 0] = joints
    rows["angles"][:, 0] = angles(rotation, pose)
    return Segment.of(from_rows(rows, {}))


def _standing(segment: Segment, bout: list[Cycle]) -> _Standing:
    last = bout[-1]
    working = [
        sided(angle, side) for angle in last.plotted[:1] for side in shown_sides(segment, angle, *segment.time[[0, -1]])
    ]
    return _Standing(f"{noun(last.activity).capitalize()} {len(bout)}", working, last.end)
