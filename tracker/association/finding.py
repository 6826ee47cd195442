"""Finding people in a picture from scratch, with a CropDetector."""

from collections.abc import Iterator, Sequence

import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.association.comparing import SAME_POSE, remoteness, separation, share_a_trunk, span
from tracker.detectors.crops import Square
from tracker.detectors.detection import CropDetector, Detection
from tracker.keypoints import HIPS, Keypoints, is_enough

_SURE = 0.9
"""The presence that a newcomer needs. One who is already followed needs only even odds."""
_STEADY = 0.06
"""The separation within which two detections of a real person agree; those of furniture wander."""
_LEAST_SCORE = 0.4
"""Of a proposal. It is lenient, because the landmark network tests each one."""
_EXPLAINED = 0.12
"""Spans from a known person's mid-hip within which a proposal is theirs, and not worth a call."""
_TILE_SIDE = 0.6
"""Of the picture's long side."""
_TILE_STRIDE = 0.6
"""Of a tile's side, at most, so that somebody on the edge of one tile is inside the next."""
_BOX_MARGIN = 1.4
"""A crop's side over the long side of the user's box: about the room that the network's own crops leave."""
_POINT_CROPS = (0.6, 0.35, 0.2)
"""Of the picture's long side. The user's point does not say how large the person is."""
_GOOD_MATCH = 0.4
"""The remoteness at which the search for the user's subject stops."""


def is_person(detection: Detection, presence: float = 0.5) -> bool:
    return detection.presence >= presence and is_enough(detection.keypoints.confidence)


def _settle(detector: CropDetector, image: Image, region: Square) -> Detection | None:
    """Detect again in the network's own re-centred crop, mirrored. Furniture does not survive that."""
    first = detector.landmarks(image, region, mask=False)
    if not is_person(first):
        return None
    second = detector.landmarks(image, first.region, mirror=True)
    return second if is_person(second, _SURE) else None


def is_convincing(detector: CropDetector, image: Image, detection: Detection) -> bool:
    """The stricter test for someone new: one more detection has to agree on the pose."""
    again = detector.landmarks(image, detection.region, mask=False)
    return is_person(again, _SURE) and separation(detection.keypoints, again.keypoints) < _STEADY


def tiles(size: tuple[int, int]) -> list[Box]:
    """Overlapping squares in which the detector sees people who are too small for it in the whole picture."""
    side = min(*size, _TILE_SIDE * max(size))

    def starts(length: int) -> Array:
        strides = int(np.ceil((length - side) / (_TILE_STRIDE * side)))
        return np.linspace(0, length - side, strides + 1)

    width, height = size
    return [(x, y, side, side) for y in starts(height) for x in starts(width)]


def _explains(person: Keypoints, region: Square) -> bool:
    mid_hip = person.pixels[HIPS].mean(0)
    return bool(np.linalg.norm(mid_hip - region.centre) < _EXPLAINED * span(person))


def _are_one(first: Keypoints, second: Keypoints) -> bool:
    return share_a_trunk(first, second) or separation(first, second) < SAME_POSE


def people_in(
    detector: CropDetector, image: Image, windows: Sequence[Box | None], known: Sequence[Keypoints] = ()
) -> list[Detection]:
    """The people that the detector finds in these windows (None is the whole picture), but for those `known`."""
    found: list[Detection] = []
    everybody = list(known)
    for window in windows:
        for proposal in detector.detect(image, window, threshold=_LEAST_SCORE):
            if any(_explains(person, proposal.region) for person in everybody):
                continue
            detection = _settle(detector, image, proposal.region)
            if detection and not any(_are_one(detection.keypoints, person) for person in everybody):
                found.append(detection)
                everybody.append(detection.keypoints)
    return found


def _candidates(detector: CropDetector, image: Image, subject: Sequence[float]) -> Iterator[Detection | None]:
    """Ever closer attempts. The first stage needs a face, so the landmark network is also tried directly."""
    if len(subject) == 4:
        left, top, width, height = subject
        x, y = left + width / 2, top + height / 2
        sides = [_BOX_MARGIN * max(width, height)]
    else:
        x, y = subject
        sides = [share * max(image.shape) for share in _POINT_CROPS]
    yield from people_in(detector, image, [None])
    for side in sides:
        yield from people_in(detector, image, [(x - side / 2, y - side / 2, side, side)])
        yield _settle(detector, image, Square(x, y, side, angle=0.0))


def subject_in(detector: CropDetector, image: Image, subject: Sequence[float]) -> Detection | None:
    """The person at the user's point, or in their box."""
    best = None
    least_miss = 1.0
    for detection in filter(None, _candidates(detector, image, subject)):
        miss = remoteness(detection.keypoints, subject)
        if miss < least_miss:
            best = detection
            least_miss = miss
        if least_miss < _GOOD_MATCH:
            break
    return best
