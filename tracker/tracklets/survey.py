"""Going through the contested parts of a clip again, to follow everybody who is near."""

from collections.abc import Iterable, Iterator

import numpy as np

from tracker.arrays import Array, Image
from tracker.association.keyframes import Keyframe
from tracker.association.pointing import squares_at
from tracker.detection.crops import Square
from tracker.detection.detection import CropDetector
from tracker.tracklets.contests import AFTERMATH
from tracker.tracklets.crowd import Crowd
from tracker.tracklets.pointer import SLACK, Pointer
from tracker.tracklets.records import detection_of
from tracker.tracklets.trail import Trail

_PRELUDE = 1.5 * AFTERMATH
"""Seconds before a contest at which the crowd is taken up: before the trouble that led to its notice."""
_POINTED_SIZES = 3
"""Of the crops round a user's point, the largest first."""
_POINTED_INTERVAL = 0.25
"""Seconds between searches there."""


class Survey:
    def __init__(self, detector: CropDetector, trail: Trail, pointer: Pointer | None) -> None:
        self._detector = detector
        self._trail = trail
        self._pointer = pointer
        self._pointed_searches = 0
        self._leads = trail.detections.columns("frame", "person")
        self._contests = np.sort(trail.contests.times + ([pointer.time] if pointer else []))
        self.start = float(self._contests[0] - _PRELUDE)

    def run(self, keyframes: Iterable[Keyframe]) -> Iterator[Array]:
        """DETECTION records in the order of their frames. It goes on past a contest while the outcome is open."""
        crowd = Crowd(self._detector, people=int(self._leads["person"].max(initial=0)) + 1)
        for frame in keyframes:
            first, stop = np.searchsorted(self._contests, (frame.time - AFTERMATH, frame.time + _PRELUDE))
            if first == stop and crowd.is_settled:
                yield from crowd.close()
                if first == len(self._contests):
                    return
                continue
            assert frame.image is not None
            positions = np.arange(*np.searchsorted(self._leads["frame"], (frame.index, frame.index + 1)))
            leads = self._trail.detections.take(positions)
            places = self._pointed_places(frame.time, frame.image)
            yield from crowd.add(frame, [detection_of(lead) for lead in leads], places)
        yield from crowd.close()

    def _pointed_places(self, time: float, image: Image) -> list[Square]:
        """The user's point is searched as well: the first pass may have picked a neighbour, or nobody."""
        if self._pointer is None or not self._pointer.is_due(time):
            return []
        squares = squares_at(self._pointer.carry(image, time), image)[:_POINTED_SIZES]
        if time < self._pointer.time + self._pointed_searches * _POINTED_INTERVAL - SLACK:
            return []
        self._pointed_searches += 1
        return squares if self._pointed_searches == 1 else [squares[self._pointed_searches % len(squares)]]
