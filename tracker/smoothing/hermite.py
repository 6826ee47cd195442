"""Cubic Hermite interpolation. SciPy has it, but importing scipy.interpolate would add 0.2 s to every run."""

import numpy as np

from tracker.arrays import Array


def hermite(times: Array, knots: Array, values: Array, slopes: Array) -> Array:
    """At `times` within the increasing `knots`, the curve that has these `values` and `slopes` (knots, ...) there."""
    before = (np.searchsorted(knots, times, "right") - 1).clip(0, len(knots) - 2)
    column = (-1, *[1] * (values.ndim - 1))
    gap = np.diff(knots)[before].reshape(column)
    elapsed = (times - knots[before]).reshape(column)
    start = slopes[before].astype(float)
    chord = (values[before + 1] - values[before]) / gap
    bend = (start + slopes[before + 1] - 2 * chord) / gap
    return values[before] + elapsed * (start + elapsed * ((chord - start) / gap - bend + elapsed * bend / gap))
