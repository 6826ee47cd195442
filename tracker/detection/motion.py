"""What moves against the background, between two pictures from a camera that may have turned."""

from collections.abc import Sequence

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.detection.crops import Square
from tracker.detection.detection import Detection

_SIDE = 480
"""Pixels along the reduced picture. A person of 60 px in full HD is still 15 tall."""
_CORNERS = 120
_FEWEST_CORNERS = 12
_STILL = 0.15
"""Reduced pixels. With a smaller median shift, the camera is taken to rest."""
_LEAST_CHANGE = 8
"""Grey levels beyond what a shift of one pixel explains. Compression noise stays below."""
_MOST_CHANGED = 0.04
"""Of the picture. Where more changes, as in a crowd, only the strongest and broadest changes count."""
_NEIGHBOURS = np.ones((3, 3), np.uint8)
_JOINING = np.ones((9, 9), np.uint8)
"""Changes this near each other belong to one thing: only the outline of a plain shirt changes."""
_OWN_MOTION = 0.06
"""Crop sides round a person within which a change is theirs."""
_FEWEST_PIXELS = 6
_PART_GAP = 0.5
_PART_AREA = 0.1
"""A patch within this share of the largest one's length, and with this share of its area, may be a part of it."""
_LARGER = 1.2
"""The factor by which the crop round both must be larger, to be worth reading as well."""
_CROP_MARGIN = 1.5
"""A crop's side over the long side of what moved."""
_LEAST_CROP = 32
"""Reduced pixels. A smaller patch of change is a hand or a foot, and its owner is larger."""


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


def _beyond(grey: Array, other: Array) -> Array:
    """Grey levels by which each pixel lies outside the range of the `other` picture's pixels round it."""
    brighter = cv2.subtract(grey, cv2.dilate(other, _NEIGHBOURS))
    darker = cv2.subtract(cv2.erode(other, _NEIGHBOURS), grey)
    return np.maximum(brighter, darker)


def _changes(grey: Array, unwarped: Array) -> Array:
    """(rows, columns) bytes: 1 where `grey` differs from another picture by more than the camera's turning explains."""
    other = _aligned(unwarped, grey)
    change = _beyond(grey, other)
    if other is not unwarped:
        # Warping blurs, and then fine texture seems new. A real change shows the other way round too.
        is_mutual = np.minimum(change, _beyond(other, grey)) > _LEAST_CHANGE
        change *= cv2.dilate(is_mutual.view(np.uint8), _JOINING)
    threshold = max(_LEAST_CHANGE, float(np.quantile(change[::2, ::2], 1 - _MOST_CHANGED)))
    changed = (change > threshold).view(np.uint8)
    return cv2.morphologyEx(changed, cv2.MORPH_OPEN, _NEIGHBOURS) if threshold > _LEAST_CHANGE else changed


def moving_squares(image: Image, other: Image, known: Sequence[Detection] = ()) -> list[Square]:
    """Upright crops round the things in `image` that have moved since an `other` picture, the largest change first.

    Changes on and about the masks of the people who are `known` do not count.
    A patch close beside a larger one may be the same person's, so they are first offered together.
    """
    scale = min(_SIDE / max(image.shape), 1.0)
    changed = _changes(_reduced(image, scale), _reduced(other, scale))
    for person in known:
        inside = cv2.warpAffine((person.mask > 0).view(np.uint8), scale * person.to_image, changed.shape[::-1])
        reach = 2 * round(_OWN_MOTION * scale * person.region.size) + 1
        changed[cv2.dilate(inside, np.ones((reach, reach), np.uint8)) > 0] = 0
    count, labels, stats, _ = cv2.connectedComponentsWithStats(cv2.dilate(changed, _JOINING))
    areas = np.bincount(labels[changed > 0], minlength=count)
    order = [label for label in np.argsort(-areas, kind="stable") if areas[label] >= _FEWEST_PIXELS]
    if not order:
        return []

    def square(low: Array, high: Array) -> Square:
        x, y = (low + high) / 2 / scale
        side = max(_CROP_MARGIN * ((high - low).max() - len(_JOINING)), _LEAST_CROP) / scale
        return Square(float(x), float(y), float(side), angle=0.0)

    lows = stats[order, :2]
    highs = lows + stats[order, 2:4]
    gaps = np.maximum(lows - highs[0], lows[0] - highs).max(axis=1)
    parts = (gaps < _PART_GAP * (highs[0] - lows[0]).max()) & (areas[order] >= _PART_AREA * areas[order[0]])
    squares = [square(low, high) for low, high in zip(lows, highs, strict=True)]
    together = square(lows[parts].min(axis=0), highs[parts].max(axis=0))
    return [together, *squares] if together.size > _LARGER * squares[0].size else squares
