"""People who are not tracked, but who come close enough to someone tracked to confuse the network."""

import numpy as np

from tracker.arrays import Image
from tracker.association import finding
from tracker.association.track import Track
from tracker.detectors.blazepose import BlazePose, Detection

_INTERVAL = 0.8
"""Seconds between looks to one side of a tracked person."""
_MOST = 2
_SAME = 0.08


def crowds(other: Detection, own: Detection) -> bool:
    """Whether much of the other person lies in the network's crop of this one."""
    offsets = other.keypoints.pixels[[0, 1, 6, 7, -1]] - (own.region.x, own.region.y)
    return bool(
        np.linalg.norm(offsets, axis=1).min() < 0.45 * own.region.size and other.region.size > 0.3 * own.region.size
    )


class Bystanders:
    def __init__(self, network: BlazePose) -> None:
        self.detections: list[Detection] = []
        self._network, self._due, self._turn, self._time = network, -np.inf, 0, -np.inf

    def update(self, image: Image, time: float, people: list[Track]) -> None:
        """Follow those who are known, and now and then look for more beside the tracked `people`."""
        tracked = [person.detection for person in people]
        if time == self._time:
            return
        self._time = time
        found = [self._network.landmarks(image, detection.region) for detection in self.detections]
        found = [detection for detection in found if finding.is_person(detection)]
        if time >= self._due and len(found) < _MOST:
            windows = []
            for _ in range(1 if self._turn else 2):
                region, side = tracked[self._turn // 2 % len(tracked)].region, self._turn % 2
                left, width = region.x - (0.1 + 0.6 * side) * region.size, 0.8 * region.size
                windows.append((left, region.y - 0.5 * region.size, width, width))
                self._turn += 1
            known = [person.expected(time) for person in people] + [one.keypoints for one in found]
            found += finding.people_in(self._network, image, windows, known)
            self._due = time + _INTERVAL
        self.detections = []
        for detection in found:
            near = any(
                np.hypot(detection.region.x - own.region.x, detection.region.y - own.region.y) < 0.8 * own.region.size
                for own in tracked
            )
            apart = all(
                finding.separation(detection.keypoints, one.keypoints) > _SAME for one in tracked + self.detections
            )
            if (
                near
                and apart
                and len(self.detections) < _MOST
                and not any(person.is_surely(image, time, detection) for person in people)
            ):
                self.detections.append(detection)
