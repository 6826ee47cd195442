"""The angles' standard deviations, from the error to expect of the best motion and from where the rivals lie."""

import numpy as np
from scipy.special import ndtri

from tracker.arrays import Array

_COVERED = 0.9
_HALF_WIDTH = float(ndtri((1 + _COVERED) / 2))
"""Standard deviations to each side that hold that much of a normal distribution."""


def deviations(values: Array, weights: Array, variances: Array) -> Array:
    """(T, K, angles) degrees about each hypothesis's `values`, for `weights` (T, K) and the first one's `variances`.

    The first hypothesis's grows until its 90% interval holds that share of the weights. A plain variance would let a
    distant rival with a chance of 2% double it.
    """
    offsets = np.abs((values - values[:, :1] + 180) % 360 - 180)
    shares = np.broadcast_to(weights[..., None], offsets.shape)
    reach = np.quantile(offsets, _COVERED, axis=1, weights=shares, method="inverted_cdf")
    spread = np.maximum(np.sqrt(variances), reach / _HALF_WIDTH)
    return np.hypot(spread[:, None], offsets).clip(max=180)
