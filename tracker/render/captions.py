"""Words on the footage."""

from collections import deque
from collections.abc import Sequence
from functools import lru_cache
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
"""In the text's size."""
_DOUBT_SCALE = 0.85
_MOST_DOUBTS = 2
"""Lines."""
_PATIENCE = 15
"""Frames for which lines that found no room stay away, so that they do not flicker."""
_SHADE = 0.3
"""What is left of the footage behind the words."""
_HEADING_SCALE = 1.4


class _Corner(NamedTuple):
    right: bool
    bottom: bool


_CORNERS = [_Corner(right, bottom) for bottom in (False, True) for right in (False, True)]


class Caption(NamedTuple):
    text: str
    colour: tuple[int, int, int] = (255, 255, 255)
    scale: float = 1.0


def captions_of(heading: str, details: Sequence[str]) -> list[Caption]:
    return [Caption(heading, scale=_HEADING_SCALE), *map(Caption, details)]


def doubts_of(figures: Sequence[Figure], *, named: bool) -> tuple[list[Caption], list[Figure]]:
    """A few lines on doubt, the first figure's first, and the figures with just the rivals that those lines name.

    `named` says whose each line is.
    """
    lines: list[Caption] = []
    told = []
    for figure in figures:
        whose = f"{figure.person}: " if named else ""
        if figure.ambiguous.any() and len(lines) < _MOST_DOUBTS:
            parts = [name.replace("_", " ") for name, flagged in zip(PARTS, figure.ambiguous, strict=True) if flagged]
            listed = ", ".join(parts) if len(parts) <= len(PARTS) / 2 else "most of the body"
            lines.append(Caption(f"{whose}in doubt: {listed}", DOUBT, _DOUBT_SCALE))
        rivals = figure.rivals[: _MOST_DOUBTS - len(lines)]
        for rival in rivals:
            words = f"{whose}or {rival.words}, {rival.weight:.0%}"
            lines.append(Caption(words, colour_of(rival.hypothesis), _DOUBT_SCALE))
        told.append(figure._replace(rivals=rivals))
    return lines, told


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
    """Lines of about `size` pixels in a corner of the picture, and never over a person."""

    def __init__(self, size: float) -> None:
        self._size = size
        self._margin = round(_MARGIN * size)
        self._corner = _CORNERS[0]
        self._recent_room: deque[float] = deque(maxlen=_PATIENCE)
        """How many lines there was room for in the last frames; infinite where all had room."""

    def draw(self, image: Image, captions: Sequence[Caption], people: Array) -> None:
        """The lines go to another corner if that holds more of them, and the last ones are left out if none holds all.

        `people` (N, 2, 2) are boxes that cover everybody: the least and the greatest pixel of each.
        """
        rows, columns, _ = image.shape
        if not captions or columns <= 4 * self._margin:
            return
        widest = columns - 2 * self._margin
        lines = [_lettering(text, colour, round(self._size * scale), widest) for text, colour, scale in captions]
        places: list[tuple[int, int]] = []
        for corner in (self._corner, *_CORNERS):
            if len(places) < len(lines):
                free = self._free_places(lines, corner, people, size=(columns, rows))
                if len(free) > len(places):
                    places = free
                    self._corner = corner
        self._recent_room.append(len(places) if len(places) < len(lines) else np.inf)
        shown = int(min(*self._recent_room, len(places)))
        for line, (left, top) in zip(lines[:shown], places, strict=False):
            height, width, _ = line.shape
            behind = image[top : top + height, left : left + width]
            behind[:] = cv2.addWeighted(behind, _SHADE, line, 1.0, 0.0)

    def _free_places(
        self, lines: Sequence[Image], corner: _Corner, people: Array, size: tuple[int, int]
    ) -> list[tuple[int, int]]:
        """The top left pixel of each line in this corner, up to the first that would meet somebody or the middle."""
        columns, rows = size
        places = []
        end = self._margin
        for line in lines:
            height, width, _ = line.shape
            end += height
            left = columns - self._margin - width if corner.right else self._margin
            top = rows - end if corner.bottom else end - height
            overlaps = (people[:, 0] < (left + width, top + height)) & (people[:, 1] > (left, top))
            if end > rows / 2 or overlaps.all(axis=1).any():
                break
            places.append((left, top))
        return places
