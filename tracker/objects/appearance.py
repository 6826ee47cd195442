"""What the target looks like, and how well an ellipse fits one frame."""

import math

import numpy as np

from tracker.arrays import Array
from tracker.objects import surfaces
from tracker.objects.colours import ColourModel
from tracker.objects.correlation import CorrelationFilter
from tracker.objects.ellipse import ANGLE, ASPECT, CENTRE, SCALE
from tracker.objects.window import SearchWindow

CORRELATION, COLOUR, CONTRAST = range(3)
"""The terms of a match: the filter's response, the Bhattacharyya coefficient, and the contrast with the surround."""

_MIX = np.array([0.6, 0.2, 0.2])
"""The terms' weights. Correlation leads because it places the target best; the colours survive a change of shape."""
_LATER_SHARE = np.array([0.7, 1.0, 1.0])
"""What a later frame keeps of the terms that the first frame gets from its own model, to which the filter is fitted."""
# Learning rates, as multiples of the correlation filter's.
_COLOUR_RATE = 0.75  # Colours change more slowly than shape.
_USUAL_RATE = 1.5  # The usual scores keep ahead of a slow change, or it would look like a loss.
_LEAST_USUAL = 0.05  # Keeps a blank target's shares finite.
_MOST_SHARE = 1.1  # One unusually good term must not make up for a bad one.


class Appearance:
    """A correlation filter, a colour model, and the scores that they usually give the target."""

    def __init__(self, window: SearchWindow) -> None:
        self.colours = ColourModel(window.bins, window.half_axes)
        self.correlation = CorrelationFilter(window, self.colours.foreground)
        self.usual = Likelihood(window, self).terms_at(window.ellipse.centre) * _LATER_SHARE

    def confidence(self, terms: Array) -> float:
        """The geometric mean of correlation and Bhattacharyya coefficient, each as a share of its usual value."""
        shares = np.clip(terms / np.maximum(self.usual, _LEAST_USUAL), 0, _MOST_SHARE)
        return math.sqrt(shares[CORRELATION] * shares[COLOUR])

    def learn(self, window: SearchWindow, point: Array, terms: Array, rate: float) -> None:
        """Blend in a window whose target lies at this point of the frame, where it scored `terms`."""
        place = window.places(point)
        self.usual += _USUAL_RATE * rate * (terms - self.usual)
        self.colours.learn(window.bins, place * window.half_axes, _COLOUR_RATE * rate)
        self.correlation.learn(window, place, self.colours.foreground, rate)


class Likelihood:
    """Scores outlines (N, 5) in the frame's pixels, with shapes relative to the window's ellipse."""

    def __init__(self, window: SearchWindow, appearance: Appearance) -> None:
        self.window = window
        self._colours = appearance.colours
        self._response = appearance.correlation.respond(window)
        self._middle = np.array(self._response.shape[::-1]) / 2
        self._density = self._middle / window.layout.reach

    def terms(self, outlines: Array) -> Array:
        """Correlation, Bhattacharyya coefficient and contrast, (N, 3)."""
        places = self.window.places(outlines[:, CENTRE])
        half_axes = self.window.half_axes
        growth = np.exp(outlines[:, SCALE, None] + outlines[:, ASPECT, None] * (1, -1))
        ellipses = np.concatenate([places * half_axes, growth * half_axes, outlines[:, ANGLE, None]], axis=1)
        terms = np.empty((len(outlines), len(_MIX)))
        terms[:, CORRELATION] = surfaces.interpolate(self._response, places * self._density + self._middle)
        terms[:, COLOUR], terms[:, CONTRAST] = self._colours.match(self.window.bins, ellipses).T
        return terms

    def terms_at(self, point: Array) -> Array:
        """The same for the window's own ellipse, moved to a point of the frame."""
        return self.terms(np.array([[*point, 0, 0, 0]]))[0]

    def __call__(self, outlines: Array) -> Array:
        return self.terms(outlines) @ _MIX

    def peaks(self, count: int) -> Array:
        """The highest separate maxima of the correlation, as pixels of the frame (count, 2)."""
        clearance = max(round(self._density.min() / 2), 1)  # Half of a half-axis, in samples.
        found = surfaces.peaks(self._response, count, clearance)
        return self.window.points((found - self._middle) / self._density)

    def refine_peak(self, point: Array) -> Array:
        """The correlation's maximum next to a point of the frame."""
        top = surfaces.refine_peak(self._response, self.window.places(point) * self._density + self._middle)
        return self.window.points((top - self._middle) / self._density)
