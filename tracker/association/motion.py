"""What moves against the background, between two pictures from a camera that may have turned."""

from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.detectors.crops import Square

_SIDE = 480
"""Pixels along the reduced picture. A person of 60 px in full HD is still 15 tall."""
_CORNERS = 120
_FEWEST_CORNERS = 12
_STILL = 0.15
"""Reduced pixels. With a smaller median shift, the camera is taken to rest."""
_LEAST_CHANGE = 8
"""Grey levels beyond what a shift of one pixel explains. Compression noise stays below."""
_NEIGHBOURS = np.ones((3, 3), np.uint8)
_JOINING = np.ones((9, 9), np.uint8)
"""Changes this near each other belong to one thing: only the outline of a plain shirt changes."""
_FEWEST_PIXELS = 6
_CROP_MARGIN = 1.5
"""A crop's side over the long side of what moved."""
_LEAST_CROP = 32
"""Reduced pixels. A smaller patch of change is a hand or a foot, and its owner is larger."""


class Blob(NamedTuple):
    square: Square
    area: float
    """Pixels that changed."""


def _reduced(image: Image, scale: float) -> Array:
    rows, columns = (max(round(side * scale), 1) for side in image.shape[:2])
    doubled = cv2.resize(image, (2 * columns, 2 * rows), interpolation=cv2.INTER_NEAREST)
    return cv2.resize(cv2.cvtColor(doubled, cv2.COLOR_BGR2GRAY), (columns, rows), interpolation=cv2.INTER_AREA)


def _aligned(other: Array, grey: Array) -> Array:
    """`other` as the camera of `grey` would have seen it. What it did not see is taken from `grey`."""
    corners = cv2.goodFeaturesToTrack(grey, _CORNERS, qualityLevel=0.01, minDistance=_SIDE / 24)
    if corners is None or len(corners) < _FEWEST_CORNERS:
        return other
    moved, found, _ = cv2.calcOpticalFlowPyrLK(grey, other, corners, corners.copy(), winSize=(15, 15))
    corners, moved = corners[found > 0], moved[found > 0]
    if len(corners) < _FEWEST_CORNERS or np.median(np.linalg.norm(moved - corners, axis=1)) < _STILL:
        return other
    homography, _ = cv2.findHomography(moved, corners, cv2.RANSAC, 1.0)
    if homography is None:
        return other
    return cv2.warpPerspective(other, homography, grey.shape[::-1], dst=grey.copy(), borderMode=cv2.BORDER_TRANSPARENT)


class Motion:
    """Where `image` differs from an `other` picture, taken a moment before or after."""

    def __init__(self, image: Image, other: Image) -> None:
        self._scale = min(_SIDE / max(image.shape), 1.0)
        grey = _reduced(image, self._scale)
        before = _aligned(_reduced(other, self._scale), grey)
        brighter = cv2.subtract(grey, cv2.dilate(before, _NEIGHBOURS))
        darker = cv2.subtract(cv2.erode(before, _NEIGHBOURS), grey)
        self._changed = (np.maximum(brighter, darker) > _LEAST_CHANGE).view(np.uint8)
        self._joined = cv2.dilate(self._changed, _JOINING)

    def blobs(self) -> list[Blob]:
        """Upright crops round the things that moved, the largest change first."""
        count, labels, boxes, _ = cv2.connectedComponentsWithStats(self._joined)
        areas = np.bincount(labels[self._changed > 0], minlength=count)
        blobs = []
        for label in np.argsort(-areas, kind="stable"):
            if areas[label] < _FEWEST_PIXELS:
                break
            left, top, width, height, _ = boxes[label].tolist()
            side = max(_CROP_MARGIN * (max(width, height) - len(_JOINING)), _LEAST_CROP)
            x, y, side = (value / self._scale for value in (left + width / 2, top + height / 2, side))
            blobs.append(Blob(Square(x, y, side, angle=0.0), float(areas[label]) / self._scale**2))
        return blobs

    def share(self, pixels: Array) -> float:
        """How many of these points (N, 2) lie on or beside a change, from 0 to 1."""
        last = np.array(self._joined.shape[::-1]) - 1
        columns, rows = np.rint(pixels * self._scale).clip(0, last).astype(int).T
        return float(self._joined[rows, columns].mean())
