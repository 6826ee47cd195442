"""Reading values and maxima off a sampled surface. Positions are (column, row)."""

import math

import numpy as np

from tracker.arrays import Array
from tracker.jit import kernel


@kernel
def interpolate(surface: Array, at: Array) -> Array:
    """Bilinear values at positions (N, 2); zero outside."""
    rows, columns = surface.shape
    values = np.zeros(len(at))
    for n in range(len(at)):
        column, row = at[n, 0], at[n, 1]
        x, y = math.floor(column), math.floor(row)
        if 0 <= x < columns - 1 and 0 <= y < rows - 1:
            u, v = column - x, row - y
            upper = (1 - u) * surface[y, x] + u * surface[y, x + 1]
            lower = (1 - u) * surface[y + 1, x] + u * surface[y + 1, x + 1]
            values[n] = (1 - v) * upper + v * lower
    return values


def peaks(surface: Array, count: int, clearance: int) -> Array:
    """The highest samples (count, 2) that are more than `clearance` apart, highest first."""
    remaining = surface.copy()
    found = np.empty((count, 2), int)
    for n in range(count):
        y, x = divmod(int(remaining.argmax()), remaining.shape[1])
        found[n] = x, y
        remaining[max(y - clearance, 0) : y + clearance + 1, max(x - clearance, 0) : x + clearance + 1] = -np.inf
    return found


def refine_peak(surface: Array, at: Array) -> Array:
    """The maximum between the samples, within about one sample of a position."""
    rows, columns = surface.shape
    x, y = round(at[0]), round(at[1])
    if not (2 <= x < columns - 2 and 2 <= y < rows - 2):
        return at
    around = surface[y - 1 : y + 2, x - 1 : x + 2]
    if around.max() > around[1, 1]:
        down, across = divmod(int(around.argmax()), 3)
        x, y = x + across - 1, y + down - 1
    return np.array([x + _vertex(*surface[y, x - 1 : x + 2]), y + _vertex(*surface[y - 1 : y + 2, x])])


def _vertex(before: float, middle: float, after: float) -> float:
    """Where the parabola through three values peaks, at most half a step from the middle."""
    bend = 2 * middle - before - after
    return min(max((after - before) / (2 * bend), -0.5), 0.5) if bend > 0 else 0.0
