"""The angles' standard deviations, from the width of the best valley and from where the rivals lie."""

import numpy as np
from scipy.special import ndtr, ndtri

from tracker.arrays import Array

_FLOOR = 7.8
"""Degrees added to the Laplace spread, for the gap between a detector's points and real joints."""
_COVERED = 0.9
_HALF_WIDTH = float(ndtri((1 + _COVERED) / 2))
"""Standard deviations to each side that hold that much of a normal distribution."""
_NEGLIGIBLE = 0.01
"""The weight of the rivals beyond a valley's width, below which the valley alone counts."""
_HALVINGS = 10


def deviations(values: Array, weights: Array, variances: Array) -> Array:
    """(T, K, angles) degrees about each hypothesis's `values`, for `weights` (T, K) and a valley's `variances`.

    The first hypothesis's is that of the normal distribution with the same 90% interval as the whole mixture.
    A plain variance would let a distant rival with a chance of 2% double the interval.
    """
    offsets = np.abs((values - values[:, :1] + 180) % 360 - 180)
    spread = np.sqrt(variances + _FLOOR**2)
    frames, angles = np.nonzero((weights[..., None] * (offsets > spread[:, None])).sum(axis=1) > _NEGLIGIBLE)
    centres = offsets[frames, :, angles] / spread[frames, angles, None]
    low = np.full(len(frames), _HALF_WIDTH)
    high = low + centres.max(axis=1, initial=0)
    for _ in range(_HALVINGS):
        middle = (low + high)[:, None] / 2
        enough = (weights[frames] * (ndtr(middle - centres) - ndtr(-middle - centres))).sum(axis=1) > _COVERED
        low = np.where(enough, low, middle[:, 0])
        high = np.where(enough, middle[:, 0], high)
    spread[frames, angles] *= high / _HALF_WIDTH
    return np.hypot(spread[:, None], offsets).clip(max=180)
