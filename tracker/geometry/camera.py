"""A pinhole camera with OpenCV's lens distortion. Axes: x right, y down, z forward."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from tracker.arrays import Array


class _Distortion(NamedTuple):
    """OpenCV's coefficients, in its order: k is radial, p tangential and s thin prism."""

    k1: float = 0.0
    k2: float = 0.0
    p1: float = 0.0
    p2: float = 0.0
    k3: float = 0.0
    k4: float = 0.0
    k5: float = 0.0
    k6: float = 0.0
    s1: float = 0.0
    s2: float = 0.0
    s3: float = 0.0
    s4: float = 0.0


_COEFFICIENTS = len(_Distortion._fields)
_LEAST_RADIAL_SLOPE = 0.05  # Where the distorted radius rises more slowly, the model is about to fold back.
_TABLE_ANGLE = np.radians(85)  # Off the axis. A pinhole's rays run to infinity at 90°.
_TABLE_SIZE = 2048  # Only a first guess is read from the table, so its size trades memory against rounds.
_TABLE_REACH = 1.05  # Of the way to the farthest corner, so that the corner itself lies inside the table.
_MOST_ROUNDS = 30  # Of undistortion. A safeguard for a model that does not converge.
_RAY_TOLERANCE = 1e-9  # Focal lengths: far below a pixel.


@dataclass(frozen=True)
class Camera:
    """The map between pixels and rays (x/z, y/z)."""

    size: tuple[int, int]
    """Width and height in pixels."""
    focal: tuple[float, float]
    """fx and fy in pixels."""
    centre: tuple[float, float]
    """The principal point; the centre of the top-left pixel is (0, 0)."""
    distortion: tuple[float, ...] = ()
    """As many as are needed of OpenCV's k1, k2, p1, p2, k3, k4, k5, k6, s1, s2, s3, s4."""
    source: str = ""
    """Where the values came from, for the record."""

    def __post_init__(self) -> None:
        if not np.isfinite([*self.focal, *self.centre, *self.distortion]).all():
            raise ValueError("a camera's values must be finite")
        if min(*self.size, *self.focal) <= 0:
            raise ValueError("a camera's size and focal length must be positive")
        if any(self.distortion[_COEFFICIENTS:]):
            raise ValueError("the tilted-sensor distortion coefficients (13 and 14) are not supported")

    @classmethod
    def from_focal(cls, size: tuple[int, int], focal: float, source: str = "") -> Self:
        """A camera with square pixels, no distortion and its principal point in the middle."""
        width, height = size
        centre = ((width - 1) / 2, (height - 1) / 2)
        return cls(size=(width, height), focal=(float(focal), float(focal)), centre=centre, source=source)

    @property
    def matrix(self) -> Array:
        """The 3×3 intrinsic matrix K."""
        fx, fy = self.focal
        cx, cy = self.centre
        return np.array([[fx, 0.0, cx], [0.0, fy, cy], [0.0, 0.0, 1.0]])

    @property
    def reach(self) -> float:
        """The distance from the principal point to the picture's farthest corner, in focal lengths."""
        farthest = np.maximum(self._shift + 1, np.array(self.size) - self._shift)
        return float(np.hypot(*(farthest / self._scale)))

    def resized(self, size: tuple[int, int]) -> Self:
        """The same camera after its picture is stretched to `size`."""
        return self.scaled(size[0] / self.size[0], size[1] / self.size[1])

    def scaled(self, across: float, down: float) -> Self:
        """The same camera after its picture is stretched by these factors."""
        return replace(
            self,
            size=(round(self.size[0] * across), round(self.size[1] * down)),
            focal=(self.focal[0] * across, self.focal[1] * down),
            centre=((self.centre[0] + 0.5) * across - 0.5, (self.centre[1] + 0.5) * down - 0.5),
        )

    def to_pixels(self, rays: Array) -> Array:
        """Rays (..., 2) to pixels (..., 2).

        A calibration says nothing outside the picture, where its polynomial folds back, so there
        the distortion stays that of the picture's rim.
        """
        rays = np.asarray(rays, dtype=float)
        return (self._distort(rays) if any(self.distortion) else rays) * self._scale + self._shift

    def to_rays(self, pixels: Array) -> Array:
        """Pixels (..., 2) to undistorted rays (..., 2): the inverse of `to_pixels`."""
        seen = (np.asarray(pixels, dtype=float) - self._shift) / self._scale
        return self._undistort(seen) if any(self.distortion) else seen

    @cached_property
    def _scale(self) -> Array:
        return np.array(self.focal, dtype=float)

    @cached_property
    def _shift(self) -> Array:
        return np.array(self.centre, dtype=float)

    @cached_property
    def _terms(self) -> _Distortion:
        return _Distortion(*self.distortion[:_COEFFICIENTS])

    def _radial_gain(self, square: Array) -> Array:
        terms = self._terms
        above = 1 + square * (terms.k1 + square * (terms.k2 + square * terms.k3))
        below = 1 + square * (terms.k4 + square * (terms.k5 + square * terms.k6))
        return above / below

    @cached_property
    def _radial_table(self) -> tuple[Array, Array]:
        """Radii and their distorted values, out to the picture's farthest corner or to where the model folds."""
        radius = np.tan(np.linspace(0, _TABLE_ANGLE, _TABLE_SIZE))
        with np.errstate(all="ignore"):
            distorted = radius * self._radial_gain(radius**2)
        # The radial part must rise faster than the tangential part, whose slope is at most 6·|p|·r, can fall.
        least_slope = _LEAST_RADIAL_SLOPE + 9 * np.hypot(self._terms.p1, self._terms.p2) * radius[1:]
        usable = (np.diff(distorted) > least_slope * np.diff(radius)) & (distorted[:-1] < _TABLE_REACH * self.reach)
        count = len(radius) if usable.all() else max(int(np.argmin(usable)) + 1, 2)
        return radius[:count], distorted[:count]

    def _distort(self, rays: Array) -> Array:
        terms = self._terms
        radii, _ = self._radial_table
        beyond = np.maximum(np.hypot(rays[..., 0], rays[..., 1]) / radii[-1], 1.0)
        x, y = rays[..., 0] / beyond, rays[..., 1] / beyond
        square = x * x + y * y
        gain = self._radial_gain(square) + 2 * (terms.p1 * y + terms.p2 * x)
        seen = np.empty(rays.shape)
        seen[..., 0] = (x * gain + square * (terms.p2 + terms.s1 + terms.s2 * square)) * beyond
        seen[..., 1] = (y * gain + square * (terms.p1 + terms.s3 + terms.s4 * square)) * beyond
        return seen

    def _undistort(self, seen: Array) -> Array:
        """Invert the radial part from its table, and move its target until the small other terms are met too."""
        radius, distorted = self._radial_table
        target = seen
        for _ in range(_MOST_ROUNDS):
            length = np.clip(np.hypot(target[..., :1], target[..., 1:]), 1e-12, distorted[-1])
            rays = target * (np.interp(length, distorted, radius) / length)
            miss = seen - self._distort(rays)
            if not (np.abs(miss) > _RAY_TOLERANCE).any():
                break
            target = target + miss
        return rays
