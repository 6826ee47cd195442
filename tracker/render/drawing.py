"""What the pictures share: text, thin lines, and the direction in which a view looks."""

from collections.abc import Iterable, Sequence

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.body.bones import unit

Colour = Sequence[float]
"""Blue, green, red."""
UP = np.array([0.0, 1.0, 0.0])
_TEXT = (170, 170, 170)
_FONT = cv2.FONT_HERSHEY_SIMPLEX
_SUBPIXEL_BITS = 4
_FARTHEST = 1e4
"""Pixels. Points are held within this, so that they fit OpenCV's integers."""


def draw_text(image: Image, text: str, at: tuple[float, float], *, scale: float, colour: Colour = _TEXT) -> None:
    """`at` is the left end of the baseline."""
    x, y = at
    cv2.putText(image, text, (int(x), int(y)), _FONT, scale, colour, thickness=1, lineType=cv2.LINE_AA)


def text_width(text: str, scale: float) -> int:
    (width, _), _ = cv2.getTextSize(text, _FONT, scale, thickness=1)
    return width


def draw_polylines(image: Image, lines: Iterable[Array], colour: Colour, thickness: int = 1) -> None:
    """Smooth open lines, each through (N, 2) pixels that need not be whole."""
    fixed_point = [(line.clip(-_FARTHEST, _FARTHEST) * 2**_SUBPIXEL_BITS).astype(np.int32) for line in lines]
    cv2.polylines(
        image,
        fixed_point,
        isClosed=False,
        color=colour,
        thickness=thickness,
        lineType=cv2.LINE_AA,
        shift=_SUBPIXEL_BITS,
    )


def level_direction(vector: Array) -> Array:
    """The unit vector along the floor below one with Y up. A vertical one gives −Z, in which a camera first looks."""
    return unit(vector * (1, 0, 1) + (0, 0, -1e-6))
