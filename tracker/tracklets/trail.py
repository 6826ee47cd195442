"""What the first pass detected, and whom it took each detection for."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from tracker.association.keyframes import Entry
from tracker.association.pointing import is_beside
from tracker.detectors.detection import CropDetector
from tracker.results.spool import Spool
from tracker.tracklets.contests import Contests
from tracker.tracklets.layers import trimmed
from tracker.tracklets.looks import looks_of
from tracker.tracklets.pointer import SLACK, Pointer
from tracker.tracklets.records import detection_of, record_of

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
        """Pass the entries on, unchanged."""
        for entry in entries:
            if entry.seen:
                keyframe, observations = entry.seen
                assert keyframe.image is not None
                self.keyframes.append((keyframe.index, keyframe.time, keyframe.shot))
                self.contests.add(keyframe, observations)
                for person, keypoints, detection, _ in observations:
                    if keypoints and detection:
                        looks = looks_of(keyframe.image, trimmed(detection)) if detection.mask.size else None
                        record = record_of(keyframe, replace(detection, keypoints=keypoints), looks)
                        record["person"] = person
                        self.detections.append(record)
            yield entry
