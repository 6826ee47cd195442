"""Size, proportions and tilt, each from a one-dimensional correlation filter.

The target is resampled at a series of values of one of them, and a filter along that series says
which level looks like the model, as in the scale filter of Danelljan, Häger, Khan and Felsberg.
"""

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.objects.ellipse import Ellipse, resample
from tracker.objects.gradients import gradient_histograms
from tracker.objects.window import WindowLayout

_LEVELS = 11
"""More catch a larger change, and each costs a set of gradient histograms."""
_STEPS = np.diag([0.05, 0.04, 0.12])
"""From one level to the next: log scale, log aspect, and radians. Finer is more exact, and covers less."""
_CELL = 4
"""Side of a feature cell, in pixels of a level."""
_DETAIL = 0.6
"""Cells across the target, as a share of the window's: fewer, because there are many levels."""
_FEWEST_CELLS = 3
"""Across a thin target, so that it has a middle and two sides."""
_REACH = 1.7
"""Of the picture that the levels are cut from, in half-axes: room for the largest and the most tilted."""
_OVERSAMPLING = 1.2
"""That picture's pixels for each of the middle level's, so that the smaller levels stay sharp."""
_REGULARISER = 1e-2
"""Added to the features' power, so that a frequency with none is not amplified."""
_OFFSETS = np.arange(_LEVELS) - _LEVELS // 2
_FINE_OFFSETS = np.linspace(-3, 3, 121)
"""Where the response is read, in levels. Further out the taper has faded it."""
_FREQUENCIES = np.fft.rfftfreq(_LEVELS)
_TAPER = np.hanning(_LEVELS + 2)[1:-1]
_TRANSFORM = (np.exp(-2j * np.pi * np.outer(_FREQUENCIES, _OFFSETS)) * _TAPER).astype(np.complex64)
_INTERPOLATION = np.exp(2j * np.pi * np.outer(_FINE_OFFSETS, _FREQUENCIES))
_PEAK_WIDTH = 0.8
"""The standard deviation of the wanted response, in levels: about the narrowest that they can sample."""
_PEAK = np.exp(-2 * (np.pi * _PEAK_WIDTH * _FREQUENCIES) ** 2)


class _AxisFilter:
    """The correlation filter along one of scale, aspect and angle."""

    def __init__(self, step: Array, cells: Array, source: Array, proportions: Ellipse) -> None:
        self.step = step
        size = cells * _CELL
        grid = np.stack(np.meshgrid(*((np.arange(n) + 0.5) * 2 / n - 1 for n in size)), axis=-1)
        inverse = np.linalg.inv(proportions.axes())
        levels = [grid @ (inverse @ proportions.reshaped(*(k * step)).axes()).T for k in _OFFSETS]
        self._map = (np.concatenate(levels) * source / (2 * _REACH) + (source - 1) / 2).astype(np.float32)
        self._model: Array = np.zeros(1, np.complex64)
        self._power: Array = np.zeros(1)

    def spectrum(self, grey: Array) -> Array:
        strip = cv2.remap(grey, self._map, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        features = gradient_histograms(strip, _CELL)
        levels = features.reshape(len(features), _LEVELS, -1).transpose(1, 0, 2).reshape(_LEVELS, -1)
        return _TRANSFORM @ levels

    def offset(self, spectrum: Array) -> float:
        """The best level, counted from the middle one."""
        response = _PEAK * np.vecdot(self._model, spectrum) / (self._power + _REGULARISER)
        curve = (_INTERPOLATION @ response).real - 1e-9 * np.abs(_FINE_OFFSETS)  # A blank target stays as it is.
        return float(_FINE_OFFSETS[curve.argmax()])

    def learn(self, spectrum: Array, rate: float) -> None:
        self._model = (1 - rate) * self._model + rate * spectrum
        self._power = (1 - rate) * self._power + rate * np.vecdot(spectrum, spectrum).real


class ShapeFilter:
    """Measures how the target's outline differs from an ellipse around it."""

    def __init__(self, image: Image, ellipse: Ellipse, layout: WindowLayout) -> None:
        cells = np.maximum(np.round(layout.target * _DETAIL), _FEWEST_CELLS).astype(int)
        self._source = np.round(cells * _CELL * _REACH * _OVERSAMPLING).astype(int)
        self._filters = [_AxisFilter(step, cells, self._source, ellipse) for step in _STEPS]
        self._scale, self._aspect, self._angle = self._filters
        self._angle_is_next = True
        grey = self._grey(image, ellipse)
        for axis in self._filters:
            axis.learn(axis.spectrum(grey), rate=1.0)

    def _grey(self, image: Image, ellipse: Ellipse) -> Array:
        patch = resample(image, ellipse, (_REACH, _REACH), self._source.tolist())
        return cv2.cvtColor(patch, cv2.COLOR_BGR2GRAY).astype(np.float32)

    def measure(self, image: Image, ellipse: Ellipse) -> Array:
        """The change of scale, aspect and angle that fits the picture. Aspect and angle take turns."""
        filters = (self._scale, self._angle if self._angle_is_next else self._aspect)
        self._angle_is_next = not self._angle_is_next
        grey = self._grey(image, ellipse)
        return np.sum([axis.offset(axis.spectrum(grey)) * axis.step for axis in filters], axis=0)

    def learn(self, image: Image, ellipse: Ellipse, rate: float) -> None:
        grey = self._grey(image, ellipse)
        for axis in self._filters:
            axis.learn(axis.spectrum(grey), rate)
