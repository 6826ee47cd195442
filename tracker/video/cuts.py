"""Scene cuts, after which nothing that was tracked can be trusted."""

import cv2
import numpy as np

from tracker.arrays import Array, Image

_MIN_LAYOUT_CHANGE = 0.45
"""One less the best correlation of two small pictures' detail, over all shifts."""
_MIN_COLOUR_CHANGE = 0.08
"""One less the Bhattacharyya coefficient of two colour histograms."""
_SAMPLES = (64, 48)
"""Pixels taken from a frame, across and down: six for each bin of the histogram."""
_BINS = 8
"""For each of blue, green and red."""
_LAYOUT = (32, 24)
"""Pixels of the picture whose detail is compared, in which a limb's motion is small."""
_SHIFT = (5, 4)
"""In those pixels, how far a pan may move the picture in one frame: a sixth of it."""
_SHADING = (9, 9)
"""In those pixels, the size from which a pattern is shading."""


class CutDetector:
    """Finds hard cuts in consecutive frames.

    A cut changes both the layout and the colours. Fast motion changes only the first, and a flash
    or a change of exposure only the second. Dissolves and jump cuts within one view are not found.
    """

    def __init__(self) -> None:
        self._last: tuple[Array, Array] | None = None

    def is_cut(self, image: Image) -> bool:
        """Whether this BGR image opens another shot than the one given before it."""
        samples = cv2.resize(image, _SAMPLES, interpolation=cv2.INTER_NEAREST)
        counts = cv2.calcHist([samples], [0, 1, 2], None, [_BINS] * 3, [0, 256] * 3).ravel()
        colours = np.sqrt(counts / counts.sum())
        last = self._last
        self._last = (samples, colours)
        if last is None:
            return False
        last_samples, last_colours = last
        if 1 - colours @ last_colours < _MIN_COLOUR_CHANGE:
            return False
        across, down = _SHIFT
        middle = _detail(samples)[down:-down, across:-across]
        match = cv2.matchTemplate(_detail(last_samples), middle, cv2.TM_CCOEFF_NORMED)
        return bool(1 - match.max() > _MIN_LAYOUT_CHANGE)


def _detail(samples: Array) -> Array:
    """A small grey picture without its broad shading, which unrelated scenes share."""
    grey = cv2.resize(cv2.cvtColor(samples, cv2.COLOR_BGR2GRAY), _LAYOUT, interpolation=cv2.INTER_AREA)
    values = grey.astype(np.float32)
    return values - cv2.blur(values, _SHADING)
