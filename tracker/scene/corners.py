"""Corners of the background: finding them, following them, and seeing cheaply that they have not moved."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from tracker.arrays import Array, Box, Image

# Lengths are in pixels of the reduced picture.
_LONG_SIDE = 720  # Larger is more exact, and slower.
_MOST_CORNERS = 90  # The time of a frame grows with them, and the error falls only with their root.
_WINDOW = 15  # Lucas-Kanade's. Larger bears more noise, and less roll and zoom.
_PYRAMID_LEVELS = 3  # Above the picture. Each doubles the error of a guess that can be made good.
_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 12, 0.02)  # Iterations, or a step far below the dead band.
_BOX_MARGIN = 0.1  # Of a box's short side, since hands and hair stick out.
_LEAST_SPACING = 5  # Closer corners share most of their window.
_LEAST_QUALITY = 0.002  # Of the best corner's. Lax, so that one bright corner hides no others; the next two decide.
_LEAST_SLOPE = 1.2  # Grey levels a pixel, in a corner's weakest direction. Less may be noise.
_LEAST_ROUNDNESS = 0.05  # The weakest direction's squared slope over the strongest's. Less is an edge.
_PATCH_SIDE = 11  # Over which those slopes are measured.
_FEWEST_FOR_EXPOSURE = 8  # Corners. The median of fewer ratios is not to be trusted.
_LEAST_EXPOSURE_CHANGE = 0.02  # Relative. Less is not worth a pass over the picture.


def outside(pixels: Array, boxes: Sequence[Box]) -> Array:
    """Which of the pixels (..., 2) are clear of every box and a margin around it."""
    clear = np.ones(pixels.shape[:-1], bool)
    for x, y, width, height in boxes:
        margin = _BOX_MARGIN * min(width, height)
        across, down = np.abs(pixels[..., 0] - x - width / 2), np.abs(pixels[..., 1] - y - height / 2)
        clear &= ~((across < width / 2 + margin) & (down < height / 2 + margin))
    return clear


class ReducedFrame:
    """A frame in grey, halved until it is small. Its methods take and give pixels of the full frame."""

    def __init__(self, image: Image) -> None:
        self.grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        self.factor = 1
        while max(self.grey.shape) > _LONG_SIDE and min(self.grey.shape) > 4 * _WINDOW:
            rows, columns = self.grey.shape[0] // 2, self.grey.shape[1] // 2
            self.grey = cv2.resize(self.grey[: 2 * rows, : 2 * columns], (columns, rows), interpolation=cv2.INTER_AREA)
            self.factor *= 2

    def corners(self, exclude: Sequence[Box]) -> Array:
        """(N, 2), strongest first, spread over what the boxes leave."""
        mask = np.zeros(self.grey.shape, np.uint8)
        mask[_WINDOW // 2 : -_WINDOW // 2, _WINDOW // 2 : -_WINDOW // 2] = 1
        for box in np.reshape(exclude, (-1, 4)) / self.factor:
            if np.isfinite(box).all():
                corner, size = np.split(box, 2)
                margin = _BOX_MARGIN * size.min() + _WINDOW / 2
                ends = np.clip([corner - margin, corner + size + margin], 0, mask.shape[::-1]).astype(int)
                (left, top), (right, bottom) = ends
                mask[top:bottom, left:right] = 0
        spacing = max(0.5 * np.sqrt(np.count_nonzero(mask) / _MOST_CORNERS), _LEAST_SPACING)
        found = cv2.goodFeaturesToTrack(
            self.grey,
            maxCorners=2 * _MOST_CORNERS,
            qualityLevel=_LEAST_QUALITY,
            minDistance=spacing,
            mask=mask,
            blockSize=5,
        )
        if found is None:
            return np.empty((0, 2))
        found = found.reshape(-1, 2)
        patches = cv2.remap(self.grey, found[:, None] + _PATCH, None, cv2.INTER_NEAREST)
        slopes = _slopes(patches.reshape(-1, _PATCH_SIDE, _PATCH_SIDE).astype(np.float32))
        weak, strong = np.linalg.eigvalsh(slopes @ slopes.swapaxes(1, 2) / slopes.shape[2]).T
        # A point on a straight edge seems to rest while the picture slides along that edge.
        return self._enlarge(found[(weak > _LEAST_SLOPE**2) & (weak > _LEAST_ROUNDNESS * strong)][:_MOST_CORNERS])

    def follow(self, corners: Array, later: "ReducedFrame", guess: Array) -> tuple[Array, Array]:
        """Where the corners are in a later frame (Lucas-Kanade), and which of them were found inside it."""
        start = self._shrink(np.clip(np.nan_to_num(guess), -1e5, 1e5))
        found, status, _ = cv2.calcOpticalFlowPyrLK(
            self.grey,
            later._lit_like(self, start, self._shrink(corners)),
            self._shrink(corners),
            start.copy(),
            winSize=(_WINDOW, _WINDOW),
            maxLevel=_PYRAMID_LEVELS,
            criteria=_STOP,
            flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        )
        found = found.reshape(-1, 2)
        return self._enlarge(found), (status.ravel() > 0) & self._holds(found)

    def _lit_like(self, other: "ReducedFrame", here: Array, there: Array) -> Array:
        """The grey picture with a change of exposure undone, judged from reduced pixels that correspond."""
        inside = self._holds(here)
        if inside.sum() < _FEWEST_FOR_EXPOSURE:
            return self.grey
        mine = self._brightness(here[inside])
        theirs = other._brightness(there[inside])
        gain = float(np.sort(theirs / mine)[len(mine) // 2])
        return self.grey if abs(gain - 1) < _LEAST_EXPOSURE_CHANGE else cv2.convertScaleAbs(self.grey, alpha=gain)

    def _brightness(self, points: Array) -> Array:
        """The mean grey level around each point, plus one so that black can be divided by."""
        return cv2.remap(self.grey, points[:, None] + _NEIGHBOURS, None, cv2.INTER_NEAREST).mean(axis=1) + 1

    def _holds(self, points: Array) -> Array:
        return ((points > _WINDOW / 2 - 1) & (points < np.array(self.grey.shape[::-1]) - _WINDOW / 2)).all(axis=1)

    def _shrink(self, pixels: Array) -> Array:
        return ((pixels + 0.5) / self.factor - 0.5).astype(np.float32)

    def _enlarge(self, points: Array) -> Array:
        return (points.astype(float) + 0.5) * self.factor - 0.5


def _grid(steps: Array) -> Array:
    """The offsets (x, y) of a square of samples, row by row."""
    return np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2).astype(np.float32)


def _slopes(patches: Array) -> Array:
    """The gradients (N, 2, pixels) inside the rim of square patches."""
    across, down = patches[:, 1:-1, 2:] - patches[:, 1:-1, :-2], patches[:, 2:, 1:-1] - patches[:, :-2, 1:-1]
    return np.stack([across, down], axis=1).reshape(len(patches), 2, -1) / 2


_NEIGHBOURS = _grid(np.arange(-6, 7, 3))
_PATCH = _grid(np.arange(_PATCH_SIDE) - _PATCH_SIDE // 2)


class StillnessCheck:
    """Small patches of one frame, to tell whether a later frame has moved while reading a few thousand pixels."""

    QUORUM = 0.4
    """The part of the corners that must stay in place. The others may be on people who are in no box."""

    _PATCHES = 32  # Enough for a vote, and few enough to read in every frame.
    _FEWEST_VOTES = 6  # However few patches the boxes leave.
    _SIDE = 10  # Cells, each the mean of 2×2 samples.
    _MOST_CHANGE = 0.2  # Squared distance between standardised patches: a correlation of 0.9.

    def __init__(self, image: Image, corners: Array, *, factor: int, dead_band: float) -> None:
        stride = max(factor // 2, 1)
        self._corners = corners[:: math.ceil(len(corners) / self._PATCHES)]
        samples = np.round(self._corners)[:, None] + stride * _grid(np.arange(-self._SIDE, self._SIDE))
        self._map = samples.reshape(-1, 2 * self._SIDE, 2).astype(np.int16)
        self._dead_band = dead_band / (2 * stride)
        cells = self._cells(image)
        self._patches, contrast = _standardise(cells[:, 1:-1, 1:-1])
        slopes = _slopes(cells) / contrast[:, :, None]
        slopes -= slopes.mean(axis=2, keepdims=True)
        self._solver = np.linalg.solve(slopes @ slopes.swapaxes(1, 2) + 1e-4 * np.eye(2), slopes)

    def is_still(self, image: Image, exclude: Sequence[Box]) -> bool:
        """Whether enough patches look the same and, by one Lucas-Kanade step, lie within the dead band."""
        patches, _ = _standardise(self._cells(image)[:, 1:-1, 1:-1])
        change = patches - self._patches
        shift = np.square(self._solver @ change[:, :, None]).sum(axis=(1, 2))
        same = (shift < self._dead_band**2) & (np.square(change).sum(axis=1) < self._MOST_CHANGE)
        clear = outside(self._corners, exclude)
        return bool(same[clear].sum() >= max(self.QUORUM * clear.sum(), self._FEWEST_VOTES))

    def _cells(self, image: Image) -> Array:
        samples = cv2.remap(image, self._map, None, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)
        grey = cv2.cvtColor(samples, cv2.COLOR_BGR2GRAY).astype(np.float32)
        return cv2.resize(grey, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA).reshape(-1, self._SIDE, self._SIDE)


def _standardise(patches: Array) -> tuple[Array, Array]:
    """Patches as rows of mean 0 and length 1, which no change of exposure alters, and the lengths they had."""
    rows = patches.reshape(len(patches), -1)
    rows = rows - rows.mean(axis=1, keepdims=True)
    contrast = np.linalg.norm(rows, axis=1, keepdims=True) + 1e-3
    return rows / contrast, contrast
