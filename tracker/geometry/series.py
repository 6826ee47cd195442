"""Runs, rates, running means and interpolation of values at uneven times."""

import numpy as np

from tracker.arrays import Array


def runs_of(flags: Array) -> list[slice]:
    """The unbroken runs of True."""
    padded = np.concatenate(([False], flags, [False]))
    edges = np.flatnonzero(padded[1:] != padded[:-1]).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def rates(times: Array, values: Array, span: float) -> Array:
    """The change a second of `values` (T, ...), over `span` seconds to each side and at least one frame."""
    now = np.arange(len(times))
    before = np.minimum(np.searchsorted(times, times - span), now - 1).clip(0)
    after = np.maximum(np.searchsorted(times, times + span, "right") - 1, now + 1).clip(max=len(times) - 1)
    return ((values[after] - values[before]).T / np.maximum(times[after] - times[before], 1e-9)).T


def sums_within(times: Array, values: Array, span: float) -> Array:
    """Over `span` seconds to each side."""
    totals = np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0)])
    return totals[np.searchsorted(times, times + span, "right")] - totals[np.searchsorted(times, times - span)]


def means_within(times: Array, values: Array, span: float) -> Array:
    return (sums_within(times, values, span).T / sums_within(times, np.ones(len(times)), span)).T


def gaps_before(times: Array) -> Array:
    """The seconds that lead up to each frame."""
    return np.diff(times, prepend=2 * times[0] - times[1])


def interpolated(times: Array, known_times: Array, values: Array) -> Array:
    """`values` (L, ...) at other times, linearly, and constant beyond the ends."""
    position = np.interp(times, known_times, np.arange(len(known_times)))
    before = position.astype(int)
    after = np.minimum(before + 1, len(known_times) - 1)
    share = (position - before).reshape(-1, *[1] * (values.ndim - 1))
    return values[before] + share * (values[after] - values[before])


def hermite(times: Array, knots: Array, values: Array, slopes: Array) -> Array:
    """At `times` within the increasing `knots`, the cubic that has these `values` and `slopes` (knots, ...) there.

    SciPy has this, but importing scipy.interpolate would add 0.2 s to every run.
    """
    before = (np.searchsorted(knots, times, "right") - 1).clip(0, len(knots) - 2)
    column = (-1, *[1] * (values.ndim - 1))
    gap = np.diff(knots)[before].reshape(column)
    elapsed = (times - knots[before]).reshape(column)
    start = slopes[before].astype(float)
    chord = (values[before + 1] - values[before]) / gap
    bend = (start + slopes[before + 1] - 2 * chord) / gap
    return values[before] + elapsed * (start + elapsed * ((chord - start) / gap - bend + elapsed * bend / gap))


def local_speeds(times: Array, places: Array, span: float = 0.1, reach: float = 0.2) -> Array:
    """(T, N) how quickly each of the `places` (T, N, axes) moves about each moment, as a root mean square on one axis.

    Velocities are taken over `span` seconds to each side, which leaves out jitter. They are averaged with a standard
    deviation of `reach` seconds, so that a swing is still quick at its turning points.
    """
    squares = (rates(times, places, span) ** 2).mean(axis=-1)
    weights = np.exp(-(((times[:, None] - times) / reach) ** 2) / 2)
    return np.sqrt(weights @ squares / weights.sum(axis=1, keepdims=True))
