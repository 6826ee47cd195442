"""Words on the footage."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.body.bones import PARTS
from tracker.render.figures import Figure
from tracker.render.shading import DOUBT
from tracker.render.skeleton import colour_of

_FONT = "sans"
"""The one that is built into OpenCV."""
_WEIGHT = 500
_LINE = 1.5
_BASELINE = 1.1
_PADDING = 0.45
_MARGIN = 0.6
_CLEARANCE = 1.0
"""In the text's size."""
_DOUBT_SCALE = 0.85
_SHADE = 0.3
"""What is left of the footage behind the words."""


class _Corner(NamedTuple):
    right: bool
    bottom: bool


_CORNERS = [_Corner(right, bottom) for bottom in (False, True) for right in (False, True)]


class Caption(NamedTuple):
    text: str
    colour: tuple[int, int, int] = (255, 255, 255)
    scale: float = 1.0


def doubts_of(figure: Figure, *, named: bool) -> Iterator[Caption]:
    """The figure's ambiguous parts and its rivals. `named` says whose they are."""
    whose = f"{figure.person}: " if named else ""
    if figure.ambiguous.any():
        parts = [name.replace("_", " ") for name, flagged in zip(PARTS, figure.ambiguous, strict=True) if flagged]
        listed = "the whole body" if figure.ambiguous.all() else ", ".join(parts)
        yield Caption(f"{whose}in doubt: {listed}", DOUBT, _DOUBT_SCALE)
    for rival in figure.rivals:
        yield Caption(f"{whose}or {rival.words}, {rival.weight:.0%}", colour_of(rival.hypothesis), _DOUBT_SCALE)


@lru_cache(maxsize=256)
def _lettering(text: str, colour: tuple[int, int, int], size: int, widest: int) -> Image:
    """The words on black, made smaller if they would be wider than `widest` pixels."""
    font = cv2.FontFace(_FONT)
    _, _, width, _ = cv2.getTextSize((0, 0), text, (0, 0), font, size, _WEIGHT)
    padding = round(_PADDING * size)
    lettering = np.zeros((round(_LINE * size), min(width + 2 * padding, widest), 3), np.uint8)
    fitting = int(size * min((widest - 2 * padding) / max(width, 1), 1))
    cv2.putText(lettering, text, (padding, round(_BASELINE * size)), colour, font, max(fitting, 1), _WEIGHT)
    return lettering


class CaptionBlock:
    """Lines of about `size` pixels in a corner of the picture. They move to another when people get under them."""

    def __init__(self, size: float) -> None:
        self._size = size
        self._margin = round(_MARGIN * size)
        self._corner = _CORNERS[0]

    def draw(self, image: Image, captions: Sequence[Caption], people: Array) -> None:
        """As many lines as half of the rows hold. `people` (N, 2) are the pixels of everybody's joints."""
        rows, columns, _ = image.shape
        margin = self._margin
        if not captions or columns <= 4 * margin:
            return
        lines = [
            _lettering(text, colour, round(self._size * scale), columns - 2 * margin)
            for text, colour, scale in captions
        ]
        ends = list(accumulate((len(line) for line in lines), initial=margin))[1:]
        extent = (margin + max(line.shape[1] for line in lines), ends[-1])
        self._make_way(people, np.add(extent, _CLEARANCE * self._size), size=(columns, rows))
        for line, end in zip(lines, ends, strict=True):
            if end > rows / 2:
                return
            height, width, _ = line.shape
            left = columns - margin - width if self._corner.right else margin
            top = rows - end if self._corner.bottom else end - height
            behind = image[top : top + height, left : left + width]
            behind[:] = cv2.addWeighted(behind, _SHADE, line, 1.0, 0.0)

    def _make_way(self, people: Array, extent: Array, size: tuple[int, int]) -> None:
        """Only a corner that is quite free is worth a move, so the lines never flit between two bad ones."""
        for corner in (self._corner, *_CORNERS):
            from_corner = np.where(corner, size - people, people)
            if not ((from_corner > 0) & (from_corner < extent)).all(axis=1).any():
                self._corner = corner
                return
