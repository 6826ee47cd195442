"""What the first pass detected, and whom it took each detection for."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from tracker.association.keyframes import Entry, Keyframe, Observation
from tracker.association.pointing import is_beside
from tracker.detection.detection import CropDetector
from tracker.files import writing_to
from tracker.results.spool import Spool
from tracker.tracklets.contests import Contests
from tracker.tracklets.layers import trimmed
from tracker.tracklets.looks import looks_of
from tracker.tracklets.pointer import SLACK, Pointer
from tracker.tracklets.records import NOBODY, detection_of, record_of

_INTERVAL = 1 / 15
"""Seconds between the frames that are read again, at least, unless the first pass read them."""
_LATE = 0.3
"""Seconds: more than from one detection to the next."""
_PLAIN = 0.65
"""The heat from which a body is taken to be meant, though the point is on one of its limbs."""


class Trail:
    def __init__(self, detector: CropDetector, detections: Spool) -> None:
        self.detections = detections
        """DETECTION records."""
        self.keyframes: list[tuple[int, float, int]] = []
        """The index, time and shot of each fitted frame."""
        self.contests = Contests(detector)

    def schedule(self, start: float) -> dict[int, int]:
        """The shots of the frames to read again from this time on, by their index.

        The first pass's detections can only be compared with others in the same frames.
        """
        leads = self.detections.columns("frame", "time", "follower")
        leads = leads[leads["follower"] == NOBODY]
        led = set(leads["frame"].tolist())
        led_times = np.append(leads["time"], np.inf)
        shots = {}
        last = -np.inf
        for index, time, shot in self.keyframes:
            room = min(time - last, led_times[np.searchsorted(led_times, time - SLACK)] - time)
            if index in led or room >= _INTERVAL - SLACK:
                last = time
                if time >= start:
                    shots[index] = shot
        return shots

    def missed(self, pointer: Pointer) -> bool:
        """Whether the first pass had nobody squarely at the user's point, at their time."""
        leads = self.detections.columns("time", "person")
        position = np.flatnonzero((leads["person"] == 0) & (leads["time"] >= pointer.time - SLACK))[:1]
        if not len(position):
            return True
        record = self.detections.take(position)[0]
        is_vague = record["body_heat"] < _PLAIN and is_beside(detection_of(record), pointer.at(pointer.time))
        return bool(record["time"] - pointer.time > _LATE or is_vague)

    def watch(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """Pass the entries on, store their detections, and look for contests. This belongs in the detector's thread."""
        for entry in entries:
            if entry.seen:
                self._store(*entry.seen)
                self.contests.add(*entry.seen)
            yield entry

    def _store(self, keyframe: Keyframe, observations: Iterable[Observation]) -> None:
        assert keyframe.image is not None
        self.keyframes.append((keyframe.index, keyframe.time, keyframe.shot))
        for person, keypoints, detection, _ in observations:
            if keypoints and detection:
                looks = looks_of(keyframe.image, trimmed(detection)) if detection.mask.size else None
                record = record_of(keyframe, replace(detection, keypoints=keypoints), looks)
                record["person"] = person
                with writing_to(self.detections.folder):
                    self.detections.append(record)
