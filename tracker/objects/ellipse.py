"""The target's outline, and pictures resampled around it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.errors import SaddletrackError

# The columns of an outline: x and y, then the arguments of `Ellipse.reshaped`.
CENTRE, SHAPE = slice(0, 2), slice(2, 5)
SCALE, ASPECT, ANGLE = range(2, 5)

SMALLEST_SIDE = 2.0
"""In pixels. Anything narrower has no gradient across it."""
_MOST_OVERSAMPLING = 2
"""Samples along each side of a result's pixel. More would alias less, for the square of the work."""
_COARSE = 3.0
"""From this many pixels of the frame for each one of the result, interpolating between them gains nothing."""


class Ellipse(NamedTuple):
    """Centre and half-axes in pixels. At angle 0, `a` is horizontal; angles are radians, clockwise on screen."""

    x: float
    y: float
    a: float
    b: float
    angle: float = 0.0

    @classmethod
    def inside(cls, box: Sequence[float]) -> "Ellipse":
        left, top, width, height = box
        return cls(left + width / 2, top + height / 2, width / 2, height / 2)

    @property
    def box(self) -> Box:
        """The upright box that touches the ellipse."""
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        across, down = math.hypot(self.a * cos, self.b * sin), math.hypot(self.a * sin, self.b * cos)
        return self.x - across, self.y - down, 2 * across, 2 * down

    @property
    def centre(self) -> Array:
        return np.array([self.x, self.y])

    @property
    def radius(self) -> float:
        """That of the circle with the same area."""
        return math.sqrt(self.a * self.b)

    def axes(self) -> Array:
        """The 2×2 matrix that takes the unit circle to the ellipse, about its centre."""
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return np.array([[self.a * cos, -self.b * sin], [self.a * sin, self.b * cos]])

    def at(self, centre: Array) -> "Ellipse":
        return self._replace(x=float(centre[0]), y=float(centre[1]))

    def reshaped(self, scale: float = 0.0, aspect: float = 0.0, turn: float = 0.0) -> "Ellipse":
        """Grown by exp(scale), widened and flattened by exp(aspect), and turned."""
        a, b = self.a * math.exp(scale + aspect), self.b * math.exp(scale - aspect)
        return Ellipse(self.x, self.y, a, b, self.angle + turn)


def visible_part(box: Sequence[float], image: Image) -> Box:
    """The part of a box inside the picture. A box that is outside or has no area is refused."""
    shown = ",".join(f"{value:g}" for value in box)
    if len(box) != 4 or not all(map(math.isfinite, box)):
        raise SaddletrackError(f"the box {shown} is not four finite numbers X,Y,W,H")
    x, y, width, height = map(float, box)
    if min(width, height) < SMALLEST_SIDE:
        raise SaddletrackError(
            f"the box {shown} has no area to track: its width and height must be {SMALLEST_SIDE:g} pixels or more"
        )
    rows, columns = image.shape[:2]
    left, top = max(x, 0.0), max(y, 0.0)
    width, height = min(x + width, columns) - left, min(y + height, rows) - top
    if min(width, height) < SMALLEST_SIDE:
        raise SaddletrackError(f"the box {shown} lies outside the {columns}×{rows} frame")
    return left, top, width, height


def resample(image: Image, ellipse: Ellipse, reach: Sequence[float], size: Sequence[int]) -> Image:
    """A BGR picture of `size` (columns, rows) along the ellipse's axes, `reach` half-axes to each side.

    The work depends on `size` alone. Beyond the frame its border is repeated.
    """
    if image.dtype != np.uint8 or image.ndim < 2 or image.shape[2:] not in ((), (1,), (3,)):
        raise ValueError(f"expected an 8-bit BGR or grey picture, not {image.dtype} of shape {image.shape}")
    reach_x, reach_y = reach
    width, height = size
    step = ellipse.axes() * (2 * reach_x / width, 2 * reach_y / height)
    coarseness = 2 * ellipse.radius * math.sqrt(reach_x * reach_y / (width * height))
    factor = min(max(round(coarseness), 1), _MOST_OVERSAMPLING)
    step /= factor
    columns, rows = width * factor, height * factor
    origin = (ellipse.x - 0.5, ellipse.y - 0.5) - step @ ((columns - 1) / 2, (rows - 1) / 2)
    patch: Array = cv2.warpAffine(
        image,
        np.column_stack([step, origin]),
        (columns, rows),
        flags=(cv2.INTER_LINEAR if coarseness < _COARSE else cv2.INTER_NEAREST) | cv2.WARP_INVERSE_MAP,
        borderMode=cv2.BORDER_REPLICATE,
    )
    if factor > 1:
        patch = cv2.resize(patch, (width, height), interpolation=cv2.INTER_AREA)
    if patch.ndim == 2:
        patch = cv2.cvtColor(patch, cv2.COLOR_GRAY2BGR)
    return patch
