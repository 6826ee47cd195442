"""How well an ellipse fits one frame."""

import math

import numpy as np

from tracker.arrays import Array
from tracker.jit import kernel
from tracker.objects.colours import ColourModel
from tracker.objects.correlation import CorrelationFilter
from tracker.objects.window import Window

_MIX = np.array([0.6, 0.2, 0.2])
"""Weights of the correlation, the Bhattacharyya coefficient and the contrast with the surroundings."""


@kernel
def _interpolate(surface: Array, at: Array) -> Array:
    rows, columns = surface.shape
    values = np.zeros(len(at))
    for n in range(len(at)):
        x, y = math.floor(at[n, 0]), math.floor(at[n, 1])
        if 0 <= x < columns - 1 and 0 <= y < rows - 1:
            u, v = at[n, 0] - x, at[n, 1] - y
            upper = (1 - u) * surface[y, x] + u * surface[y, x + 1]
            lower = (1 - u) * surface[y + 1, x] + u * surface[y + 1, x + 1]
            values[n] = (1 - v) * upper + v * lower
    return values


class Likelihood:
    """Scores outlines: rows of x, y in the frame's pixels, then `Ellipse.reshaped` of the window's ellipse."""

    def __init__(self, window: Window, correlation: CorrelationFilter, colours: ColourModel) -> None:
        self.window, self._colours = window, colours
        self._response = correlation.respond(window)
        self._middle = np.array(self._response.shape[::-1]) / 2
        self._density = self._middle / window.layout.reach
        self.evaluations = 0

    def terms(self, outlines: Array) -> Array:
        """Correlation, Bhattacharyya coefficient and contrast, (N, 3)."""
        self.evaluations += len(outlines)
        places, half_axes = self.window.places(outlines[:, :2]), self.window.half_axes
        local = np.empty_like(outlines)
        local[:, :2] = places * half_axes
        local[:, 2:4] = np.exp(outlines[:, 2:3] + outlines[:, 3:4] * (1, -1)) * half_axes
        local[:, 4] = outlines[:, 4]
        terms = np.empty((len(outlines), 3))
        terms[:, 0] = _interpolate(self._response, places * self._density + self._middle)
        terms[:, 1:] = self._colours.match(self.window.bins, local)
        return terms

    def __call__(self, outlines: Array) -> Array:
        return self.terms(outlines) @ _MIX

    def peaks(self, count: int) -> Array:
        """The highest separate maxima of the correlation, as pixels of the frame (count, 2)."""
        response = self._response.copy()
        found = np.empty((count, 2))
        clear = max(round(self._density.min() / 2), 1)
        for n in range(count):
            row, column = divmod(int(response.argmax()), response.shape[1])
            found[n] = column, row
            response[max(row - clear, 0) : row + clear + 1, max(column - clear, 0) : column + clear + 1] = -np.inf
        return self.window.points((found - self._middle) / self._density)

    def summit(self, point: Array) -> Array:
        """The correlation's maximum between its samples, within one sample of a point of the frame."""
        rows, columns = self._response.shape
        at = self.window.places(point) * self._density + self._middle
        x, y = round(at[0]), round(at[1])
        if not (2 <= x < columns - 2 and 2 <= y < rows - 2):
            return point
        down, across = divmod(int(self._response[y - 1 : y + 2, x - 1 : x + 2].argmax()), 3)
        x, y = x + across - 1, y + down - 1
        top = x + _vertex(*self._response[y, x - 1 : x + 2]), y + _vertex(*self._response[y - 1 : y + 2, x])
        return self.window.points((top - self._middle) / self._density)


def _vertex(before: float, middle: float, after: float) -> float:
    """Where the parabola through three values peaks, at most half a step from the middle."""
    bend = 2 * middle - before - after
    return min(max((after - before) / (2 * bend), -0.5), 0.5) if bend > 0 else 0.0
