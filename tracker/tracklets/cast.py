"""Who is who in a whole clip: the result of joining the tracklets."""

from collections.abc import Sequence

import numpy as np

from tracker.arrays import Array
from tracker.detection.detection import Detection
from tracker.results.spool import Spool
from tracker.tracklets.doubts import Doubt, narrowed
from tracker.tracklets.merging import doubles
from tracker.tracklets.records import NOBODY, detection_of
from tracker.tracklets.trunks import reaches_into

ROLE = np.dtype(
    [
        ("frame", "<i4"),
        ("time", "<f8"),
        ("shot", "<i4"),
        ("person", "<i2"),  # Or NOBODY, for somebody who is not wanted.
        ("position", "<i8"),  # Of the DETECTION record.
        ("carried", "?"),  # Whether only the particle filter vouches for it.
    ]
)


def roles_of(records: Array, positions: Array) -> Array:
    """ROLE records for the SUMMARY `records` at these positions, as their `person` says."""
    roles = np.zeros(len(records), ROLE)
    for name in ("frame", "time", "shot", "person"):
        roles[name] = records[name]
    roles["position"] = positions
    return roles


class Cast:
    def __init__(self, detections: Spool, roles: Array, doubts: list[Doubt], *, corrects: bool) -> None:
        """`roles` are ROLE records in the order of time."""
        self.roles = roles
        self.doubts = doubts
        self.corrects = corrects
        """Whether the first pass followed somebody else at some time, or nobody where it could have."""
        self._detections = detections

    @classmethod
    def of_first_pass(cls, detections: Spool) -> "Cast":
        records = detections.columns("frame", "time", "shot", "person", "follower")
        positions = np.flatnonzero(records["follower"] == NOBODY)
        return cls(detections, roles_of(records[positions], positions), doubts=[], corrects=False)

    @property
    def people(self) -> list[int]:
        return [person for person in np.unique(self.roles["person"]).tolist() if person != NOBODY]

    def roles_for(self, person: int) -> Array:
        return self.roles[self.roles["person"] == person]

    def with_carried(self, positions: Array) -> "Cast":
        """With these further DETECTION records, each in the role of its `person`."""
        everything = self._detections.columns("frame", "time", "shot", "person", "trunk", "region")
        added = roles_of(everything[positions], positions)
        added["carried"] = True
        roles = np.concatenate([self.roles, added])
        is_replaced = doubles(everything[roles["position"]], roles["carried"]) & (roles["person"] == NOBODY)
        roles = roles[~is_replaced]
        roles = roles[np.argsort(roles["time"], kind="stable")]
        left = (narrowed(doubt, roles["time"][roles["person"] == doubt.person]) for doubt in self.doubts)
        return Cast(self._detections, roles, list(filter(None, left)), corrects=True)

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
