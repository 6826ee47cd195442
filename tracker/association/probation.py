"""Telling a person who is small or blurred from a car or a shadow, which a single reading cannot.

A person's readings stay warm from frame to frame and in the mirror image, and the others' fall apart. So a body is
followed until its heat has added up one way or the other, as in Wald's sequential test.
"""

import math
from typing import NamedTuple

from tracker.arrays import Image
from tracker.association.comparing import body_heat, span
from tracker.association.finding import is_clear, is_person
from tracker.association.motion import Motion
from tracker.detection.detection import CropDetector, Detection
from tracker.keypoints import LIMB_JOINTS, SHOULDERS

_SURE_BODY = 0.65
"""Mean heat. Once in some hundred crops, traffic reaches 0.55."""
_SURE_SHOULDERS = 0.7
"""Their heat. That of the face proves nothing: what looks like one to the detector does so to this network too."""
_EVEN_HEAT = 0.33
"""It speaks neither for nor against. Over a second, cars average below 0.25 and faint people about 0.4."""
_DECISIVE = 0.6
"""The sum of the heat beyond or short of that, at which the test ends."""
_MOST_READINGS = 30
_SIZE_RANGE = 0.35
"""The logarithm of the factor by which the crop may shrink or swell. Beyond it the reading has left the body."""
_LEAST_SHIFT = 0.02
"""Spans by which a faint and faceless body must have moved. Furniture gives the same reading again and again."""


def is_surely_a_body(detection: Detection) -> bool:
    """Whether one that was found by its motion needs no probation."""
    return body_heat(detection.keypoints) >= _SURE_BODY


def is_surely_a_face(detection: Detection) -> bool:
    """The same for one that was found by a small face, which may be a ball or a stain. A desk may hide the rest."""
    return is_clear(detection) or bool(detection.keypoints.precision[SHOULDERS].mean() >= _SURE_SHOULDERS)


class Unproven(NamedTuple):
    """A body with too little heat to be taken for a person."""

    detection: Detection
    has_face: bool


class Probation:
    """Of a `body` in an `image`. That reading itself does not count, since it was picked for its heat."""

    def __init__(self, detector: CropDetector, image: Image, body: Unproven) -> None:
        self._detector = detector
        self._first_image = image
        self._first_size = body.detection.region.size
        self._may_keep_still = body.has_face or is_clear(body.detection)
        self._region = body.detection.region
        self._evidence = 0.0
        self._readings = 0

    @property
    def is_over(self) -> bool:
        return abs(self._evidence) >= _DECISIVE or self._readings >= _MOST_READINGS

    def follow(self, image: Image) -> Detection | None:
        """Take the next frame. Returns the person in it, if they have now passed."""
        self._readings += 1
        self._evidence -= _EVEN_HEAT
        detection = self._detector.landmarks(image, self._region, mirror=self._readings % 2 == 0)
        if not is_person(detection) or abs(math.log(detection.region.size / self._first_size)) > _SIZE_RANGE:
            return None
        self._region = detection.region
        self._evidence += body_heat(detection.keypoints)
        if self._evidence < _DECISIVE:
            return None
        return detection if self._may_keep_still or self._has_moved(image, detection) else None

    def _has_moved(self, image: Image, detection: Detection) -> bool:
        keypoints = detection.keypoints
        return Motion(image, self._first_image).shift(keypoints.pixels[LIMB_JOINTS]) > _LEAST_SHIFT * span(keypoints)
