"""The small picture around the subject in which the image cues are computed."""

from dataclasses import dataclass

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.geometry.camera import Camera

_MARGIN = 0.17
"""Of the subject's longer side, all round. It shows the background before the subject covers it."""
_LEAST_MARGIN = 0.08
_ZOOM_SLACK = 1.2
_SMALLEST = 32


@dataclass(frozen=True)
class Window:
    """A rectangle, in whole pixels, of the picture as reduced `step` times."""

    step: float
    left: int
    top: int
    columns: int
    rows: int

    @classmethod
    def around(cls, pixels: Array, size: tuple[int, int], detail: int, last: "Window | None" = None) -> "Window":
        """A window in which `pixels` (N, 2) span about `detail` pixels. `last` is kept while it serves."""
        low, high = np.clip([pixels.min(0), pixels.max(0)], 0, size)
        span = max(float((high - low).max()), _SMALLEST)
        step = span / detail
        if last and 1 / _ZOOM_SLACK < step / last.step < _ZOOM_SLACK:
            step = last.step
            needed = last.from_picture(np.clip([low - _LEAST_MARGIN * span, high + _LEAST_MARGIN * span], 0, size))
            if (needed[0] > -1).all() and (needed[1] < (last.columns + 1, last.rows + 1)).all():
                return last
        first, end = (np.clip([low - _MARGIN * span, high + _MARGIN * span], 0, size) / step).astype(int)
        return cls(step, *first.tolist(), *np.maximum(end - first, _SMALLEST).tolist())

    @property
    def matrix(self) -> Array:
        """3×3, from the picture's pixels to the window's."""
        half = 0.5 / self.step - 0.5
        return np.array([[1 / self.step, 0, half - self.left], [0, 1 / self.step, half - self.top], [0, 0, 1]])

    def from_picture(self, pixels: Array) -> Array:
        return (pixels + 0.5) / self.step - 0.5 - (self.left, self.top)

    def from_rays(self, camera: Camera) -> Array:
        """2×3, from x/z and y/z to the window's pixels. With lens distortion it is the best affine fit."""
        grid = np.array([[0.25, 0.25], [0.75, 0.25], [0.25, 0.75], [0.75, 0.75]]) * (self.columns, self.rows)
        rays = camera.to_rays((grid + np.array([self.left, self.top]) + 0.5) * self.step - 0.5)
        return np.ascontiguousarray(np.linalg.lstsq(np.column_stack([rays, np.ones(4)]), grid)[0].T)

    def crop(self, image: Image, homography: Array | None = None) -> Array:
        """The window's content, after `homography` if one is given."""
        to_picture = np.eye(3) if homography is None else homography
        if self.step < 1.5:
            return self.warp(image, to_picture, cv2.BORDER_REPLICATE)
        # A strong reduction is sampled at twice the size and halved, against aliasing.
        fine = Window(self.step / 2, 2 * self.left, 2 * self.top, 2 * self.columns, 2 * self.rows)
        sampled = fine.warp(image, to_picture, cv2.BORDER_REPLICATE)
        return cv2.resize(sampled, (self.columns, self.rows), interpolation=cv2.INTER_AREA)

    def warp(self, values: Array, to_picture: Array, border: int = cv2.BORDER_CONSTANT) -> Array:
        """Resample a map whose pixels `to_picture` (3×3) takes to the picture's. Beyond the map it is 0."""
        matrix, size = self.matrix @ to_picture, (self.columns, self.rows)
        if matrix[2, :2].any():
            return cv2.warpPerspective(values, matrix, size, borderMode=border)
        return cv2.warpAffine(values, matrix[:2] / matrix[2, 2], size, borderMode=border)
