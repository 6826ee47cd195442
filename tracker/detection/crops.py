"""Rotated square crops, as the keypoint networks take them."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from tracker.arrays import Array, Image

_MAX_STEP = 2.0
"""Source pixels to one of the crop. Up to this, bilinear sampling skips none."""


@dataclass(frozen=True)
class Square:
    """A rotated square in an image."""

    x: float
    y: float
    """The centre, in pixels."""
    size: float
    """The side, in pixels."""
    angle: float
    """Radians, clockwise on the screen, from the image's up to the square's up."""

    @property
    def centre(self) -> Array:
        return np.array([self.x, self.y])

    def distance_to(self, other: "Square") -> float:
        """Pixels between the centres."""
        return math.hypot(other.x - self.x, other.y - self.y)

    def moved(self, similarity: Array) -> "Square":
        """The same square after a (2, 3) turn and shift of the picture."""
        x, y = (similarity[:, :2] @ self.centre + similarity[:, 2]).tolist()
        return Square(x, y, self.size, self.angle + math.atan2(similarity[1, 0], similarity[0, 0]))

    def to_image(self, side: int, mirror: bool = False) -> Array:
        """The (2, 3) affine map from a crop of `side` × `side` pixels to the image."""
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        linear = self.size / side * np.array([[cos, -sin], [sin, cos]])
        if mirror:
            linear[:, 0] *= -1
        return np.column_stack([linear, self.centre - linear.sum(axis=1) * side / 2])


def crop(image: Image, to_image: Array, side: int, border: int = cv2.BORDER_REPLICATE) -> Image:
    """Sample `side` × `side` pixels through a similarity, halving the source first where it would alias."""
    affine = to_image.copy()
    offset = affine[:, 2]
    step = math.hypot(*affine[:, 0])
    if step > _MAX_STEP:
        corners = affine @ np.array([[0, side, 0, side], [0, 0, side, side], [1, 1, 1, 1]])
        last_pixel = np.array(image.shape[1::-1]) - 1
        left, top = np.clip(corners.min(axis=1) - step, 0, last_pixel).astype(int)
        right, bottom = np.clip(corners.max(axis=1) + step, 0, last_pixel).astype(int)
        image = image[top : bottom + 1, left : right + 1]
        offset -= left, top
    while step > _MAX_STEP and min(image.shape[:2]) >= 2:
        # An exact halving has a vectorised path in OpenCV; other ratios take several times as long.
        rows, columns = image.shape[0] // 2, image.shape[1] // 2
        image = np.asarray(cv2.resize(image[: 2 * rows, : 2 * columns], (columns, rows), interpolation=cv2.INTER_AREA))
        offset -= 0.5
        affine /= 2
        step /= 2
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return np.asarray(cv2.warpAffine(image, affine, (side, side), flags=flags, borderMode=border))
