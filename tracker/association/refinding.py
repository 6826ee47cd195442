"""Proposing where a lost person is, by a map-seeking circuit over position, scale and rotation."""

import cv2
import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.detection.crops import Square
from tracker.objects.colours import BINS, quantise
from tracker.objects.ellipse import Ellipse
from tracker.objects.redetection import Redetector

_SAMPLES = 64
"""Pixels along each side of a picture whose colours are counted."""


def _histogram(image: Image) -> Array:
    samples = cv2.resize(image, (_SAMPLES, _SAMPLES), interpolation=cv2.INTER_NEAREST)
    bins = quantise(cv2.cvtColor(samples, cv2.COLOR_BGR2YCrCb))
    return np.bincount(bins.ravel(), minlength=BINS) / bins.size


class Refinder:
    """Remembers the `trunk` in the last picture that showed it well, and the network's crop there."""

    def __init__(self, image: Image, trunk: Box, region: Square) -> None:
        self._ellipse = Ellipse.inside(trunk)
        self._region = region
        self._redetector = Redetector(image, self._ellipse)
        left, top, width, height = map(int, trunk)
        own = _histogram(image[top : top + height, left : left + width])
        self._foreground = own / (own + _histogram(image) + 1e-4)

    def crops(self, image: Image) -> list[Square]:
        """The old crop, moved, scaled and turned as the trunk seems to be. Best first, and unverified."""
        old = self._region
        crops = []
        for found in self._redetector.candidates(image, self._foreground):
            scale = found.radius / self._ellipse.radius
            cos, sin = np.cos(found.angle), np.sin(found.angle)
            x, y = found.centre + scale * np.array([[cos, -sin], [sin, cos]]) @ (old.centre - self._ellipse.centre)
            crops.append(Square(float(x), float(y), scale * old.size, old.angle + found.angle))
        return crops
