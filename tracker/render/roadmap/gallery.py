"""gallery.png: the heaviest minima of a frame, on the footage and from above."""

import math
from pathlib import Path

import cv2
import numpy as np

from tracker.arrays import Image
from tracker.files import atomic
from tracker.render.drawing import draw_text
from tracker.render.roadmap.views import BACKGROUND, CAPTION, Views, shown_weight
from tracker.results.roadmap_json import PoseMap

SHOWN = 12
"""Minima in the gallery."""
_ACROSS = 4
_TILE_WIDTH, _TILE_HEIGHT = 220, 300
_LINE = 22
"""Pixels for a line of text."""
_BORDER = (80, 74, 70)
_LEGEND = "Keypoints are green, and the person's left side is orange. The words give the largest change from the first."


def write_gallery(found: PoseMap, image: Image | None, path: Path) -> None:
    heaviest = found.heaviest(SHOWN)
    views = Views(found, np.array([found.minima[number].x for number in heaviest]), image, (_TILE_WIDTH, _TILE_HEIGHT))
    width = 2 * _TILE_WIDTH
    height = _TILE_HEIGHT + 2 * _LINE
    rows = math.ceil(len(heaviest) / _ACROSS)
    sheet = np.full((rows * height + _LINE, _ACROSS * width, 3), BACKGROUND, np.uint8)
    for position, number in enumerate(heaviest):
        row, column = divmod(position, _ACROSS)
        left = column * width
        top = row * height
        minimum = found.minima[number]
        sheet[top + 2 * _LINE : top + height, left : left + width] = views.draw(minimum.x)
        cv2.rectangle(sheet, (left, top, width + 1, height + 1), _BORDER)
        excess = minimum.cost - found.minima[0].cost
        caption = f"{number}: weight {shown_weight(minimum.weight)}, cost +{excess:.2f}, {minimum.found_by}"
        words = found.difference(heaviest[0], number) if position else "the heaviest"
        draw_text(sheet, caption, (left + 8, top + _LINE - 4), scale=0.5, colour=CAPTION)
        draw_text(sheet, words, (left + 8, top + 2 * _LINE - 7), scale=0.5)
    draw_text(sheet, _LEGEND, (8, len(sheet) - 6), scale=0.5)
    _, png = cv2.imencode(".png", sheet)
    with atomic(path) as partial:
        partial.write_bytes(png.tobytes())
