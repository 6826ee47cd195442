"""The focal length, when nobody has stated it: a posterior under a prior for real cameras.

Densities and likelihoods are tables over the logarithm of the focal length, as a share of the picture's long side.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.geometry.camera import Camera

DEFAULT_FOCAL = 0.8
"""Of the picture's long side: a field of view of 64°, as on a phone's main camera or a webcam."""
_LENSES = ((0.8, 0.22), (0.2, 0.7))
"""The prior's shares, each with its standard deviation about the default: main cameras; ultra-wide and long lenses."""
_LOG_FOCALS = np.log(DEFAULT_FOCAL) + np.linspace(-2.5, 2.5, 1001)
_CHANCE_DENSITY = 1 / np.log(5.0 / 0.3)
"""A false clue is about as likely to give any focal length from 0.3 to 5 long sides."""
_ONE_DEVIATION = (0.16, 0.5, 0.84)
"""The quantiles of a normal distribution at its mean, and a standard deviation to each side."""
_ESTIMATED = 0.15
"""The relative deviation below which the summary calls a focal length estimated. The prior's own is 0.27."""


class Focal(NamedTuple):
    share: float
    """The posterior's median, as a share of the picture's long side."""
    deviation: float
    """Relative: half the width of the posterior's middle 68%."""


class FocalClue(NamedTuple):
    likelihood: Array
    source: str


def _normal(share: float, deviation: float) -> Array:
    return np.exp(-0.5 * ((_LOG_FOCALS - np.log(share)) / deviation) ** 2) / (deviation * np.sqrt(2 * np.pi))


def focal_likelihood(share: float, deviation: float, odds: float) -> Array:
    """Of a measurement that may be false altogether.

    Args:
        share: the measured focal length, over the picture's long side.
        deviation: its relative standard deviation, if it is a true one.
        odds: that it is, before its value is looked at. An unusual lens needs high odds to be believed.
    """
    return (odds * _normal(share, deviation) + _CHANCE_DENSITY) / (odds + 1)


def posterior_focal(likelihoods: Iterable[Array]) -> Focal:
    """From independent measurements. With none, it is the default."""
    density = np.sum([weight * _normal(DEFAULT_FOCAL, deviation) for weight, deviation in _LENSES], axis=0)
    for likelihood in likelihoods:
        density *= likelihood
        density /= density.sum()
    below = (density.cumsum() - density / 2) / density.sum()
    low, median, high = np.interp(_ONE_DEVIATION, below, _LOG_FOCALS)
    return Focal(float(np.exp(median)), float(high - low) / 2)


def default_camera(size: tuple[int, int]) -> Camera:
    return Camera.from_focal(size, DEFAULT_FOCAL * max(size), "the default for a 64° field of view")


def estimated_camera(size: tuple[int, int], clues: Iterable[FocalClue]) -> Camera:
    clues = list(clues)
    if not clues:
        return default_camera(size)
    focal = posterior_focal(clue.likelihood for clue in clues)
    sources = " and ".join(dict.fromkeys(clue.source for clue in clues))
    basis = "estimated from" if focal.deviation < _ESTIMATED else "a guess from the usual lenses and"
    return Camera.from_focal(size, focal.share * max(size), f"{basis} {sources}")
