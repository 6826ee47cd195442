"""The subject's silhouette, by background subtraction where a still camera has shown the background.

Elsewhere it is the network's mask, and between the network's calls the colours that the mask has taught.
"""

import cv2
import numpy as np

from tracker.arrays import Array
from tracker.cues.window import Window
from tracker.detectors.blazepose import Detection
from tracker.detectors.masks import OUTSIDE
from tracker.jit import kernel

_DIFFERENCE = 18.0
"""The colour difference, in grey levels, at which a pixel is as likely subject as background."""
_MOST_ODDS = 30.0
_SHADOW = 0.6
"""A shadow keeps the background's colour and at least this share of its brightness."""
_MEMORY = 0.3
"""Seconds over which the background follows changes."""
_CLEARANCE = 9
"""Pixels. The background is not learned within half of this from the body."""
_LEVELS = 16
_MOST_COLOUR_ODDS = 12.0
_COLOUR_RATE = 0.3


@kernel
def _colour(pixel: Array) -> int:
    step = 256 // _LEVELS
    return (pixel[0] // step * _LEVELS + pixel[1] // step) * _LEVELS + pixel[2] // step


@kernel
def _count_colours(picture: Array, mask: Array) -> Array:
    """(2, colours) the histograms of the background and of the subject, leaving out the mask's soft border."""
    counts = np.zeros((2, _LEVELS**3))
    for row in range(mask.shape[0]):
        for column in range(mask.shape[1]):
            if not 0.02 < mask[row, column] < 0.98:
                counts[int(mask[row, column] > 0.5), _colour(picture[row, column])] += 1
    return counts


@kernel
def _chances(picture: Array, background: Array, colour_odds: Array, mask: Array) -> Array:
    """The background's fourth channel is 1 where it is known. `mask` may be empty."""
    rows, columns, _ = picture.shape
    chance = np.empty((rows, columns), np.float32)
    for row in range(rows):
        for column in range(columns):
            if mask.size:
                odds = (mask[row, column] + 1 / _MOST_ODDS) / (1 - mask[row, column] + 1 / _MOST_ODDS)
            else:
                odds = colour_odds[_colour(picture[row, column])]
            if background[row, column, 3] >= 0.99:
                shared, bright, square = 0.0, 1.0, 0.0
                for channel in range(3):
                    shared += picture[row, column, channel] * background[row, column, channel]
                    bright += background[row, column, channel] ** 2
                shade = (1 + min(max(shared / bright, _SHADOW), 1.0)) / 2
                for channel in range(3):
                    square += (picture[row, column, channel] - shade * background[row, column, channel]) ** 2
                odds *= min(max((square / (3 * _DIFFERENCE**2)) ** 2, 1 / _MOST_ODDS), _MOST_ODDS / 4)
            chance[row, column] = odds / (1 + odds)
    return chance


@kernel
def _learn(picture: Array, covered: Array, rate: float, background: Array) -> None:
    for row in range(covered.shape[0]):
        for column in range(covered.shape[1]):
            if not covered[row, column]:
                share = rate if background[row, column, 3] >= 0.99 else 1.0
                for channel in range(3):
                    change = picture[row, column, channel] - background[row, column, channel]
                    background[row, column, channel] += share * change
                background[row, column, 3] = 1.0


class Silhouette:
    """Remembers the subject's colours, and the background that a still camera has shown around them."""

    def __init__(self) -> None:
        self._window: Window | None = None
        self._background = np.zeros((1, 1, 4), np.float32)
        self._colours, self._odds = np.zeros((2, _LEVELS**3)), np.ones(_LEVELS**3)

    def forget_background(self) -> None:
        """Call when the camera has moved."""
        self._window = None

    def _move_to(self, window: Window) -> None:
        if self._window is None:
            self._background = np.zeros((window.rows, window.columns, 4), np.float32)
        elif window != self._window:
            self._background = window.warp(self._background, np.linalg.inv(self._window.matrix))
        self._window = window

    def chance(self, picture: Array, window: Window, mask: Array | None) -> Array:
        """(rows, columns) from 0, background, to 1, subject; ½ where nothing tells. `mask` is in the window."""
        self._move_to(window)
        return _chances(picture, self._background, self._odds, np.empty((0, 0), np.float32) if mask is None else mask)

    def learn_colours(self, picture: Array, mask: Array) -> None:
        self._colours += _COLOUR_RATE * (_count_colours(picture, mask) - self._colours)
        shares = self._colours / (self._colours.sum(1, keepdims=True) + 1e-9) + 1e-4
        self._odds = np.clip(shares[1] / shares[0], 1 / _MOST_COLOUR_ODDS, _MOST_COLOUR_ODDS)

    def learn_background(self, picture: Array, window: Window, subject: Array, seconds: float) -> None:
        """Take in what the window shows away from `subject` (rows, columns), which is true on the person."""
        self._move_to(window)
        covered = cv2.dilate(subject.view(np.uint8), np.ones((_CLEARANCE, _CLEARANCE), np.uint8))
        _learn(picture, covered, float(-np.expm1(-seconds / _MEMORY)), self._background)


_SOFTNESS = 5.0
"""Logits from a chance of 0 to one of 1."""


def chance_in(window: Window, detection: Detection) -> Array:
    """The mask in a window, from 0 to 1."""
    logits = window.warp(detection.mask + OUTSIDE, np.vstack([detection.to_image, (0, 0, 1)])) - OUTSIDE
    return np.clip(0.5 + logits / _SOFTNESS, 0, 1)
