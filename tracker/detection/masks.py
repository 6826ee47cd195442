"""Uses of the network's person masks: reading them, and painting other people out of a picture."""

from collections.abc import Sequence

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.detection.crops import crop
from tracker.detection.detection import Detection

_COARSE = 4
"""Mask pixels to one pixel of the filling, which only has to be smooth."""
_FROM_COARSE = np.array([[_COARSE, 0, (_COARSE - 1) / 2], [0, _COARSE, (_COARSE - 1) / 2], [0, 0, 1]])
_CROSS = np.array([(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1)])
_WHOLE = np.eye(2, 3)
OUTSIDE = 10.0
"""Minus the logit that a mask has beyond its border: as good as certain."""


def logits_at(detection: Detection, pixels: Array, reach: int = 0) -> Array:
    """The mask's largest logit within `reach` of its own pixels around each of the picture's `pixels` (N, 2)."""
    linear, offset = detection.to_image[:, :2], detection.to_image[:, 2]
    in_mask = (pixels - offset) @ np.linalg.inv(linear).T
    around = np.rint(in_mask[:, None] + reach * _CROSS)
    side = len(detection.mask)
    inside = ((around >= 0) & (around < side)).all(-1)
    columns, rows = np.moveaxis(around.clip(0, side - 1).astype(int), -1, 0)
    return np.where(inside, detection.mask[rows, columns], -OUTSIDE).max(1)


def without(image: Image, others: Sequence[Detection], to_image: Array = _WHOLE) -> Image:
    """The picture with these people smoothly painted over. `to_image` (2, 3) is given if it is a crop of theirs.

    The landmark network is drawn to any face in its crop, and then mixes two people's limbs. It copes
    far better with a blur in their place, even one that hides part of its own person.
    """
    if not others:
        return image
    image = image.copy()
    from_image = cv2.invertAffineTransform(to_image)
    for other in others:
        _paint_over(image, other.mask, from_image @ np.vstack([other.to_image, (0, 0, 1)]))
    return image


def grown(mask: Array, pixels: int) -> Array:
    return cv2.dilate(mask, np.ones((2 * pixels + 1, 2 * pixels + 1), np.uint8))


def _paint_over(image: Image, mask: Array, to_image: Array) -> None:
    hole = grown((mask > 0).view(np.uint8), 1)
    x, y, width, height = cv2.boundingRect(hole)
    corners = to_image @ np.array([[x, x + width, x, x + width], [y, y, y + height, y + height], [1, 1, 1, 1]])
    image_size = image.shape[1::-1]
    left, top = np.clip(corners.min(1), 0, image_size).astype(int).tolist()
    right, bottom = np.clip(corners.max(1), 0, image_size).astype(int).tolist()
    if right <= left or bottom <= top:
        return

    coarse_to_image = to_image @ _FROM_COARSE
    coarse_picture = crop(image, coarse_to_image, len(hole) // _COARSE)
    centres = slice(_COARSE // 2, None, _COARSE)
    coarse_hole = np.ascontiguousarray(grown(hole, _COARSE)[centres, centres])
    filled = cv2.inpaint(coarse_picture, coarse_hole, inpaintRadius=2, flags=cv2.INPAINT_TELEA)

    shift = np.array([[0, 0, left], [0, 0, top]])
    size = (right - left, bottom - top)
    where = cv2.warpAffine(hole, to_image - shift, size, flags=cv2.INTER_NEAREST)
    paint = cv2.warpAffine(filled, coarse_to_image - shift, size, borderMode=cv2.BORDER_REPLICATE)
    cv2.copyTo(paint, where, image[top:bottom, left:right])
