"""Finding a lost body by its colours: where a top like the person's meets thighs like theirs.

The network crops each frame from its last result, so once it has put the trunk on the legs it keeps it there. It
reads such a body well from a crop that is centred on the hips and turned with the spine.
"""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.detection.crops import Square
from tracker.keypoints import in_picture
from tracker.second_pass.colours import Clothes, colours_at

# Lengths are in metres.
_CELL = 0.03
_HIP_STEP = 2
"""Cells between the places that are tried."""
_REACH = 0.5
"""Of the hips, each way from where they were expected."""
_SPINE = np.array([0.17, 0.27, 0.37])
_THIGH = np.array([0.05, 0.17, 0.29])
"""From the hips, to where each is compared. Either may be foreshortened, so its far end is left out."""
_TOP_WIDTH = 0.21
_THIGH_WIDTH = 0.09
_CROP = 1.9
"""The side of the network's crop. A body that it has lost is mostly folded."""

_ANGLES = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_DIRECTIONS = np.column_stack([np.sin(_ANGLES), -np.cos(_ANGLES)])
_APART = np.arccos(np.cos(_ANGLES[:, None] - _ANGLES))
_TIGHTEST_FOLD = np.radians(60)
"""Between a thigh and the spine. Any tighter, and one hides the other."""
_CROPS = 2
_OTHER_TURN = np.radians(40)
"""Between two of them. The network bears about 30° either way."""
_THIGH_SHARE = 0.5
_TRAVEL_COST = 0.4
"""The weights of the thigh's match and of each square metre from the expected place, against the top's match."""
_STANDS_OUT = 0.1
"""By which the top's match, from -1 to 1, must beat the usual one nearby."""

_HALF = round((_REACH + _SPINE.max()) / _CELL) + 1
_CELLS = np.stack(np.meshgrid(*[np.arange(-_HALF, _HALF + 1)] * 2), axis=-1)
_TRIED = _CELLS[::_HIP_STEP, ::_HIP_STEP].reshape(-1, 2)
_HIPS = _TRIED[np.linalg.norm(_TRIED, axis=1) * _CELL <= _REACH]


class TrunkSearch(NamedTuple):
    clothes: Clothes
    scale: float
    """Pixels to a metre."""

    def crops(self, image: Image, expected: Array) -> Iterator[Square]:
        """For the network: round the best match with its hips near the `expected` pixel, then one at another turn."""
        pixels = expected + self.scale * _CELL * _CELLS
        colours = colours_at(image, pixels)
        shown = in_picture(pixels, (image.shape[1], image.shape[0]))
        top = _along(self.clothes.top[colours], shown, _SPINE, _TOP_WIDTH)
        thigh = _along(self.clothes.thighs[colours], shown, _THIGH, _THIGH_WIDTH)
        best_thigh = np.where(_APART > _TIGHTEST_FOLD, thigh[:, None], -1).max(axis=-1)
        travel = ((_CELL * _HIPS) ** 2).sum(axis=1, keepdims=True)
        scores = top + _THIGH_SHARE * best_thigh - _TRAVEL_COST * travel
        for _ in range(_CROPS):
            place, turn = np.unravel_index(scores.argmax(), scores.shape)
            if top[place, turn] < np.median(top) + _STANDS_OUT:
                return
            x, y = (expected + self.scale * _CELL * _HIPS[place]).tolist()
            yield Square(x, y, _CROP * self.scale, float(_ANGLES[turn]))
            scores[:, _APART[turn] < _OTHER_TURN] = -np.inf


def _along(matches: Array, shown: Array, distances: Array, width: float) -> Array:
    """(places, turns) the mean of the cells' `matches` in a strip that starts at the hips."""
    blurred = cv2.blur(np.where(shown, matches, np.median(matches)), (round(width / _CELL),) * 2)
    offsets = np.rint(_DIRECTIONS[:, None] * distances[:, None] / _CELL).astype(int)
    columns, rows = np.moveaxis(_HALF + _HIPS[:, None, None] + offsets, -1, 0)
    return blurred[rows, columns].mean(axis=-1)
