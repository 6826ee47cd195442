"""A multi-channel correlation filter that is confined to the target and learns against its surroundings.

It minimises ‖Σ_c h_c ⋆ x_c − y‖² over filters h that vanish outside the target, for the running
mean x of the window's features and a Gaussian peak y. The method of multipliers alternates
between the spectrum and the support, as in Galoogahi, Fagg and Lucey's background-aware filter.
"""

import cv2
import numpy as np

from tracker.arrays import Array
from tracker.objects.window import SearchWindow

_PEAK_WIDTH = 0.08
"""Standard deviation of y, as a share of the target's side. Narrower is more exact, and wider bears more bending."""
_PENALTY = 1.0
"""Ties the spectrum to the support, in units of the features' power. It also damps frequencies that have little."""
_GROWTH = 10.0
"""The penalty's factor in the second round: steep, because there is no third."""
_SURE = 0.8
"""A cell counts fully from this share of the best colour evidence on, so that one vivid cell does not dim the rest."""
_FLOOR = 0.2
"""No cell of the target counts less, since parts of it may have the colours of the surroundings."""
_FINE = 2
"""The response is interpolated to this many values a cell, which is enough for a parabola to find its top."""


class CorrelationFilter:
    """Finds the target's pattern of gradients and tones in a window."""

    def __init__(self, window: SearchWindow, foreground: Array) -> None:
        layout = window.layout
        self._layout = layout
        columns, rows = layout.cells.tolist()
        self._shape = (rows, columns)
        self._across = np.fft.rfftfreq(columns)
        self._down = np.fft.fftfreq(rows)[:, None]
        x, y = np.fft.fftfreq(columns, 1 / columns), np.fft.fftfreq(rows, 1 / rows)[:, None]
        peak = np.exp(-(x**2 + y**2) / (2 * _PEAK_WIDTH**2 * layout.target.prod()))
        self._peak = np.fft.rfft2(peak).real.astype(np.float32)
        width, height = layout.target
        self._box = np.outer(_coverage(rows, height), _coverage(columns, width)).astype(np.float32)
        self._centring = self._shift(-layout.cells / 2)
        self._mean = window.spectrum.copy()
        self._foreground = self._evidence(window, np.zeros(2), foreground)
        self._solve()

    def _evidence(self, window: SearchWindow, cells: Array, foreground: Array) -> Array:
        """How much each cell has the target's colours, with the target at this offset moved to the middle."""
        coarse = window.coarse(foreground.astype(np.float32)[window.bins])
        return cv2.getRectSubPix(coarse, self._shape[::-1], (cells + (self._layout.cells - 1) / 2).tolist())

    def _shift(self, cells: Array) -> Array:
        """The factor on a spectrum that brings the content at this offset to the origin."""
        x, y = cells
        return np.exp(2j * np.pi * (self._across * x + self._down * y)).astype(np.complex64)

    def _solve(self) -> None:
        x = self._mean
        conjugate = self._mean.conj()
        power = (x * conjugate).real.sum(0)
        # Cells in the colours of the surroundings count less, or the filter would hold on to the scenery.
        evidence = self._foreground * self._box
        support = np.clip(evidence / (_SURE * evidence.max() + 1e-6), _FLOOR * self._box, 1)

        def confine(spectrum: Array) -> Array:
            return np.fft.rfft2(support * np.fft.irfft2(spectrum, self._shape, norm="ortho"), norm="ortho")

        # Two rounds from zero. At each frequency the data term has rank one, so its inverse is a division.
        free = x * (self._peak / (power + _PENALTY))
        confined = confine(free)
        multiplier = (free - confined) / _GROWTH
        prior = confined - multiplier
        free = prior + x * ((self._peak - (conjugate * prior).sum(0)) / (power + _GROWTH * _PENALTY))
        confined = confine(free + multiplier).conj()
        own = np.fft.irfft2((confined * x).sum(0), self._shape)[0, 0]
        self._filter = confined / max(float(own), 1e-9)

    def learn(self, window: SearchWindow, place: Array, foreground: Array, rate: float) -> None:
        """Blend in a window whose target lies at `place`. `foreground` is the colour model's."""
        cells = place * self._layout.target / 2
        self._mean *= 1 - rate
        self._mean += window.spectrum * (rate * self._shift(cells))
        self._foreground += rate * (self._evidence(window, cells, foreground) - self._foreground)
        self._solve()

    def respond(self, window: SearchWindow) -> Array:
        """The match at each place of the window, 1 for the model itself. Place 0 is at index shape / 2."""
        rows, columns = self._shape
        spectrum = (self._filter * window.spectrum).sum(0) * self._centring
        padded = np.zeros((_FINE * rows, _FINE * columns // 2 + 1), np.complex64)
        padded[: rows // 2, : columns // 2] = spectrum[: rows // 2, :-1]
        padded[1 - rows // 2 :, : columns // 2] = spectrum[rows // 2 + 1 :, :-1]
        return np.fft.irfft2(padded * _FINE**2)


def _coverage(cells: int, side: float) -> Array:
    """How much of each cell in a line is covered by a span of this length about its middle."""
    offsets = np.abs(np.arange(cells) - (cells - 1) / 2)
    return np.clip(side / 2 + 0.5 - offsets, 0, 1)
