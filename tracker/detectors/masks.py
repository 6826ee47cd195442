"""Uses of the network's person masks: reading them, and painting other people out of a picture."""

from collections.abc import Sequence

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.detectors.blazepose import Detection
from tracker.detectors.crops import crop

_COARSE = 4
"""Mask pixels to one pixel of the filling, which only has to be smooth."""
OUTSIDE = 10.0
"""Minus the logit that a mask has beyond its border."""


def logits_at(detection: Detection, pixels: Array, reach: int = 0) -> Array:
    """The mask's largest logit within `reach` of its own pixels around each of the picture's `pixels` (N, 2)."""
    inside = (pixels - detection.to_image[:, 2]) @ np.linalg.inv(detection.to_image[:, :2]).T
    around = np.rint(inside[:, None] + reach * np.array([(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)]))
    columns, rows = np.moveaxis(around.clip(0, len(detection.mask) - 1).astype(int), -1, 0)
    return np.where(
        ((around >= 0) & (around < len(detection.mask))).all(-1), detection.mask[rows, columns], -OUTSIDE
    ).max(1)


def without(image: Image, others: Sequence[Detection]) -> Image:
    """The picture with these people smoothly painted over.

    The landmark network is drawn to any face in its crop, and then mixes two people's limbs. It copes
    far better with a blur in their place, even one that hides part of its own person.
    """
    image = image.copy() if others else image
    for other in others:
        hole = cv2.dilate((other.mask > 0).view(np.uint8), np.ones((3, 3), np.uint8))
        x, y, width, height = cv2.boundingRect(hole)
        corners = other.to_image @ np.array([[x, x + width] * 2, [y, y, y + height, y + height], [1] * 4])
        (left, top), (right, bottom) = (
            np.clip([corners.min(1), corners.max(1)], 0, image.shape[1::-1]).astype(int).tolist()
        )
        if right <= left or bottom <= top:
            continue
        side = len(hole) // _COARSE
        coarse = other.to_image @ np.array(
            [[_COARSE, 0, (_COARSE - 1) / 2], [0, _COARSE, (_COARSE - 1) / 2], [0, 0, 1]]
        )
        coarse_hole = cv2.dilate(hole, np.ones((2 * _COARSE + 1,) * 2, np.uint8))[
            _COARSE // 2 :: _COARSE, _COARSE // 2 :: _COARSE
        ]
        filled = cv2.inpaint(crop(image, coarse, side), np.ascontiguousarray(coarse_hole), 2, cv2.INPAINT_TELEA)
        shift, size = np.array([[0, 0, left], [0, 0, top]]), (right - left, bottom - top)
        where = cv2.warpAffine(hole, other.to_image - shift, size, flags=cv2.INTER_NEAREST)
        cv2.copyTo(
            cv2.warpAffine(filled, coarse - shift, size, borderMode=cv2.BORDER_REPLICATE),
            where,
            image[top:bottom, left:right],
        )
    return image
