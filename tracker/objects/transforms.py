"""Layers that move pictures (rows, columns, channels), for the map-seeking circuit."""

import math
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tracker.arrays import Array
from tracker.search.mapseeking import MatrixLayer

_FEW = 400
"""Up to this many places are visited one by one. For more, correlating the whole picture is quicker."""


class PlaceLayer:
    """Transform i cuts a square out of a float32 picture, at the i-th top-left corner in reading order."""

    def __init__(self, rows: int, columns: int, side: int) -> None:
        self.shape = (rows - side + 1, columns - side + 1)
        self._side = side

    def __len__(self) -> int:
        return math.prod(self.shape)

    def _cuts(self, active: Array, signal: Array) -> Array:
        squares = sliding_window_view(signal, (self._side, self._side, signal.shape[2]))
        return squares[np.unravel_index(active, self.shape)].reshape(len(active), -1)

    def forward(self, gains: Array, signal: Array) -> Array:
        active = np.flatnonzero(gains)
        if len(active) <= _FEW:
            return (gains[active].astype(np.float32) @ self._cuts(active, signal)).reshape(self._side, self._side, -1)
        weights = gains.reshape(self.shape).astype(np.float32)
        return np.dstack([cv2.matchTemplate(channel, weights, cv2.TM_CCORR) for channel in cv2.split(signal)])

    def backward(self, gains: Array, memory: Array) -> Array:
        rows, columns = self.shape
        picture = np.zeros((rows + self._side - 1, columns + self._side - 1, memory.shape[2]))
        for y, x in np.ndindex(self._side, self._side):
            picture[y : y + rows, x : x + columns] += gains.reshape(rows, columns, 1) * memory[y, x]
        return picture

    def matches(self, active: Array, signal: Array, memory: Array) -> Array:
        if len(active) <= _FEW:
            return self._cuts(active, signal) @ memory.astype(np.float32).ravel()
        return cv2.matchTemplate(signal, memory.astype(np.float32), cv2.TM_CCORR).ravel()[active]


def warp_layer(maps: Sequence[Array], source: int, target: int) -> MatrixLayer:
    """Bilinear resamplings of a square with side `source` to one with side `target`.

    Each 2×2 map takes an offset (x, y) from the target's centre to one from the source's centre.
    What falls outside the source is zero.
    """
    from scipy import sparse

    offsets = np.indices((target, target))[::-1].reshape(2, -1) - (target - 1) / 2
    corners = np.array([[0, 1, 0, 1], [0, 0, 1, 1]])[..., None]
    matrices = []
    for linear in maps:
        at = (linear @ offsets + (source - 1) / 2)[:, None]
        pixels = np.floor(at).astype(int) + corners
        weights = (1 - np.abs(pixels - at)).prod(0)
        inside = ((pixels >= 0) & (pixels < source)).all(0)
        x, y = pixels
        _, targets = np.nonzero(inside)
        where = (targets, (y * source + x)[inside])
        matrices.append(sparse.csr_array((weights[inside], where), shape=(target**2, source**2)))
    return MatrixLayer(matrices, (source, source), (target, target))


def rotations(angles: Sequence[float] | Array) -> list[Array]:
    """Maps for `warp_layer` that undo a clockwise turn by each angle, in radians."""
    return [np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]) for angle in angles]
