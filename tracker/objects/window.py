"""The small picture around the target on which every measurement of a frame is made."""

import math
from functools import cached_property

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.objects import colours
from tracker.objects.ellipse import Ellipse, resample
from tracker.objects.gradients import gradient_histograms

CELL = 3
"""Side of a feature cell, in the window's pixels. Smaller cells place the target better, and bear less bending."""
_TARGET_CELLS = 10  # Along the side of a square target. The work of a frame grows with the window's area.
_MARGIN_CELLS = 22  # On both sides together, so that the target may move by about its own side in a frame.
_QUICK_SIZES = (24, 30, 32, 36, 40, 48)  # Even, and with small factors only, for the Fourier transform.
_MOST_ELONGATION = 3.0  # A thinner target is squeezed, so that it still has several cells across.
_TONE_UNITS = np.array([255, 64, 64], np.float32)  # Levels of Y, Cr and Cb. Chroma counts more: light changes it less.
_TONE_LIMIT = 0.4
"""Colour channels saturate here, like the gradients, or anything garish would outscore the target."""
_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


class WindowLayout:
    """Sizes in cells, as (across, down), fixed by the first outline. The target always fills the same cells."""

    def __init__(self, ellipse: Ellipse) -> None:
        stretch = math.sqrt(min(max(ellipse.a / ellipse.b, 1 / _MOST_ELONGATION), _MOST_ELONGATION))
        self.target = np.array([_TARGET_CELLS * stretch, _TARGET_CELLS / stretch])
        self.cells = np.array([next(n for n in _QUICK_SIZES if n >= side + _MARGIN_CELLS) for side in self.target])
        self.reach = self.cells / self.target
        self.taper = np.outer(*(np.hanning(n + 2)[1:-1] for n in self.cells[::-1])).astype(np.float32)


class SearchWindow:
    """The frame around an ellipse. Places in it are in half-axes from the centre, along the ellipse's axes."""

    def __init__(self, image: Image, ellipse: Ellipse, layout: WindowLayout) -> None:
        self.ellipse = ellipse
        self.layout = layout
        patch = resample(image, ellipse, layout.reach.tolist(), (layout.cells * CELL).tolist())
        self.pixels: Array = cv2.cvtColor(patch, cv2.COLOR_BGR2YCrCb)
        self.bins = colours.quantise(self.pixels)
        self.half_axes = layout.target * (CELL / 2)
        self._centre = ellipse.centre
        self._axes = ellipse.axes()
        self._inverse = self._axes.T / [[ellipse.a**2], [ellipse.b**2]]
        self._taper = layout.taper
        corners = self.points(_CORNERS * layout.reach)
        rows, columns = image.shape[:2]
        if corners.min() < 0 or (corners > (columns, rows)).any():
            self._blank_beyond(rows, columns)

    def _blank_beyond(self, rows: int, columns: int) -> None:
        """The streaks of a repeated border are no evidence of anything."""
        frame = self.places(np.array([[0, 0], [columns, 0], [columns, rows], [0, rows]]))
        outline = (frame + self.layout.reach) * self.half_axes - 0.5
        inside = np.zeros(self.bins.shape, np.uint8)
        cv2.fillConvexPoly(inside, outline.round().astype(np.int32), 1)
        self.bins[inside == 0] = colours.VOID
        self._taper = self._taper * self.coarse(inside.astype(np.float32))

    def coarse(self, picture: Array) -> Array:
        """The means over the cells of a picture of the window's size."""
        return cv2.resize(picture, self.layout.cells.tolist(), interpolation=cv2.INTER_AREA)

    def places(self, points: Array) -> Array:
        """Pixels of the frame (..., 2) as places in the window."""
        return (points - self._centre) @ self._inverse.T

    def points(self, places: Array) -> Array:
        """Places in the window (..., 2) as pixels of the frame."""
        return places @ self._axes.T + self._centre

    @cached_property
    def spectrum(self) -> Array:
        """The Fourier transform of the tapered gradient and colour channels."""
        luma = self.pixels[..., 0]
        gradients = gradient_histograms(luma.astype(np.float32), CELL)
        coarse = self.coarse(self.pixels)
        tones = (coarse - np.array(cv2.mean(coarse)[:3], np.float32)) / _TONE_UNITS
        tones = _TONE_LIMIT * np.tanh(tones / _TONE_LIMIT)
        return np.fft.rfft2(np.concatenate([gradients, tones.transpose(2, 0, 1)]) * self._taper, norm="ortho")
