"""Writing what a pass has seen into a STEP record."""

import cv2
import numpy as np

from tracker.arrays import Array
from tracker.body import bones
from tracker.detection.detection import Detection
from tracker.detection.heat_maps import stray_limbs
from tracker.keypoints import Keypoints
from tracker.results.evidence import READING, SILHOUETTE_SIDE, Origin

_UNKNOWN = 0.5
"""The chance of the subject where a map does not reach."""


def add_reading(step: Array, keypoints: Keypoints, origin: Origin) -> None:
    """Nothing happens if the record is full."""
    reading = np.zeros((), READING)
    reading["origin"] = origin
    reading["pixels"] = keypoints.pixels
    reading["confidence"] = keypoints.confidence
    reading["heat"] = keypoints.precision
    if keypoints.points3d is not None:
        reading["bones"] = bones.directions(keypoints.points3d)
    step["readings"][np.flatnonzero(step["readings"]["origin"] == Origin.NONE)[:1]] = reading


def add_stray_limbs(step: Array, detection: Detection) -> None:
    if detection.heat_maps:
        for limbs in stray_limbs(detection.heat_maps, detection.keypoints):
            add_reading(step, limbs, Origin.HEAT_PEAKS)


def square_to_picture(square: Array) -> Array:
    """(3, 3) from the pixels of a stored silhouette to the picture's."""
    x, y, size = square
    return np.array([[size, 0, x], [0, size, y], [0, 0, 1]], float)


def square_around(low: Array, high: Array) -> Array:
    """The silhouette's square that holds the box between two corners."""
    size = max(float(np.max(high - low)), 1.0) / SILHOUETTE_SIDE
    return np.append((low + high) / 2 - size * (SILHOUETTE_SIDE - 1) / 2, size)


def into_square(values: Array, to_picture: Array, square: Array, beyond: float = _UNKNOWN) -> Array:
    """A map whose pixels the affine `to_picture` takes to the picture's, resampled into a silhouette's square."""
    to_square = np.linalg.inv(square_to_picture(square)) @ np.vstack([to_picture[:2], (0, 0, 1)])
    reduction = round(1 / np.hypot(*to_square[:2, 0]))
    if reduction > 1:
        values = cv2.blur(values, (reduction | 1, reduction | 1))
    return cv2.warpAffine(values, to_square[:2], (SILHOUETTE_SIDE, SILHOUETTE_SIDE), borderValue=(beyond,))


def set_silhouette(step: Array, chance: Array, square: Array) -> None:
    step["silhouette"] = np.rint(255 * chance)
    step["silhouette_square"] = square
