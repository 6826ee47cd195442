"""Size, proportions and tilt, each from a one-dimensional correlation filter.

The target is resampled at a ladder of values of one of them, and a filter along that ladder says
which rung looks like the model, as in the scale filter of Danelljan, Häger, Khan and Felsberg.
"""

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.objects.ellipse import Ellipse, resample
from tracker.objects.gradients import gradient_histograms
from tracker.objects.window import Layout

_RUNGS = 11
_STEPS = np.diag([0.05, 0.04, 0.12])
"""From one rung to the next, in the arguments of `Ellipse.reshaped`."""
_CELL = 4
_DETAIL = 0.6
"""Cells across the target, as a share of the window's."""
_REACH = 1.7
_OFFSETS = np.arange(_RUNGS) - _RUNGS // 2
_FINE_OFFSETS = np.linspace(-3, 3, 121)
_FREQUENCIES = np.fft.rfftfreq(_RUNGS)
_TRANSFORM = (np.exp(-2j * np.pi * np.outer(_FREQUENCIES, _OFFSETS)) * np.hanning(_RUNGS + 2)[1:-1]).astype("F")
_INTERPOLATION = np.exp(2j * np.pi * np.outer(_FINE_OFFSETS, _FREQUENCIES))
_PEAK = np.exp(-2 * (np.pi * 0.8 * _FREQUENCIES) ** 2)


class _Ladder:
    def __init__(self, step: Array, cells: Array, source: Array, proportions: Ellipse) -> None:
        self.step = step
        size = cells * _CELL
        grid = np.stack(np.meshgrid(*((np.arange(n) + 0.5) * 2 / n - 1 for n in size)), axis=-1)
        inverse = np.linalg.inv(proportions.axes())
        rungs = [grid @ (inverse @ proportions.reshaped(*(k * step)).axes()).T for k in _OFFSETS]
        self._map = (np.concatenate(rungs) * source / (2 * _REACH) + (source - 1) / 2).astype(np.float32)
        self._model: Array = np.zeros(1, np.complex64)
        self._power: Array = np.zeros(1)

    def spectrum(self, grey: Array) -> Array:
        strip = cv2.remap(grey, self._map, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        features = gradient_histograms(strip, _CELL)
        rungs = features.reshape(len(features), _RUNGS, -1).transpose(1, 0, 2).reshape(_RUNGS, -1)
        return _TRANSFORM @ rungs

    def offset(self, spectrum: Array) -> float:
        """The best rung, counted from the middle one."""
        response = _PEAK * np.vecdot(self._model, spectrum) / (self._power + 1e-2)
        curve = (_INTERPOLATION @ response).real - 1e-9 * np.abs(_FINE_OFFSETS)  # A blank target stays as it is.
        return float(_FINE_OFFSETS[curve.argmax()])

    def learn(self, spectrum: Array, rate: float) -> None:
        self._model = (1 - rate) * self._model + rate * spectrum
        self._power = (1 - rate) * self._power + rate * np.vecdot(spectrum, spectrum).real


class ShapeFilter:
    def __init__(self, image: Image, ellipse: Ellipse, layout: Layout) -> None:
        cells = np.maximum(np.round(layout.target * _DETAIL), 3).astype(int)
        self._source = np.round(cells * _CELL * _REACH * 1.2).astype(int)
        self._ladders = [_Ladder(step, cells, self._source, ellipse) for step in _STEPS]
        self._turn = 0
        grey = self._grey(image, ellipse)
        for ladder in self._ladders:
            ladder.learn(ladder.spectrum(grey), 1.0)

    def _grey(self, image: Image, ellipse: Ellipse) -> Array:
        patch = resample(image, ellipse, (_REACH, _REACH), self._source.tolist())
        return cv2.cvtColor(patch, cv2.COLOR_BGR2GRAY).astype(np.float32)

    def measure(self, image: Image, ellipse: Ellipse) -> Array:
        """The change of scale, aspect and angle that fits the picture. Aspect and angle take turns."""
        self._turn = 1 - self._turn
        grey = self._grey(image, ellipse)
        ladders = self._ladders[0], self._ladders[1 + self._turn]
        return np.sum([ladder.offset(ladder.spectrum(grey)) * ladder.step for ladder in ladders], axis=0)

    def learn(self, image: Image, ellipse: Ellipse, rate: float) -> None:
        grey = self._grey(image, ellipse)
        for ladder in self._ladders:
            ladder.learn(ladder.spectrum(grey), rate)
