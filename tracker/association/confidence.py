"""Correcting a detection's confidences by what else is known of the picture."""

from dataclasses import replace

import numpy as np

from tracker.association.comparing import span
from tracker.detectors import masks
from tracker.detectors.detection import Detection
from tracker.keypoints import Keypoints

_OFF_MASK = 0.35
"""What is left of the confidence in a point off the person's mask: no longer SEEN, but still USABLE."""
_BEHIND_OTHER = 0.08
"""What is left of it on somebody else's mask: not even USABLE."""
_MASK_SLACK = 4
"""Mask pixels by which a point may miss the mask, which is thin at wrists and feet."""
_DISAGREEMENT = 0.08
"""Spans between two detections of a point at which its confidence falls by √2."""


def checked_against_masks(detection: Detection, others: tuple[Detection, ...]) -> Keypoints:
    """The keypoints, with less confidence in those that lie off the person's own mask or on somebody else's."""
    keypoints = detection.keypoints
    confidence = keypoints.confidence.copy()
    if detection.mask.size:
        confidence[masks.logits_at(detection, keypoints.pixels, reach=_MASK_SLACK) < 0] *= _OFF_MASK
    for other in others:
        confidence[masks.logits_at(other, keypoints.pixels) > 0] *= _BEHIND_OTHER
    return replace(keypoints, confidence=confidence)


def averaged(first: Keypoints, second: Keypoints) -> Keypoints:
    """Two detections of one person in one frame. Where they disagree, neither is trusted much."""
    gap = np.linalg.norm(first.pixels - second.pixels, axis=1) / (_DISAGREEMENT * span(first))
    confidence = (first.confidence + second.confidence) / 2 / np.sqrt(1 + gap**2)
    share = (second.confidence + 1e-6) / (first.confidence + second.confidence + 2e-6)
    pixels = first.pixels + share[:, None] * (second.pixels - first.pixels)
    if first.points3d is None or second.points3d is None:
        return Keypoints(pixels, confidence)
    return Keypoints(pixels, confidence, (first.points3d + second.points3d) / 2)
