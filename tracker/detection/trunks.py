"""A place for the shoulders and hips that a detector has left out, since people are followed by their trunks."""

from dataclasses import replace

import numpy as np

from tracker.arrays import Array
from tracker.keypoints import HIPS, NAMES, SHOULDERS, Keypoints

_LEVELS = {"nose": 1.4, "eye": 1.4, "ear": 1.4, "shoulder": 1.0, "hip": 0.0, "knee": -0.85, "ankle": -1.7}
"""Trunk lengths above the hips, for somebody who stands."""
_HEIGHTS = np.array([_LEVELS.get(name.split("_")[-1], np.nan) for name in NAMES])
_TRUNK = SHOULDERS + HIPS


def placed(keypoints: Keypoints) -> Array:
    """Marks the points that have a place. A network guesses hidden points, but a file leaves them at (0, 0)."""
    return keypoints.pixels.any(axis=1) & ((keypoints.confidence > 0) | (keypoints.heat is not None))


def travel(before: Keypoints, after: Keypoints) -> Array:
    """(N, 2) pixels by which each point has moved that is placed in both."""
    return (after.pixels - before.pixels)[placed(before) & placed(after)]


def _on_the_axis(pixels: Array, known: Array, height: float) -> Array:
    """The place at this height, on the line through the two nearest levels of the body that are `known`."""
    levels = np.unique(_HEIGHTS[known & np.isfinite(_HEIGHTS)])
    levels = levels[np.argsort(np.abs(levels - height), kind="stable")]
    if len(levels) < 2:
        return pixels[known].mean(axis=0)
    near, far = (pixels[known & (level == _HEIGHTS)].mean(axis=0) for level in levels[:2])
    return near + (far - near) * (height - levels[0]) / (levels[1] - levels[0])


def with_trunk(keypoints: Keypoints, before: Keypoints | None = None) -> Keypoints:
    """With a place, and no confidence, for each missing shoulder and hip.

    They move along with the other points from `before`, the same person's earlier result of this function, which
    shares some points with these. Without that, they go where they would be if the body were straight.
    """
    known = placed(keypoints)
    pixels = keypoints.pixels.copy()
    confidence = keypoints.confidence.copy()
    for point in (point for point in _TRUNK if not known[point]):
        confidence[point] = 0
        if before:
            pixels[point] = before.pixels[point] + np.median(travel(before, keypoints), axis=0)
        else:
            pixels[point] = _on_the_axis(keypoints.pixels, known, _HEIGHTS[point])
    return replace(keypoints, pixels=pixels, confidence=confidence)
