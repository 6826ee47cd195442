"""Telling the subject from the rest, by background subtraction where a still camera has shown the background.

Elsewhere it is the detector's mask, and between detections the colours that the mask has taught.
"""

import cv2
import numpy as np

from tracker.arrays import Array
from tracker.cues.window import SubjectWindow
from tracker.jit import kernel

_DIFFERENCE = 18.0
"""The colour difference, in grey levels, at which a pixel is as likely subject as background."""
_MOST_ODDS = 30.0
"""Neither the mask nor the background gives odds beyond this, so that each can cancel the other's mistake."""
_MOST_CHANGE_ODDS = _MOST_ODDS / 4
"""A changed pixel says less than an unchanged one: other things move too."""
_MOST_COLOUR_ODDS = 12.0
"""A colour says less than a mask, since clothes share colours with the room."""
_SHADOW = 0.6
"""A shadow keeps the background's colour and at least this share of its brightness."""
_MEMORY = 0.3
"""Seconds over which the background follows changes."""
_CLEARANCE = 9
"""Window pixels. The background is not learned within half of this from the body, which may be that far off."""
_LEVELS = 16
"""Histogram bins for each colour channel: coarse enough for one window's pixels to fill."""
_COLOUR_RATE = 0.3
"""Each new mask's share of the histograms, so that one bad mask does not undo them."""
_RARE_COLOUR = 1e-4
"""Added to each colour's share of the pixels, so that an unseen colour has even odds."""
_SOFT_BORDER = 0.02
"""A mask's values farther than this from both 0 and 1 are its border, where colours mix."""

_KNOWN = 3
"""The background's channel, after the colours, that is 1 where it has been seen."""
_WHOLLY = 0.99
"""Resampling blends that channel. Below this, part of the pixel is unseen."""
_BACKGROUND = 0
_SUBJECT = 1
"""The rows of the histograms."""
_NO_MASK = np.empty((0, 0), np.float32)


@kernel
def _colour_bin(pixel: Array) -> int:
    step = 256 // _LEVELS
    return (pixel[0] // step * _LEVELS + pixel[1] // step) * _LEVELS + pixel[2] // step


@kernel
def _count_colours(picture: Array, mask: Array) -> Array:
    """(2, colours) the histograms of the background and of the subject, leaving out the mask's soft border."""
    counts = np.zeros((2, _LEVELS**3))
    for row in range(mask.shape[0]):
        for column in range(mask.shape[1]):
            if not _SOFT_BORDER < mask[row, column] < 1 - _SOFT_BORDER:
                owner = _SUBJECT if mask[row, column] > 0.5 else _BACKGROUND
                counts[owner, _colour_bin(picture[row, column])] += 1
    return counts


@kernel
def _chances(picture: Array, background: Array, colour_odds: Array, mask: Array) -> Array:
    """`mask` may be empty."""
    rows, columns, _ = picture.shape
    chance = np.empty((rows, columns), np.float32)
    for row in range(rows):
        for column in range(columns):
            if mask.size:
                odds = (mask[row, column] + 1 / _MOST_ODDS) / (1 - mask[row, column] + 1 / _MOST_ODDS)
            else:
                odds = colour_odds[_colour_bin(picture[row, column])]
            if background[row, column, _KNOWN] >= _WHOLLY:
                product = 0.0
                brightness = 1.0
                for channel in range(3):
                    product += picture[row, column, channel] * background[row, column, channel]
                    brightness += background[row, column, channel] ** 2
                # Half of the darkening that a shadow could explain is forgiven.
                shade = (1 + min(max(product / brightness, _SHADOW), 1.0)) / 2
                square = 0.0
                for channel in range(3):
                    square += (picture[row, column, channel] - shade * background[row, column, channel]) ** 2
                odds *= min(max((square / (3 * _DIFFERENCE**2)) ** 2, 1 / _MOST_ODDS), _MOST_CHANGE_ODDS)
            chance[row, column] = odds / (1 + odds)
    return chance


@kernel
def _blend_background(picture: Array, covered: Array, rate: float, background: Array) -> None:
    for row in range(covered.shape[0]):
        for column in range(covered.shape[1]):
            if not covered[row, column]:
                share = rate if background[row, column, _KNOWN] >= _WHOLLY else 1.0
                for channel in range(3):
                    change = picture[row, column, channel] - background[row, column, channel]
                    background[row, column, channel] += share * change
                background[row, column, _KNOWN] = 1.0


class Segmenter:
    """Remembers the subject's colours, and the background that a still camera has shown around them."""

    def __init__(self) -> None:
        self._window: SubjectWindow | None = None
        self._background = np.zeros((1, 1, _KNOWN + 1), np.float32)
        self._histograms = np.zeros((2, _LEVELS**3))
        self._colour_odds = np.ones(_LEVELS**3)

    def forget_background(self) -> None:
        """Call when the camera has moved."""
        self._window = None

    def _move_to(self, window: SubjectWindow) -> None:
        if self._window is None:
            self._background = np.zeros((window.rows, window.columns, _KNOWN + 1), np.float32)
        elif window != self._window:
            self._background = window.warp(self._background, np.linalg.inv(self._window.matrix))
        self._window = window

    def chance(self, picture: Array, window: SubjectWindow, mask: Array | None) -> Array:
        """(rows, columns) from 0, background, to 1, subject; ½ where nothing tells. `mask` is in the window."""
        self._move_to(window)
        return _chances(picture, self._background, self._colour_odds, _NO_MASK if mask is None else mask)

    def learn_colours(self, picture: Array, mask: Array) -> None:
        self._histograms += _COLOUR_RATE * (_count_colours(picture, mask) - self._histograms)
        shares = self._histograms / (self._histograms.sum(axis=1, keepdims=True) + 1e-9) + _RARE_COLOUR
        self._colour_odds = np.clip(shares[_SUBJECT] / shares[_BACKGROUND], 1 / _MOST_COLOUR_ODDS, _MOST_COLOUR_ODDS)

    def learn_background(self, picture: Array, window: SubjectWindow, subject: Array, seconds: float) -> None:
        """Take in what the window shows away from `subject` (rows, columns), which is true on the person."""
        self._move_to(window)
        covered = cv2.dilate(subject.view(np.uint8), np.ones((_CLEARANCE, _CLEARANCE), np.uint8))
        rate = float(-np.expm1(-seconds / _MEMORY))
        _blend_background(picture, covered, rate, self._background)
