"""People who are not tracked, but who come close enough to someone tracked to confuse the network."""

from collections.abc import Iterable

import numpy as np

from tracker.arrays import Box, Image
from tracker.association import finding
from tracker.association.comparing import SAME_POSE, misreads, separation
from tracker.association.track import Track
from tracker.detection.detection import CropDetector, Detection
from tracker.keypoints import HIPS, NOSE, SHOULDERS

_SEARCH_INTERVAL = 0.8
_CALM_SEARCH_INTERVAL = 2.4
"""Seconds between searches, each to one side of one tracked person; and once those have long been alone and clear."""
_CALM_AFTER = 4
"""Searches in vain."""
_MOST_BYSTANDERS = 2
"""Each costs a network call whenever a tracked person does."""

# These are in sides of the tracked person's crop.
_WINDOW_SIDE = 0.8
_WINDOW_OVERLAP = 0.1
"""A search window lies beside the head and trunk, and reaches this far across the person's middle."""
_NEARBY = 0.8
"""Farther off than this, a bystander's crop hardly meets the person's, and they are dropped."""
_IN_CROP = 0.45
"""From the centre: just inside the crop's edge."""
_LEAST_SIZE = 0.3
"""Somebody smaller is in the background, and does not draw the network away."""


def crowds(other: Detection, own: Detection) -> bool:
    """Whether the other person's head or trunk lies in the network's crop of this one."""
    offsets = other.keypoints.pixels[[*SHOULDERS, *HIPS, NOSE]] - own.region.centre
    nearest = np.linalg.norm(offsets, axis=1).min()
    return bool(nearest < _IN_CROP * own.region.size and other.region.size > _LEAST_SIZE * own.region.size)


class Bystanders:
    def __init__(self, detector: CropDetector, known: Iterable[Detection] = (), searched: float = -np.inf) -> None:
        """`known` are those whom a search found at the time `searched`."""
        self.detections = list(known)
        self._detector = detector
        self._updated = -np.inf
        self._searched = searched
        self._vain_searches = 0
        self._windows_searched = 0

    def update(self, image: Image, time: float, tracks: list[Track]) -> None:
        """Follow those who are known, and now and then search for more beside the `tracks`."""
        if time == self._updated:
            return
        self._updated = time
        followed = [self._detector.landmarks(image, detection.region) for detection in self.detections]
        found = [detection for detection in followed if finding.is_person(detection)]
        if time >= self._searched + self._interval(tracks) and len(found) < _MOST_BYSTANDERS:
            window_count = 1 if self._windows_searched else 2  # At first, both sides.
            windows = [self._next_window(tracks) for _ in range(window_count)]
            tracked = [track.expected(time) for track in tracks]
            newcomers = finding.people_in(self._detector, image, windows, tracked + [one.keypoints for one in found])
            # Only somebody who has been seen apart from a person is believed to be right behind them.
            found += [one for one in newcomers if not any(misreads(one.keypoints, person) for person in tracked)]
            self._searched = time
            self._vain_searches += 1
        self.detections = []
        for detection in found:
            if len(self.detections) < _MOST_BYSTANDERS and self._is_bystander(image, time, detection, tracks):
                self.detections.append(detection)
                self._vain_searches = 0

    def _interval(self, tracks: list[Track]) -> float:
        are_clear = all(track.visible and track.is_clear(track.detection) for track in tracks)
        return _CALM_SEARCH_INTERVAL if are_clear and self._vain_searches >= _CALM_AFTER else _SEARCH_INTERVAL

    def _next_window(self, tracks: list[Track]) -> Box:
        """To the right and then to the left of each person in turn."""
        turn, to_the_left = divmod(self._windows_searched, 2)
        self._windows_searched += 1
        region = tracks[turn % len(tracks)].detection.region
        reach_left = _WINDOW_SIDE - _WINDOW_OVERLAP if to_the_left else _WINDOW_OVERLAP
        side = _WINDOW_SIDE * region.size
        return (region.x - reach_left * region.size, region.y - region.size / 2, side, side)

    def _is_bystander(self, image: Image, time: float, detection: Detection, tracks: list[Track]) -> bool:
        tracked = [track.detection for track in tracks]
        near = any(detection.region.distance_to(own.region) < _NEARBY * own.region.size for own in tracked)
        new = all(separation(detection.keypoints, one.keypoints) > SAME_POSE for one in tracked + self.detections)
        return near and new and not any(track.is_surely(image, time, detection) for track in tracks)
