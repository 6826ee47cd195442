"""A sheet of numbered people, each in a box amid their surroundings."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from tracker.arrays import Image
from tracker.detection.crops import Square, crop
from tracker.render.drawing import draw_text, text_width

_SIDE = 320
_CAPTION = 30
"""Pixels."""
_COLUMNS = 4
_SURROUNDINGS = 1.3
"""A portrait's side over the long side of the person's box."""
_YELLOW = (60, 255, 255)
_WHITE = (255, 255, 255)
_BADGE = 40
_TEXT_SCALE = 0.5


def portrait(image: Image, box: Sequence[float]) -> Image:
    left, top, width, height = box
    square = Square(left + width / 2, top + height / 2, _SURROUNDINGS * max(width, height), angle=0.0)
    tile = crop(image, square.to_image(_SIDE), _SIDE, cv2.BORDER_CONSTANT)
    across, down = (round(_SIDE / 2 * (1 - side / square.size)) for side in (width, height))
    cv2.rectangle(tile, (across, down), (_SIDE - across, _SIDE - down), _YELLOW, thickness=2)
    return tile


def sheet(portraits: Sequence[Image], captions: Sequence[str]) -> Image:
    """Numbered from 1."""
    columns = min(len(portraits), _COLUMNS)
    height = _SIDE + _CAPTION
    image = np.zeros((math.ceil(len(portraits) / columns) * height, columns * _SIDE, 3), np.uint8)
    for index, (tile, caption) in enumerate(zip(portraits, captions, strict=True)):
        row, column = divmod(index, columns)
        cell = image[row * height : (row + 1) * height, column * _SIDE : (column + 1) * _SIDE]
        cell[:_SIDE] = tile
        cell[:_BADGE, :_BADGE] = 0
        draw_text(cell, str(index + 1), (4, 0.72 * _BADGE), scale=0.8, colour=_YELLOW)
        scale = _TEXT_SCALE * min((_SIDE - 12) / text_width(caption, _TEXT_SCALE), 1)
        draw_text(cell, caption, (6, _SIDE + 0.65 * _CAPTION), scale=scale, colour=_WHITE)
    return image
