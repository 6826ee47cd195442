"""Smooth, translucent lines with round ends. OpenCV's have no opacity, and its thick ones have rough edges."""

import numpy as np

from tracker.arrays import Array, Image
from tracker.jit import kernel
from tracker.render.drawing import Colour

_DASH_PERIOD = 4.0
"""A dash and the gap after it, in widths of the line."""
_DASH_SHARE = 0.25
"""Of that period, without the dash's round ends."""
_FARTHEST = 1e6
"""Pixels. A segment that reaches farther, or to NaN, is left out."""
_OPACITY, _WIDTH, _DASHED = range(3, 6)
"""The columns of a pen, after its colour."""


def pens(
    count: int, colour: Colour | Array, *, width: float, opacity: float | Array = 1.0, dashed: bool = False
) -> Array:
    """How each of `count` segments is drawn. The colour and the opacity may be given for each."""
    table = np.empty((count, _DASHED + 1))
    table[:, :_OPACITY] = colour
    table[:, _OPACITY] = opacity
    table[:, _WIDTH] = width
    table[:, _DASHED] = dashed
    return table


@kernel
def _stroke(image: Array, start: Array, end: Array, pen: Array, scale: float) -> None:
    rows, columns, _ = image.shape
    ax, ay = start[0], start[1]
    dx, dy = end[0] - ax, end[1] - ay
    length = np.sqrt(dx * dx + dy * dy)
    if not (pen[_OPACITY] > 0 and abs(ax) + abs(ay) + length < _FARTHEST):
        return
    cosine, sine = (dx / length, dy / length) if length > 0 else (1.0, 0.0)
    blue, green, red = pen[0], pen[1], pen[2]
    opacity = pen[_OPACITY]
    reach = (scale * pen[_WIDTH] + 1) / 2
    period = pen[_DASHED] * _DASH_PERIOD * scale * pen[_WIDTH]
    for row in range(max(int(ay + min(dy, 0) - reach + 1), 0), min(int(ay + max(dy, 0) + reach) + 1, rows)):
        # The part of the segment that is within reach of this row.
        enters, leaves = 0.0, 1.0
        if abs(dy) > 1:
            enters = min(max((row - reach - ay) / dy, 0.0), 1.0)
            leaves = min(max((row + reach - ay) / dy, 0.0), 1.0)
        left = max(ax + min(enters * dx, leaves * dx) - reach, 0.0)
        right = min(max(ax + max(enters * dx, leaves * dx) + reach + 1, 0.0), columns)
        for column in range(np.uintp(np.ceil(left)), np.uintp(right)):
            along = (column - ax) * cosine + (row - ay) * sine
            aside = (column - ax) * sine - (row - ay) * cosine
            first, last = 0.0, length
            if period > 0:
                first = min(max(period * np.rint(along / period - _DASH_SHARE / 2), 0.0), length)
                last = min(first + _DASH_SHARE * period, length)
            square = aside**2 + max(first - along, along - last, 0.0) ** 2
            if square < reach**2:
                cover = opacity * min(reach - np.sqrt(square), 1.0)
                image[row, column, 0] += cover * (blue - image[row, column, 0]) + 0.5
                image[row, column, 1] += cover * (green - image[row, column, 1]) + 0.5
                image[row, column, 2] += cover * (red - image[row, column, 2]) + 0.5


@kernel
def _stroke_all(image: Array, segments: Array, table: Array, scale: float) -> None:
    for index in range(len(segments)):
        _stroke(image, segments[index, 0], segments[index, 1], table[index], scale)


def draw_segments(image: Image, segments: Array, table: Array, scale: float) -> None:
    """Draw (N, 2 ends, 2) pixels in place and in order, each with its row of `pens`, whose widths are in `scale`."""
    _stroke_all(image, np.ascontiguousarray(segments, float), table, float(scale))


def segments_of(lines: Array) -> Array:
    """(N, 2, D) from polylines (..., points, D)."""
    return np.stack([lines[..., :-1, :], lines[..., 1:, :]], axis=-2).reshape(-1, 2, lines.shape[-1])
