"""Histograms of oriented gradients."""

import math

import numpy as np

from tracker.arrays import Array
from tracker.jit import kernel

DIRECTIONS = 12
"""Bins around the circle. More tell edges apart better, and each costs a Fourier transform."""
CHANNELS = DIRECTIONS + DIRECTIONS // 2
"""The directions around the circle, then the same with opposite ones merged."""

_CLIP = 0.4
"""The most that a normalised bin holds, so that one strong edge does not outweigh the pattern."""
_NOISE = 1.0
"""Gradients of about this many grey levels are not amplified by the normalisation."""


@kernel
def _vote(grey: Array, cell: int, votes: Array) -> None:
    """Share each pixel's gradient among two directions and four cells. `votes` has a margin of one cell."""
    rows, columns = grey.shape
    strength = np.empty(columns, np.float32)
    direction = np.empty(columns, np.float32)
    lefts = np.empty(columns, np.int64)
    rights = np.empty(columns, np.float32)
    for x in range(columns):
        place = (x + 0.5) / cell + 0.5
        lefts[x] = int(place)
        rights[x] = place - int(place)
    line = np.empty(votes.shape[1:], np.float32)
    for y in range(1, rows - 1):
        for x in range(1, columns - 1):
            dx, dy = grey[y, x + 1] - grey[y, x - 1], grey[y + 1, x] - grey[y - 1, x]
            strength[x] = math.sqrt(dx * dx + dy * dy)
            # The angle in quarter turns, within 4 degrees and without an arc tangent.
            quarter = dy / (abs(dx) + abs(dy) + np.float32(1e-6))
            direction[x] = (3 - quarter if dx < 0 else 1 + quarter) * (DIRECTIONS / 4)
        line[:] = 0
        for x in range(1, columns - 1):
            low = min(int(direction[x]), DIRECTIONS - 1)
            high = low + 1 if low < DIRECTIONS - 1 else 0
            upper = strength[x] * (direction[x] - np.float32(low))
            lower = strength[x] - upper
            left = lefts[x]
            right = rights[x]
            line[left, low] += lower - lower * right
            line[left, high] += upper - upper * right
            line[left + 1, low] += lower * right
            line[left + 1, high] += upper * right
        place = (y + 0.5) / cell + 0.5
        top = int(place)
        below = np.float32(place - int(place))
        flat = line.ravel()
        first = votes[top].ravel()
        second = votes[top + 1].ravel()
        for i in range(len(flat)):
            first[i] += flat[i] - flat[i] * below
            second[i] += flat[i] * below


@kernel
def gradient_histograms(grey: Array, cell: int) -> Array:
    """Contrast-normalised histograms (CHANNELS, rows / cell, columns / cell) of a float32 picture."""
    rows = grey.shape[0] // cell
    columns = grey.shape[1] // cell
    half = DIRECTIONS // 2
    votes = np.zeros((rows + 2, columns + 2, DIRECTIONS), np.float32)
    _vote(grey, cell, votes)
    energy = np.zeros((rows + 2, columns + 2), np.float32)
    for y in range(rows + 2):
        for x in range(columns + 2):
            for k in range(half):
                energy[y, x] += (votes[y, x, k] + votes[y, x, k + half]) ** 2
    features = np.empty((CHANNELS, rows, columns), np.float32)
    for y in range(rows):
        for x in range(columns):
            # The energy of the 3×3 cells around, with binomial weights that sum to 16.
            around = 0.0
            for i in range(3):
                around += (1 + i % 2) * (energy[y + i, x] + 2 * energy[y + i, x + 1] + energy[y + i, x + 2])
            gain = 1 / math.sqrt(around / 16 + (_NOISE * cell * cell) ** 2)
            for k in range(half):
                forward = gain * votes[y + 1, x + 1, k]
                backward = gain * votes[y + 1, x + 1, k + half]
                features[k, y, x] = min(forward, _CLIP)
                features[k + half, y, x] = min(backward, _CLIP)
                features[k + DIRECTIONS, y, x] = min(forward + backward, _CLIP)
    return features
