"""Smooth, translucent lines with round ends. OpenCV's have no opacity, and its thick ones have rough edges."""

import numpy as np

from tracker.arrays import Array, Image
from tracker.jit import kernel
from tracker.render.drawing import Colour

_DASH = 4.0
"""A dash and the gap after it, in widths of the line."""


@kernel
def _stroke(image: Array, segments: Array, colours: Array, opacities: Array, width: float, dash: float) -> None:
    rows, columns, _ = image.shape
    reach = (width + 1) / 2
    for segment in range(len(segments)):
        ax, ay = segments[segment, 0, 0], segments[segment, 0, 1]
        dx, dy = segments[segment, 1, 0] - ax, segments[segment, 1, 1] - ay
        length = np.sqrt(dx * dx + dy * dy) + 1e-9
        if not (opacities[segment] > 0 and abs(ax) + abs(ay) + length < 1e6):
            continue
        for row in range(max(int(ay + min(dy, 0) - reach), 0), min(int(ay + max(dy, 0) + reach) + 1, rows)):
            # The part of the segment that is within reach of this row.
            enters, leaves = 0.0, 1.0
            if abs(dy) > 1:
                enters = min(max((row - reach - ay) / dy, 0.0), 1.0)
                leaves = min(max((row + reach - ay) / dy, 0.0), 1.0)
            left = ax + min(enters * dx, leaves * dx) - reach
            right = ax + max(enters * dx, leaves * dx) + reach
            for column in range(max(int(left), 0), min(int(right) + 1, columns)):
                along = min(max(((column - ax) * dx + (row - ay) * dy) / length, 0.0), length)
                if dash > 0:
                    start = dash * np.floor(along / dash + 0.375)
                    along = min(max(along, start), start + dash / 4, length)
                distance = np.sqrt((column - ax - along * dx / length) ** 2 + (row - ay - along * dy / length) ** 2)
                cover = opacities[segment] * min(reach - distance, 1.0)
                if cover > 0:
                    for channel in range(3):
                        below = image[row, column, channel]
                        image[row, column, channel] = below + cover * (colours[segment, channel] - below) + 0.5


def draw_segments(
    image: Image,
    segments: Array,
    colour: Colour | Array,
    *,
    width: float,
    opacity: float | Array = 1.0,
    dashed: bool = False,
) -> None:
    """Draw (N, 2 ends, 2) pixels in place. The colour and the opacity may be given for each."""
    if count := len(segments):
        colours = np.full((count, 3), colour, float)
        opacities = np.full(count, opacity, float)
        _stroke(image, np.array(segments, float, order="C"), colours, opacities, float(width), _DASH * width * dashed)


def segments_of(lines: Array) -> Array:
    """(N, 2, D) from polylines (..., points, D)."""
    return np.stack([lines[..., :-1, :], lines[..., 1:, :]], axis=-2).reshape(-1, 2, lines.shape[-1])
