"""Evenly sampled signals, with time along the first axis."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tracker.arrays import Array

RATE = 60.0
"""Samples a second, whatever the video's rate. Events are placed between samples."""


def smoothed(values: Array, seconds: float, *, steady: bool = False) -> Array:
    """A Gaussian filter with this standard deviation.

    Beyond their ends the values are taken to keep their slope, or if `steady`, to keep their mean.
    """
    reach = int(np.ceil(3 * seconds * RATE))
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / (seconds * RATE)) ** 2)
    padding = [(reach, reach)] + [(0, 0)] * (values.ndim - 1)
    padded = np.pad(values, padding, mode="reflect", reflect_type="even" if steady else "odd")
    return sliding_window_view(padded, len(weights), axis=0) @ (weights / weights.sum())


def derivative(values: Array) -> Array:
    """Change a second."""
    return np.gradient(values, 1 / RATE, axis=0)


def second_derivative(values: Array) -> Array:
    """From three samples at a time, which blurs less than two first derivatives do."""
    inner = np.diff(values, 2, axis=0) * RATE**2
    return np.concatenate([inner[:1], inner, inner[-1:]])


def turning_points(values: Array, least: float) -> list[int]:
    """Alternate peaks and troughs, each at least `least` from the next. The first and the last may be end samples."""
    series = values.tolist()
    points: list[int] = []
    lowest = highest = 0
    rising = None
    slopes = np.sign(np.diff(values))
    for index in [*(np.flatnonzero(slopes[1:] != slopes[:-1]) + 1).tolist(), len(series) - 1]:
        value = series[index]
        if value > series[highest]:
            highest = index
        if value < series[lowest]:
            lowest = index
        if rising is not True and value - series[lowest] >= least:
            points.append(lowest)
            rising = True
            highest = index
        elif rising is not False and series[highest] - value >= least:
            points.append(highest)
            rising = False
            lowest = index
    if points:
        points.append(highest if rising else lowest)
    return points


def dot(first: Array, second: Array) -> Array:
    return np.sum(first * second, axis=-1)
