"""Words on the footage."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Image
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
_SHADE = 0.35
"""What is left of the footage behind the words."""


class Caption(NamedTuple):
    text: str
    colour: tuple[int, int, int] = (255, 255, 255)
    scale: float = 1.0


def doubts_of(figure: Figure, *, named: bool) -> Iterator[Caption]:
    """The figure's ambiguous parts and its rivals. `named` says whose they are."""
    whose = f"{figure.person}: " if named else ""
    if figure.ambiguous.any():
        parts = [name.replace("_", " ") for name, flagged in zip(PARTS, figure.ambiguous, strict=True) if flagged]
        yield Caption(f"{whose}in doubt: {'the whole body' if figure.ambiguous.all() else ', '.join(parts)}", DOUBT)
    for rival in figure.rivals:
        yield Caption(f"{whose}or {rival.words}, {rival.weight:.0%}", colour_of(rival.hypothesis))


@lru_cache(maxsize=64)
def _lettering(text: str, colour: tuple[int, int, int], size: int, widest: int) -> Image:
    """The words on black, made smaller if they would be wider than `widest` pixels."""
    font = cv2.FontFace(_FONT)
    _, _, width, _ = cv2.getTextSize((0, 0), text, (0, 0), font, size, _WEIGHT)
    padding = round(_PADDING * size)
    lettering = np.zeros((round(_LINE * size), min(width + 2 * padding, widest), 3), np.uint8)
    fitting = int(size * min((widest - 2 * padding) / max(width, 1), 1))
    cv2.putText(lettering, text, (padding, round(_BASELINE * size)), colour, font, max(fitting, 1), _WEIGHT)
    return lettering


def draw_captions(image: Image, captions: Sequence[Caption], size: float) -> None:
    """Lines of about `size` pixels from the top left corner down, as many as half of the rows hold."""
    rows, columns, _ = image.shape
    margin = round(_MARGIN * size)
    top = margin
    for caption in captions if columns > 4 * margin else ():
        lettering = _lettering(caption.text, caption.colour, round(size * caption.scale), columns - 2 * margin)
        height, width, _ = lettering.shape
        if top + height > rows / 2:
            return
        behind = image[top : top + height, margin : margin + width]
        behind[:] = cv2.addWeighted(behind, _SHADE, lettering, 1.0, 0.0)
        top += height
