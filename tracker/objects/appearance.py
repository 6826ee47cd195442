"""What the target looks like, and how well an ellipse fits one frame."""

import math

import numpy as np

from tracker.arrays import Array
from tracker.objects import surfaces
from tracker.objects.colours import ColourModel
from tracker.objects.correlation import CorrelationFilter
from tracker.objects.window import Window

_MIX = np.array([0.6, 0.2, 0.2])
"""Weights of the correlation, the Bhattacharyya coefficient and the contrast with the surroundings."""
_SECOND_SIGHT = np.array([0.7, 1.0, 1.0])
"""What a later frame keeps of the scores that the first frame gets from its own model."""
_COLOUR_PACE = 0.75
_USUAL_PACE = 1.5
_CAP = 1.1


class Appearance:
    """A correlation filter, a colour model, and the scores that they usually give the target."""

    def __init__(self, window: Window) -> None:
        self.colours = ColourModel(window.bins, window.half_axes)
        self.correlation = CorrelationFilter(window, self.colours.belonging)
        self.usual = Likelihood(window, self).terms_at(np.array(window.ellipse[:2])) * _SECOND_SIGHT

    def confidence(self, terms: Array) -> float:
        """The geometric mean of correlation and Bhattacharyya coefficient, each as a share of its usual value."""
        shares = np.clip(terms / np.maximum(self.usual, 0.05), 0, _CAP)
        return math.sqrt(shares[0] * shares[1])

    def learn(self, window: Window, point: Array, terms: Array, rate: float) -> None:
        """Blend in a window whose target lies at this point of the frame, where it scored `terms`."""
        place = window.places(point)
        self.usual += _USUAL_PACE * rate * (terms - self.usual)
        self.colours.learn(window.bins, place * window.half_axes, _COLOUR_PACE * rate)
        self.correlation.learn(window, place, self.colours.belonging, rate)


class Likelihood:
    """Scores outlines: rows of x, y in the frame's pixels, then `Ellipse.reshaped` of the window's ellipse."""

    def __init__(self, window: Window, appearance: Appearance) -> None:
        self.window, self._colours = window, appearance.colours
        self._response = appearance.correlation.respond(window)
        self._middle = np.array(self._response.shape[::-1]) / 2
        self._density = self._middle / window.layout.reach

    def terms(self, outlines: Array) -> Array:
        """Correlation, Bhattacharyya coefficient and contrast, (N, 3)."""
        places, half_axes = self.window.places(outlines[:, :2]), self.window.half_axes
        local = np.empty_like(outlines)
        local[:, :2] = places * half_axes
        local[:, 2:4] = np.exp(outlines[:, 2:3] + outlines[:, 3:4] * (1, -1)) * half_axes
        local[:, 4] = outlines[:, 4]
        terms = np.empty((len(outlines), 3))
        terms[:, 0] = surfaces.interpolate(self._response, places * self._density + self._middle)
        terms[:, 1:] = self._colours.match(self.window.bins, local)
        return terms

    def terms_at(self, point: Array) -> Array:
        """The same for the window's own ellipse, moved to a point of the frame."""
        return self.terms(np.array([[*point, 0, 0, 0]]))[0]

    def __call__(self, outlines: Array) -> Array:
        return self.terms(outlines) @ _MIX

    def peaks(self, count: int) -> Array:
        """The highest separate maxima of the correlation, as pixels of the frame (count, 2)."""
        found = surfaces.peaks(self._response, count, max(round(self._density.min() / 2), 1))
        return self.window.points((found - self._middle) / self._density)

    def summit(self, point: Array) -> Array:
        """The correlation's maximum next to a point of the frame."""
        top = surfaces.summit(self._response, self.window.places(point) * self._density + self._middle)
        return self.window.points((top - self._middle) / self._density)
