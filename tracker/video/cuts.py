"""Scene cuts."""

import cv2
import numpy as np

from tracker.arrays import Image


class CutDetector:
    def __init__(self) -> None:
        self._last: Image | None = None

    def is_cut(self, image: Image) -> bool:
        small = np.asarray(cv2.resize(image, (32, 32), interpolation=cv2.INTER_NEAREST))
        last, self._last = self._last, small
        return last is not None and bool(np.median(cv2.absdiff(last, small)) > 40)
