"""The PCA-SO particle filter as the tracker uses it: it carries a place by its colours, where the network cannot."""

import numpy as np

from tracker.arrays import Array
from tracker.detection.detection import Detection
from tracker.keypoints import HIPS, KNEES, SHOULDERS
from tracker.objects.follower import ObjectSettings, ObjectTracker, Status
from tracker.tracking.keyframes import SLACK, Keyframe

_RATE = 30.0
"""The filter's steps in a second."""
_LEAST_ASPECT = 0.4
"""Of a trunk's box. From the side, the joints lie on a line, but the body does not."""
_LEAST_SIDE = 6
"""Pixels. A thinner box holds too few for a colour model."""
_NO_SEARCH = ObjectSettings(search_interval=np.inf)
"""The proposals find a lost person more surely than the filter's own search of the picture."""


class Carrier:
    """Follows what lies between two `corners` (2, 2) in one keyframe. It costs nothing until it is asked."""

    def __init__(self, keyframe: Keyframe, corners: Array, seed: int) -> None:
        assert keyframe.image is not None
        self._keyframe = keyframe
        self._corners = np.clip(corners, 0, keyframe.image.shape[1::-1])
        self._seed = seed
        self._filter: ObjectTracker | None = None

    def shift(self, keyframe: Keyframe) -> Array | None:
        """(2,) pixels by which it has moved in another keyframe, unless it is hidden there."""
        last, self._keyframe = self._keyframe, keyframe
        assert last.image is not None and keyframe.image is not None
        low, high = self._corners
        if (high - low).min() < _LEAST_SIDE:
            return None
        if self._filter is None:
            self._filter = ObjectTracker(last.image, (*low, *(high - low)), seed=self._seed, settings=_NO_SEARCH)
        estimate = self._filter.update(keyframe.image, max(abs(keyframe.time - last.time) * _RATE, SLACK))
        return estimate.ellipse.centre - (low + high) / 2 if estimate.status == Status.TRACKED else None


def trunk_corners(detection: Detection) -> Array:
    """(2, 2) of the box from the shoulders to the mid-thighs."""
    pixels = detection.keypoints.pixels
    points = np.vstack([pixels[SHOULDERS], pixels[HIPS], (pixels[HIPS] + pixels[KNEES]) / 2])
    centre = (points.min(0) + points.max(0)) / 2
    sides = np.ptp(points, axis=0)
    sides = np.maximum(sides, _LEAST_ASPECT * sides.max())
    return np.array([centre - sides / 2, centre + sides / 2])
