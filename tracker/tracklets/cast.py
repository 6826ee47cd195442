"""Who is who in a whole clip: the result of joining the tracklets."""

from collections.abc import Sequence

import numpy as np

from tracker.arrays import Array
from tracker.detectors.detection import Detection
from tracker.results.spool import Spool
from tracker.tracklets.doubts import Doubt
from tracker.tracklets.records import NOBODY, detection_of
from tracker.tracklets.trunks import reaches_into

ROLE = np.dtype(
    [
        ("frame", "<i4"),
        ("time", "<f8"),
        ("shot", "<i4"),
        ("person", "<i2"),  # Or NOBODY, for somebody who is not wanted.
        ("position", "<i8"),  # Of the DETECTION record.
    ]
)


class Cast:
    def __init__(self, detections: Spool, roles: Array, doubts: list[Doubt], *, corrects: bool) -> None:
        """`roles` are ROLE records in the order of time."""
        self.roles = roles
        self.doubts = doubts
        self.corrects = corrects
        """Whether the first pass followed somebody else at some time, or nobody where it could have."""
        self._detections = detections

    def people_in(self, frame: int) -> list[tuple[int, Detection]]:
        """Everybody who was detected there, with their number or NOBODY."""
        roles = self.roles[slice(*np.searchsorted(self.roles["frame"], (frame, frame + 1)))]
        records = self._detections.take(roles["position"])
        return [(int(person), detection_of(record)) for person, record in zip(roles["person"], records, strict=True)]


def beside(people: Sequence[tuple[int, Detection]], person: int) -> tuple[Detection, ...] | None:
    """The layers of the others among a frame's `people`, the nearest first. None if this person has no layer."""
    own = next((one for number, one in people if number == person != NOBODY and one.mask.size), None)
    if own is None:
        return None
    others = [one for number, one in people if number != person and one.mask.size and reaches_into(one, own)]
    return tuple(sorted(others, key=lambda one: one.region.distance_to(own.region)))
