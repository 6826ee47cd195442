"""The small picture around the subject in which the image cues are computed."""

from dataclasses import dataclass

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.geometry.camera import Camera

_MARGIN = 0.17
"""Of the subject's longer side, all round. It shows the background before the subject covers it."""
_LEAST_MARGIN = 0.08
"""Of that side. A window is kept until less than this is left, since each move blurs the learned background."""
_ZOOM_SLACK = 1.2
"""The factor by which the subject may grow or shrink before the window's scale follows, for the same reason."""
_SMALLEST = 32
"""Pixels on a side. Optical flow needs room for a few patches."""
_STRONG_REDUCTION = 1.5
"""From this step on, bilinear sampling skips pixels, and fine patterns alias."""
_FITTED_AT = np.array([[0.25, 0.25], [0.75, 0.25], [0.25, 0.75], [0.75, 0.75]])
"""Shares of the window's width and height at which lens distortion is fitted."""


@dataclass(frozen=True)
class SubjectWindow:
    """A rectangle, in whole pixels, of the picture as reduced `step` times."""

    step: float
    left: int
    top: int
    columns: int
    rows: int

    @classmethod
    def around(
        cls, pixels: Array, size: tuple[int, int], detail: int, last: "SubjectWindow | None" = None
    ) -> "SubjectWindow":
        """A window in which `pixels` (N, 2) span about `detail` pixels. `last` is kept while it serves."""
        low, high = np.clip([pixels.min(axis=0), pixels.max(axis=0)], 0, size)
        span = max(float((high - low).max()), _SMALLEST)

        def corners(margin: float) -> Array:
            return np.clip([low - margin * span, high + margin * span], 0, size)

        step = span / detail
        if last and 1 / _ZOOM_SLACK < step / last.step < _ZOOM_SLACK:
            step = last.step
            first, end = last.from_picture(corners(_LEAST_MARGIN))
            if (first > -1).all() and (end < (last.columns + 1, last.rows + 1)).all():
                return last
        first, end = (corners(_MARGIN) / step).astype(int)
        left, top = first.tolist()
        columns, rows = np.maximum(end - first, _SMALLEST).tolist()
        return cls(step, left, top, columns, rows)

    @property
    def matrix(self) -> Array:
        """3×3, from the picture's pixels to the window's."""
        half = 0.5 / self.step - 0.5
        return np.array([[1 / self.step, 0, half - self.left], [0, 1 / self.step, half - self.top], [0, 0, 1]])

    def from_picture(self, pixels: Array) -> Array:
        return (pixels + 0.5) / self.step - 0.5 - (self.left, self.top)

    def from_rays(self, camera: Camera) -> Array:
        """2×3, from x/z and y/z to the window's pixels. With lens distortion it is the best affine fit."""
        grid = _FITTED_AT * (self.columns, self.rows)
        rays = camera.to_rays((grid + np.array([self.left, self.top]) + 0.5) * self.step - 0.5)
        affine, *_ = np.linalg.lstsq(np.column_stack([rays, np.ones(len(rays))]), grid)
        return np.ascontiguousarray(affine.T)

    def crop(self, image: Image, homography: Array | None = None) -> Array:
        """The window's content, after `homography` if one is given."""
        to_picture = np.eye(3) if homography is None else homography
        if self.step < _STRONG_REDUCTION:
            return self.warp(image, to_picture, cv2.BORDER_REPLICATE)
        twice_as_fine = SubjectWindow(self.step / 2, 2 * self.left, 2 * self.top, 2 * self.columns, 2 * self.rows)
        sampled = twice_as_fine.warp(image, to_picture, cv2.BORDER_REPLICATE)
        return cv2.resize(sampled, (self.columns, self.rows), interpolation=cv2.INTER_AREA)

    def warp(self, values: Array, to_picture: Array, border: int = cv2.BORDER_CONSTANT) -> Array:
        """Resample a map whose pixels `to_picture` (3×3) takes to the picture's. Beyond the map it is 0."""
        matrix = self.matrix @ to_picture
        size = (self.columns, self.rows)
        if matrix[2, :2].any():
            return cv2.warpPerspective(values, matrix, size, borderMode=border)
        return cv2.warpAffine(values, matrix[:2] / matrix[2, 2], size, borderMode=border)


def values_at(values: Array, pixels: Array) -> Array:
    """(N,) a map's nearest values to `pixels` (N, 2), which may lie outside it."""
    height, width = values.shape
    columns, rows = np.rint(pixels).astype(int).T
    rows = np.minimum(np.maximum(rows, 0), height - 1)
    columns = np.minimum(np.maximum(columns, 0), width - 1)
    return values[rows, columns].astype(float)
