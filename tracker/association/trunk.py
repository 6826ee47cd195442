"""The PCA-SO particle filter on a person's trunk: it knows their colours, and carries them where the network fails."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.keypoints import HIPS, KNEES, SHOULDERS, Keypoints
from tracker.objects.follower import ObjectSettings, ObjectTracker, Status

_FILTER_RATE = 30.0
"""The filter's steps in a second."""
_NO_SEARCH = ObjectSettings(search_interval=np.inf)
"""The person detector finds a lost person more surely than the filter's own search."""
_ASTRAY = 0.1
"""The share of the trunk's long side by which the filter may miss the trunk before it is put back."""
_LESSON_INTERVAL = 0.3
"""Seconds. It is put back this often anyway, so that its colours keep up with the light."""
_LEAST_ASPECT = 0.4
"""Of the trunk's box. From the side, the joints lie on a line, but the body does not."""
_LEAST_SIDE = 6
"""Pixels. A thinner box holds too few for a colour model."""


def trunk_box(keypoints: Keypoints, image: Image) -> Box | None:
    """The box from the shoulders to the mid-thighs, as far as it is in the picture."""
    pixels = keypoints.pixels
    points = np.vstack([pixels[SHOULDERS], pixels[HIPS], (pixels[HIPS] + pixels[KNEES]) / 2])
    centre = (points.min(0) + points.max(0)) / 2
    sides = np.ptp(points, axis=0)
    sides = np.maximum(sides, _LEAST_ASPECT * sides.max())
    return box_in(image, centre - sides / 2, centre + sides / 2)


def box_in(image: Image, low: Array, high: Array) -> Box | None:
    """Between two corners, as far as it is in the picture; None if that is too little to follow."""
    low, high = np.clip([low, high], 0, image.shape[1::-1])
    if (high - low).min() < _LEAST_SIDE:
        return None
    return (*low.tolist(), *(high - low).tolist())


def middle(box: Box) -> Array:
    left, top, width, height = box
    return np.array([left + width / 2, top + height / 2])


class _Sighting(NamedTuple):
    time: float
    image: Image
    trunk: Box


class TrunkFilter:
    """It costs half a network call a frame, so it runs only when asked, from the last sighting on."""

    def __init__(self, image: Image, trunk: Box, seed: int, *, searches: bool = False) -> None:
        """With `searches`, the map-seeking circuit looks for a hidden trunk in the whole picture."""
        self.last_resemblance = 1.0
        """Of the trunk that it last learned from."""
        self._tracker = ObjectTracker(image, trunk, seed=seed, settings=None if searches else _NO_SEARCH)
        self._time = -np.inf
        """Of the last picture that the filter has had."""
        self._last_lesson = -np.inf
        self._unread: _Sighting | None = None

    def sight(self, image: Image, time: float, trunk: Box) -> None:
        """The network has seen the trunk well, with nobody else before it."""
        *_, width, height = trunk
        miss = np.linalg.norm(middle(self._tracker.estimate.box) - middle(trunk))
        is_there = self._time == time and miss <= _ASTRAY * max(width, height)
        self._unread = None if is_there else _Sighting(time, image, trunk)
        if time - self._last_lesson >= _LESSON_INTERVAL:
            self.last_resemblance = self.resemblance(image, trunk)
            self._learn(_Sighting(time, image, trunk))

    def find(self, image: Image, time: float) -> Array | None:
        """The trunk's middle in a later picture, unless it is hidden."""
        if self._unread:
            self._learn(self._unread)
        elapsed = time - self._time if np.isfinite(self._time) else 0.0
        estimate = self._tracker.update(image, max(elapsed * _FILTER_RATE, 1e-3))
        self._time = time
        return middle(estimate.box) if estimate.status == Status.TRACKED else None

    def resemblance(self, image: Image, trunk: Box) -> float:
        """From 0 to 1, of the colours in this box to the person's."""
        return self._tracker.resemblance(image, trunk)

    def _learn(self, sighting: _Sighting) -> None:
        self._tracker.correct(sighting.image, sighting.trunk)
        self._time = self._last_lesson = sighting.time
        self._unread = None
