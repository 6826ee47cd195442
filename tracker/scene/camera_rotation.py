"""The rotation and the focal length that a homography of the background implies."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from tracker.arrays import Array
from tracker.geometry import Camera

_ANGLES = np.arange(8) * np.pi / 4
_RING = np.sqrt(2) * np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])  # Its covariance is the identity.
_MOST_DEFORMATION = 0.4  # Of the ring's size. Key frames are replaced long before a true motion gets there.
_NARROW = 0.06  # Of the picture's short side. Across a thinner band of inliers, a homography is mostly noise.
# Lengths as shares of the picture's long side.
_FOCALS = np.geomspace(0.25, 6, 65)  # From very wide to telephoto, in steps of 5%.
_LEAST_SHIFT = 0.03  # A smaller motion looks the same through any lens.
_LEAST_ERROR = 2e-4  # A fit that seems better is not believed, since the points come from a fitted homography.
_MOST_ERROR = 1e-3  # A worse fit is no pure rotation.
_MOST_FOCAL_DEVIATION = 0.03  # Relative. A vaguer estimate is not reported.


def apply_homography(homography: Array, pixels: Array) -> Array:
    mapped = pixels @ homography[:, :2].T + homography[:, 2]
    return mapped[..., :2] / mapped[..., 2:]


@dataclass(frozen=True, eq=False)
class SampledHomography:
    """A homography as eight points with the mean and covariance of its inliers, which is where it can be trusted."""

    sources: Array
    targets: Array

    @classmethod
    def of(cls, homography: Array, inliers: Array) -> Self:
        middle = inliers.mean(axis=0)
        covariance = (inliers - middle).T @ (inliers - middle) / len(inliers)
        ring = middle + _RING @ np.linalg.cholesky(covariance + np.eye(2)).T
        return cls(ring, apply_homography(homography, ring))

    @cached_property
    def _spokes(self) -> Array:
        """The sources and the targets about their means, as complex numbers (2, 8)."""
        points = np.array([self.sources, self.targets]) @ [1, 1j]
        return points - points.mean(axis=1, keepdims=True)

    @property
    def shift(self) -> float:
        """How far the points move, in pixels."""
        return float(np.linalg.norm(self.targets - self.sources, axis=1).mean())

    @property
    def twist(self) -> float:
        """How much they roll (in radians) and spread (as a fraction), together."""
        before, after = self._spokes
        return float(abs(np.vdot(before, after) / np.vdot(before, before) - 1))

    @property
    def is_sane(self) -> bool:
        """False for a fit to chance matches, which collapses or folds the picture."""
        before, after = self._spokes
        return bool(np.linalg.norm(after - before) < _MOST_DEFORMATION * np.linalg.norm(before))

    def is_narrow(self, camera: Camera) -> bool:
        """Whether the inliers lie too near one line to fix all eight degrees of freedom."""
        spokes, _ = self._spokes
        least_variance = (np.vdot(spokes, spokes).real - abs(spokes @ spokes)) / (2 * len(spokes))
        return bool(least_variance < (_NARROW * min(camera.size)) ** 2)

    def rotation(self, camera: Camera) -> Array:
        """The rotation that takes the targets' directions nearest to the sources'."""
        return _best_rotation(_directions(self.sources, camera), _directions(self.targets, camera))

    def rigid_homography(self, camera: Camera) -> Array:
        """K·Rᵀ·K⁻¹: the homography of that rotation alone."""
        return camera.matrix @ self.rotation(camera).T @ np.linalg.inv(camera.matrix)


def focal_from_rotations(motions: Sequence[SampledHomography], camera: Camera) -> float | None:
    """The focal length fx at which rotations explain the motions best.

    None if they do not fix it, or if no rotation explains them, as when the camera zooms or travels.
    """
    side = max(camera.size)
    motions = [motion for motion in motions if motion.shift > _LEAST_SHIFT * side]
    if not motions:
        return None
    sources = np.array([motion.sources for motion in motions])
    targets = np.array([motion.targets for motion in motions])

    def misfit(focal: float) -> float:
        before, after = (_directions(points, camera, focal / camera.focal[0]) for points in (sources, targets))
        turned = before @ _best_rotation(before, after)
        return float(np.square(focal * (turned[..., :2] / turned[..., 2:] - after[..., :2] / after[..., 2:])).sum())

    misfits = np.array([misfit(focal) for focal in side * _FOCALS])
    best = int(misfits.argmin())
    if best in (0, len(_FOCALS) - 1):
        return None
    offsets = np.log(_FOCALS[best - 1 : best + 2] / _FOCALS[best])
    curvature, slope, _ = np.polyfit(offsets, misfits[best - 1 : best + 2], 2)
    if not curvature > 0:
        return None
    focal = float(side * _FOCALS[best] * np.exp(-slope / (2 * curvature)))
    error = np.sqrt(misfit(focal) / sources.size)
    # A camera's travel biases every motion alike, so more of them do not make up for a poor fit.
    deviation = max(error, _LEAST_ERROR * side) * 2 * np.sqrt(len(motions) / max(curvature, 1e-12))
    return focal if error < _MOST_ERROR * side and deviation < 2 * _MOST_FOCAL_DEVIATION else None


def _directions(pixels: Array, camera: Camera, zoom: float = 1.0) -> Array:
    rays = np.concatenate([(pixels - camera.centre) / camera.focal / zoom, np.ones_like(pixels[..., :1])], axis=-1)
    return rays / np.linalg.norm(rays, axis=-1, keepdims=True)


def _best_rotation(fixed: Array, moving: Array) -> Array:
    """Kabsch's R (..., 3, 3) with fixed ≈ R·moving, for directions (..., N, 3)."""
    left, _, right = np.linalg.svd(fixed.swapaxes(-1, -2) @ moving)
    left[..., 2] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right
