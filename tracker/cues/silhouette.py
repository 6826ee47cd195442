"""The subject's silhouette: by background subtraction where that can work, else from the network's mask."""

import cv2
import numpy as np

from tracker.arrays import Array
from tracker.cues.window import Window
from tracker.jit import kernel

_DIFFERENCE = 18.0
"""The colour difference, in grey levels, at which a pixel is as likely subject as background."""
_SHADOW = 0.6
"""A shadow keeps the background's colour and at least this share of its brightness."""
_MEMORY = 0.3
"""Seconds over which the background follows changes."""
_CLEARANCE = 13
"""Pixels. The background is not learned within half of this from the body."""
_BLUR = 1.5


@kernel
def _subtract(picture: Array, background: Array, chance: Array) -> None:
    """Overwrite `chance` wherever the background is known. Its fourth channel is 1 there."""
    for row in range(chance.shape[0]):
        for column in range(chance.shape[1]):
            if background[row, column, 3] < 0.99:
                continue
            shared, bright = 0.0, 1.0
            for channel in range(3):
                shared += picture[row, column, channel] * background[row, column, channel]
                bright += background[row, column, channel] ** 2
            shade = (1 + min(max(shared / bright, _SHADOW), 1.0)) / 2
            square = 0.0
            for channel in range(3):
                square += (picture[row, column, channel] - shade * background[row, column, channel]) ** 2
            odds = (square / (3 * _DIFFERENCE**2)) ** 2
            chance[row, column] = odds / (1 + odds)


@kernel
def _learn(picture: Array, covered: Array, rate: float, background: Array) -> None:
    for row in range(covered.shape[0]):
        for column in range(covered.shape[1]):
            if not covered[row, column]:
                share = rate if background[row, column, 3] >= 0.99 else 1.0
                for channel in range(3):
                    background[row, column, channel] += share * (
                        picture[row, column, channel] - background[row, column, channel]
                    )
                background[row, column, 3] = 1.0


class Silhouette:
    """Remembers the background that a still camera has shown around the subject."""

    def __init__(self) -> None:
        self._window: Window | None = None
        self._background = np.zeros((1, 1, 4), np.float32)

    def forget(self) -> None:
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
        chance = np.full((window.rows, window.columns), 0.5, np.float32) if mask is None else mask.copy()
        _subtract(picture, self._background, chance)
        return cv2.GaussianBlur(chance, (7, 7), _BLUR)

    def learn(self, picture: Array, window: Window, body: Array, seconds: float) -> None:
        """Take in what the window shows outside `body` (rows, columns), which is true on the subject."""
        self._move_to(window)
        covered = cv2.dilate(body.view(np.uint8), np.ones((_CLEARANCE, _CLEARANCE), np.uint8))
        _learn(picture, covered, float(-np.expm1(-seconds / _MEMORY)), self._background)
