"""The target's colours: kernel-weighted histograms of its parts, set against those of its surroundings."""

import math

import cv2
import numpy as np

from tracker.arrays import Array
from tracker.jit import kernel

_LUMA_LEVELS = 10  # More tell more colours apart, and fewer bear more change of light.
_CHROMA_EDGES = 128 + np.array([-48, -30, -17, -8, -2.5, 2.5, 8, 17, 30, 48])  # Finer near grey, where most things are.
_CHROMA_LEVELS = len(_CHROMA_EDGES) + 1
VOID = _LUMA_LEVELS * _CHROMA_LEVELS**2
"""The bin of pixels beyond the frame, which match nothing."""
BINS = VOID + 1
PARTS = 3
"""Bands along the target, such as head, shirt and trousers. More would need a target that does not bend."""
_SURROUND = (1.15, 2.2)
"""The surroundings lie between these multiples of the target's box. The gap allows for a box that is a little small."""
_RING = 1.3 * np.array([[math.cos(angle), math.sin(angle)] for angle in np.arange(32) * math.pi / 16])
"""Points just outside the unit circle, clear of the target's blurred rim."""
_MODEL_POINTS = 600  # For the model's histograms, which are made once a frame.
_PARTICLE_POINTS = 120  # For each particle's, where the time goes.
_GOLDEN_ANGLE = 3 - math.sqrt(5)  # In half turns. A spiral with this step covers a disc evenly.
_CHROMA = np.digitize(np.arange(256), _CHROMA_EDGES)
_TABLE = np.stack(
    [np.arange(256) * _LUMA_LEVELS // 256 * _CHROMA_LEVELS**2, _CHROMA * _CHROMA_LEVELS, _CHROMA], axis=-1
).astype(np.uint16)[None]


def quantise(pixels: Array) -> Array:
    """The bin of each YCrCb pixel."""
    terms = cv2.LUT(pixels, _TABLE)
    luma, red, blue = terms[..., 0], terms[..., 1], terms[..., 2]
    return luma + red + blue


class DiscSamples:
    """Evenly spread points of the unit disc with Epanechnikov weights, in equal bands across the longer axis."""

    def __init__(self, count: int, tall: bool) -> None:
        index = np.arange(count) + 0.5
        angle = index * math.pi * _GOLDEN_ANGLE
        points = np.sqrt(index / count)[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        x, y = points.T
        self.points = points[np.argsort(y if tall else x)].reshape(PARTS, -1, 2)
        weights = 1 - (self.points**2).sum(-1)
        self.weights = weights / weights.sum(1, keepdims=True)

    def histograms(self, bins: Array, centre: Array, half_axes: Array) -> Array:
        """(PARTS, BINS) for an upright ellipse. A part sums to its share within the frame."""
        size = np.array(bins.shape[::-1])
        at = np.clip(size / 2 + centre + self.points * half_axes, 0, size - 1).astype(np.intp)
        keys = bins[at[..., 1], at[..., 0]] + BINS * np.arange(PARTS)[:, None]
        histograms = np.bincount(keys.ravel(), self.weights.ravel(), PARTS * BINS).reshape(PARTS, BINS)
        histograms[:, VOID] = 0
        return histograms


def _surroundings(bins: Array, centre: Array, half_axes: Array) -> Array:
    """The normalised histogram of a frame-shaped area around an upright ellipse."""
    counts = []
    middle = np.array(bins.shape[::-1]) / 2 + centre
    for reach in _SURROUND:
        left, top = (max(round(value), 0) for value in middle - reach * half_axes)
        right, bottom = (max(round(value), 0) for value in middle + reach * half_axes)
        counts.append(np.bincount(bins[top:bottom, left:right].ravel(), minlength=BINS))
    inner, outer = counts
    ring = outer - inner
    ring[VOID] = 0
    return ring / max(ring.sum(), 1)


@kernel
def _match(bins: Array, ellipses: Array, points: Array, weights: Array, roots: Array, foreground: Array) -> Array:
    rows, columns = bins.shape
    scores = np.zeros((len(ellipses), 2))
    histogram = np.zeros(BINS)
    seen = np.empty(points.shape[1], np.int64)
    for n in range(len(ellipses)):
        x, y, a, b, angle = ellipses[n]
        cos, sin = math.cos(angle), math.sin(angle)
        x, y = x + columns / 2, y + rows / 2
        overlap = 0.0
        inside = 0.0
        outside = 0.0
        for part in range(PARTS):
            for i in range(len(seen)):
                u, v = a * points[part, i, 0], b * points[part, i, 1]
                row, column = int(y + sin * u + cos * v), int(x + cos * u - sin * v)
                seen[i] = bins[min(max(row, 0), rows - 1), min(max(column, 0), columns - 1)]
                histogram[seen[i]] += weights[part, i]
                inside += foreground[seen[i]]
            for key in seen:
                overlap += math.sqrt(histogram[key]) * roots[part, key]
                histogram[key] = 0.0
        for i in range(len(_RING)):
            u, v = a * _RING[i, 0], b * _RING[i, 1]
            row, column = int(y + sin * u + cos * v), int(x + cos * u - sin * v)
            outside += foreground[bins[min(max(row, 0), rows - 1), min(max(column, 0), columns - 1)]]
        contrast = inside / weights.size - outside / len(_RING)
        scores[n, 0] = overlap / PARTS
        scores[n, 1] = contrast
    return scores


class ColourModel:
    """Positions are in the pixels of `bins`, from its middle."""

    def __init__(self, bins: Array, half_axes: Array) -> None:
        width, height = half_axes
        tall = bool(height >= width)
        self._half_axes = half_axes
        self._dense = DiscSamples(_MODEL_POINTS, tall)
        self._sparse = DiscSamples(_PARTICLE_POINTS, tall)
        self._parts = self._dense.histograms(bins, np.zeros(2), half_axes)
        self._around = _surroundings(bins, np.zeros(2), half_axes)
        self._derive()

    def _derive(self) -> None:
        target = self._parts.mean(0)
        self.foreground = target / (target + self._around + 1e-4)  # A colour seen nowhere is background.
        """For each bin, the probability that such a pixel is the target's."""
        self._roots = _roots(self._parts * self.foreground)

    def learn(self, bins: Array, centre: Array, rate: float) -> None:
        self._parts += rate * (self._dense.histograms(bins, centre, self._half_axes) - self._parts)
        self._around += rate * (_surroundings(bins, centre, self._half_axes) - self._around)
        self._derive()

    def match(self, bins: Array, ellipses: Array) -> Array:
        """Two scores (N, 2) for ellipses (N, 5).

        The first is the parts' mean Bhattacharyya coefficient Σ √(p q), with the colours of the
        surroundings played down in the model q. The second is the mean `foreground` inside the
        ellipse less that on a ring around it, which is highest at the right size.
        """
        return _match(
            bins,
            ellipses,
            points=self._sparse.points,
            weights=self._sparse.weights,
            roots=self._roots,
            foreground=self.foreground,
        )

    def resemblance(self, bins: Array) -> float:
        """The Bhattacharyya coefficient of the middle of `bins` with the model.

        Colours of the surroundings are played down on both sides: a shared floor makes no likeness.
        """
        candidate = self._dense.histograms(bins, np.zeros(2), self._half_axes)
        target = self._parts.mean(0) + 1e-3  # A colour seen nowhere counts fully, against the likeness.
        weight = target / (target + self._around)
        return min(float((_roots(candidate * weight) * _roots(self._parts * weight)).sum()) / PARTS, 1.0)


def _roots(histograms: Array) -> Array:
    return np.sqrt(histograms / np.maximum(histograms.sum(1, keepdims=True), 1e-12))
