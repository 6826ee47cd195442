"""Straight edges of a picture, and the points where many of them meet."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.geometry import Camera
from tracker.scene.corners import outside

_PIXELS = 300_000  # Of the reduced picture. The detector's time grows with them, and the directions get truer.
_SHORTEST = 16  # Pixels of the reduced picture. A shorter segment has hardly a direction.
_MOST_SEGMENTS = 300  # The longest ones. Every trial point is tested against each.
_BLACK = 24  # A grey level. Compression leaves black bars a little above 0.
_BAR_MARGIN = 3  # Pixels beside a black bar, whose own edge is no line of the scene.
_STRAIGHTNESS = np.radians(0.25)  # How true a builder's line is.
_EDGE_NOISE = 1.2  # Radians. A fit to L edge pixels errs in direction by this times L^(-3/2).
_TOLERANCE = 2.5  # Standard deviations. More keeps more true lines, and more that agree by chance.
_CLAIMED = 1.5  # Tolerances. A point takes its near misses too, or they would give the same point again.
_FAR_OFF = 1e3  # Standard deviations, for a segment that cannot belong to a point.
_TRIALS = 500  # Random pairs of segments. More find a direction that fewer lines share.
_FEWEST_LEFT = 6  # Segments. Fewer cannot support another point.
_REWEIGHTINGS = 3  # A point is only a guess for the joint fit, so a few are enough.
_SIGNIFICANCE = 3  # Standard deviations above the count that chance gives.


@dataclass(frozen=True)
class Segments:
    """Line segments in a camera's undistorted rays. A vanishing point is a homogeneous ray (3,)."""

    middles: Array
    normals: Array
    half_lengths: Array
    deviations: Array
    """The standard deviation of each one's direction, in radians."""

    def errors(self, points: Array) -> Array:
        """(..., N): the angle by which each segment misses vanishing points (..., 3), in standard deviations."""
        across = points[..., :1] - self.middles[:, 0] * points[..., 2:]
        down = points[..., 1:2] - self.middles[:, 1] * points[..., 2:]
        distance = np.sqrt(across * across + down * down) + 1e-12
        errors = (across * self.normals[:, 0] + down * self.normals[:, 1]) / (distance * self.deviations)
        # A line ends before its vanishing point.
        return np.where(distance > self.half_lengths * np.abs(points[..., 2:]), errors, _FAR_OFF)

    def agreement(self, points: Array) -> Array:
        """(..., N): 1 for a segment that aims at a point, falling to 0 at the tolerance."""
        return np.maximum(1 - np.square(self.errors(points) / _TOLERANCE), 0)

    @cached_property
    def chances(self) -> Array:
        """The probability that a segment of random direction agrees with a given point."""
        return 2 * _TOLERANCE * self.deviations / np.pi

    @cached_property
    def surprises(self) -> Array:
        return -np.log(self.chances)

    def is_supported(self, point: Array, members: Array, least: int) -> bool:
        """Whether the segments marked in `members` lie on `least` more separate lines than chance would give."""
        basis = np.linalg.svd(point[None]).Vh[1:]
        around = np.column_stack([self.middles[members], np.ones(members.sum())]) @ basis.T
        angles = np.sort(np.arctan2(around[:, 0], around[:, 1]) % np.pi)
        gaps = np.diff(angles) > self.half_lengths.min() / 3
        lines = 1 + np.count_nonzero(gaps)
        expected = self.chances.sum()
        return bool(lines >= least and members.sum() >= least + expected + _SIGNIFICANCE * np.sqrt(expected))

    def vanishing_points(self, count: int) -> list[Array]:
        """Up to `count` points, each the best for the segments that the earlier ones leave."""
        lines = np.column_stack([self.normals, -(self.normals * self.middles).sum(axis=1)])
        random = np.random.default_rng(0)
        free = np.ones(len(lines), bool)
        points: list[Array] = []
        while len(points) < count and free.sum() >= _FEWEST_LEFT:
            odds = self.half_lengths * free
            first, second = random.choice(len(lines), (2, _TRIALS), p=odds / odds.sum())
            crossings = np.cross(lines[first], lines[second])[first != second]
            rest = Segments(self.middles[free], self.normals[free], self.half_lengths[free], self.deviations[free])
            point = crossings[(rest.agreement(crossings.astype(np.float32)) @ rest.surprises).argmax()]
            for _ in range(_REWEIGHTINGS):
                distance = np.linalg.norm(point[:2] - self.middles * point[2], axis=1) + 1e-12
                rows = lines * (self.agreement(point) * free / (distance * self.deviations))[:, None]
                point = np.linalg.svd(rows, full_matrices=False).Vh[-1]
            points.append(point)
            free &= np.abs(self.errors(point)) > _CLAIMED * _TOLERANCE
        return points


def find_segments(image: Image, camera: Camera, exclude: Sequence[Box]) -> Segments:
    """The longest straight edges outside the boxes and inside any black bars."""
    grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
    scale = min(np.sqrt(_PIXELS / grey.size), 1.0)
    rows, columns = grey.shape
    small = camera.resized((max(round(columns * scale), 1), max(round(rows * scale), 1)))
    grey = cv2.resize(grey, small.size, interpolation=cv2.INTER_AREA)
    found, *_ = cv2.createLineSegmentDetector().detect(grey)
    ends = np.empty((0, 2, 2)) if found is None else found.reshape(-1, 2, 2).astype(float)
    lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
    middles = ends.mean(axis=1)
    keep = (lengths >= _SHORTEST) & outside(middles / scale, exclude)
    for axis in (0, 1):
        lit = grey.max(axis=axis) > _BLACK
        first, last = np.flatnonzero(lit)[[0, -1]] if lit.any() else (0, len(lit) - 1)
        keep &= (middles[:, axis] > first + _BAR_MARGIN) & (middles[:, axis] < last - _BAR_MARGIN)
    chosen = np.flatnonzero(keep)[np.argsort(-lengths[keep])[:_MOST_SEGMENTS]]
    rays = small.to_rays(ends[chosen])
    along = rays[:, 1] - rays[:, 0]
    spans = np.linalg.norm(along, axis=1)
    return Segments(
        middles=rays.mean(axis=1),
        normals=along[:, ::-1] * [1, -1] / spans[:, None],
        half_lengths=spans / 2,
        deviations=np.hypot(_STRAIGHTNESS, _EDGE_NOISE * lengths[chosen] ** -1.5),
    )
