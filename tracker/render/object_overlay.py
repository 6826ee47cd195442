"""Draw a tracked object on its frame."""

import math

import cv2

from tracker.arrays import Image
from tracker.objects.follower import Estimate, Status

_COLOURS = {Status.TRACKED: (80, 220, 60), Status.OCCLUDED: (0, 190, 255), Status.LOST: (90, 90, 255)}


def draw_object(image: Image, estimate: Estimate) -> Image:
    """A copy of a BGR frame with the status, and with the box and ellipse unless the target is lost."""
    picture = image.copy()
    colour, unit = _COLOURS[estimate.status], max(min(picture.shape[:2]) / 480, 0.8)
    line = round(unit)
    if estimate.status != Status.LOST:
        x, y, a, b, angle = estimate.ellipse
        cv2.ellipse(picture, ((x - 0.5, y - 0.5), (2 * a, 2 * b), math.degrees(angle)), colour, line, cv2.LINE_AA)
        cv2.rectangle(picture, [round(value) for value in estimate.box], colour, line + 1)
    label = f"{estimate.status} {estimate.confidence:.2f}"
    (width, height), _ = cv2.getTextSize(label, cv2.FONT_HERSHEY_SIMPLEX, 0.6 * unit, line)
    margin = round(6 * unit)
    cv2.rectangle(picture, (0, 0, width + 2 * margin, height + 2 * margin), (0, 0, 0), cv2.FILLED)
    cv2.putText(picture, label, (margin, margin + height), cv2.FONT_HERSHEY_SIMPLEX, 0.6 * unit, colour, line)
    return picture
