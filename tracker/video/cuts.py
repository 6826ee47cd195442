"""Scene cuts, after which nothing that was tracked can be trusted."""

import cv2
import numpy as np

from tracker.arrays import Array, Image

_MIN_LAYOUT_CHANGE = 0.45
"""One less the best correlation of two 32×24 pictures' detail, over shifts of a sixth of the frame."""
_MIN_COLOUR_CHANGE = 0.08
"""One less the Bhattacharyya coefficient of two colour histograms."""


class CutDetector:
    """Finds hard cuts in consecutive frames.

    A cut changes both the layout and the colours. Fast motion changes only the first, and a flash
    or a change of exposure only the second. Dissolves and jump cuts within one view are not found.
    """

    def __init__(self) -> None:
        self._last: tuple[Array, Array] | None = None

    def is_cut(self, image: Image) -> bool:
        """Whether this BGR image opens another shot than the one given before it."""
        samples = cv2.resize(image, (64, 48), interpolation=cv2.INTER_NEAREST)
        counts = cv2.calcHist([samples], [0, 1, 2], None, [8, 8, 8], [0, 256] * 3).ravel()
        colours = np.sqrt(counts / counts.sum())
        last, self._last = self._last, (samples, colours)
        if last is None or 1 - colours @ last[1] < _MIN_COLOUR_CHANGE:
            return False
        match = cv2.matchTemplate(_detail(last[0]), _detail(samples)[4:-4, 5:-5], cv2.TM_CCOEFF_NORMED)
        return bool(1 - match.max() > _MIN_LAYOUT_CHANGE)


def _detail(samples: Array) -> Array:
    """A 32×24 grey picture without its broad shading, which unrelated scenes share."""
    grey = cv2.resize(cv2.cvtColor(samples, cv2.COLOR_BGR2GRAY), (32, 24), interpolation=cv2.INTER_AREA)
    values = grey.astype(np.float32)
    return values - cv2.blur(values, (9, 9))
