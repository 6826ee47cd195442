"""Drawn scenes for the object tracker."""

import cv2
import numpy as np

from tracker.objects.ellipse import Ellipse

SIZE = (320, 240)
RED, BLUE = (40, 40, 220), (220, 90, 30)
START = Ellipse(80, 120, 16, 26)
_BACKDROP = cv2.resize(np.random.default_rng(0).integers(90, 150, (24, 32, 3), dtype=np.uint8), SIZE)


def scene(ellipse=None, colour=RED, wall=None, onto=None):
    """A patterned toy on a mottled backdrop, behind a grey wall between two columns."""
    picture = (_BACKDROP if onto is None else onto).copy()
    if ellipse is not None:
        x, y = np.meshgrid(np.arange(SIZE[0]) + 0.5 - ellipse.x, np.arange(SIZE[1]) + 0.5 - ellipse.y)
        u, v = np.tensordot(np.linalg.inv(ellipse.axes()), [x, y], 1)
        picture[np.hypot(u, v) < 1] = colour
        picture[np.hypot(u, v + 0.5) < 0.3] = (60, 230, 240)
        picture[(abs(u) < 0.7) & (abs(v - 0.3) < 0.12)] = (20, 20, 20)
    if wall:
        picture[:, wall[0] : wall[1]] = 170
    return picture


def miss(estimate, ellipse):
    """Pixels between the centres."""
    return np.hypot(estimate.ellipse.x - ellipse.x, estimate.ellipse.y - ellipse.y)
