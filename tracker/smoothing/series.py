"""Runs, rates and running means of values at uneven times."""

import numpy as np

from tracker.arrays import Array


def runs_of(flags: Array) -> list[slice]:
    """The unbroken runs of True."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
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
