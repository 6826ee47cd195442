"""Correcting a detection's confidences by what else is known of the picture."""

from dataclasses import replace

from tracker.detection import masks
from tracker.detection.detection import Detection
from tracker.keypoints import Keypoints, is_enough

_OFF_MASK = 0.35
"""What is left of the confidence in a point off the person's mask: no longer SEEN, but still USABLE."""
_BEHIND_OTHER = 0.28
"""What is left of it on somebody else's mask. The network guesses well behind a painted-out person."""
_MASK_SLACK = 4
"""Mask pixels by which a point may miss the mask, which is thin at wrists and feet."""


def checked_against_masks(detection: Detection, others: tuple[Detection, ...]) -> Keypoints:
    """The keypoints, with less confidence in those that lie off the person's own mask or on somebody else's."""
    keypoints = detection.keypoints
    confidence = keypoints.confidence.copy()
    if detection.mask.size:
        confidence[masks.logits_at(detection, keypoints.pixels, reach=_MASK_SLACK) < 0] *= _OFF_MASK
    for other in others:
        confidence[masks.logits_at(other, keypoints.pixels) > 0] *= _BEHIND_OTHER
    return replace(keypoints, confidence=confidence)


def keypoints_to_fit(detection: Detection, others: tuple[Detection, ...]) -> Keypoints:
    """The same, unless too few are then left to place a body."""
    keypoints = checked_against_masks(detection, others)
    return keypoints if is_enough(keypoints.confidence) else detection.keypoints
