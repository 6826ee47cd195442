"""Draw a tracked object on its frame."""

import math

import cv2

from tracker.arrays import Image
from tracker.objects.follower import Estimate, Status

_COLOURS = {Status.TRACKED: (80, 220, 60), Status.OCCLUDED: (0, 190, 255), Status.LOST: (90, 90, 255)}
_BLACK = (0, 0, 0)
_FONT = cv2.FONT_HERSHEY_SIMPLEX


def draw_object(image: Image, estimate: Estimate) -> Image:
    """A copy of a BGR frame with the status, and with the box and ellipse unless the target is lost."""
    picture = image.copy()
    colour = _COLOURS[estimate.status]
    zoom = max(min(picture.shape[:2]) / 480, 0.8)  # Lines and text are sized for 480 pixels, and stay legible.
    thickness = round(zoom)
    if estimate.status != Status.LOST:
        x, y, a, b, angle = estimate.ellipse
        centre = (x - 0.5, y - 0.5)  # OpenCV counts from the first pixel's centre, and boxes from its corner.
        cv2.ellipse(picture, (centre, (2 * a, 2 * b), math.degrees(angle)), colour, thickness, cv2.LINE_AA)
        cv2.rectangle(picture, [round(value) for value in estimate.box], colour, thickness + 1)
    label = f"{estimate.status} {estimate.confidence:.2f}"
    font_scale = 0.6 * zoom
    (width, height), _ = cv2.getTextSize(label, _FONT, font_scale, thickness)
    margin = round(6 * zoom)
    cv2.rectangle(picture, (0, 0, width + 2 * margin, height + 2 * margin), _BLACK, cv2.FILLED)
    cv2.putText(picture, label, (margin, margin + height), _FONT, font_scale, color=colour, thickness=thickness)
    return picture
