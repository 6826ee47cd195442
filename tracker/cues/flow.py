"""Dense optical flow between two windows, with a trust for each vector."""

import cv2
import numpy as np

from tracker.arrays import Array

_MISMATCH = 10.0
"""The grey-level difference, after the motion, at which a vector's trust is halved."""
_BACKGROUND_BLUR = (5, 5)


class Flow:
    """OpenCV's dense inverse search, with small patches because limbs are only a few pixels wide."""

    def __init__(self) -> None:
        self._search = cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_ULTRAFAST)
        self._search.setFinestScale(0)
        self._search.setPatchSize(8)
        self._search.setPatchStride(4)
        self._search.setGradientDescentIterations(8)
        # Shading changes little in one step, and plain limbs need their tone.
        self._search.setUseMeanNormalization(False)

    def follow(self, before: Array, after: Array, pixels: Array, subject: Array) -> tuple[Array, Array]:
        """Where whole `pixels` (N, 2) of one grey picture went in the next, and a trust from 0 to 1 for each.

        The first picture is blurred where `subject` is false. A patch follows its sharpest detail, and on
        a plain limb that would be the background beside it.
        """
        template = np.where(subject, before, cv2.blur(before, _BACKGROUND_BLUR))
        field = self._search.calc(template, after, None)  # type: ignore[call-overload]
        grid = np.indices(before.shape, np.float32)
        moved = cv2.remap(after, field[..., 0] + grid[1], field[..., 1] + grid[0], cv2.INTER_LINEAR)
        mismatch = cv2.blur(cv2.absdiff(before, moved), (5, 5))
        columns, rows = pixels.astype(int).T
        return pixels + field[rows, columns], 1 / (1 + (mismatch[rows, columns] / _MISMATCH) ** 2)
