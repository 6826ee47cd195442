"""Finding the person whom the user points at."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from tracker.arrays import Image
from tracker.association import finding
from tracker.association.comparing import body_heat, off_axis, remoteness
from tracker.detection import masks
from tracker.detection.crops import Square
from tracker.detection.detection import CropDetector, Detection
from tracker.keypoints import is_enough

_BOX_MARGIN = 1.4
"""A crop's side over the long side of the user's box: about the room that the network's own crops leave."""
_POINT_CROPS = (0.6, 0.35, 0.2, 0.1)
"""Of the picture's long side. The user's point does not say how large the person is."""
_PURSUED = 3
"""Of the turns of the user's box. The warmest first reading is not always the one that ends best."""
_GOOD_MATCH = 0.4
"""The remoteness below which a person is surely the one who is meant."""
_MISS_COST = 0.5
"""The heat that a detection forfeits for each unit of remoteness beyond that."""
_OFF_MASK_COST = 0.4
"""And if the user's point is beside its trunk or its mask: where people overlap, that is on somebody else."""
_ON_TRUNK = 0.06
"""Spans from the line through head and trunk. People point at trunks, so one farther off may be a neighbour's."""
_PLAIN = 0.6
"""The merit at which the search round a point stops."""


class Pointed(NamedTuple):
    detection: Detection
    neighbours: list[Detection]
    """Those who had to be painted out for it."""


def merit(detection: Detection, subject: Sequence[float]) -> float:
    miss = max(remoteness(detection.keypoints, subject) - _GOOD_MATCH, 0.0)
    worth = body_heat(detection.keypoints) - _MISS_COST * miss
    return worth - _OFF_MASK_COST if is_beside(detection, subject) else worth


def is_beside(detection: Detection, subject: Sequence[float]) -> bool:
    """Whether the user's point misses the person's trunk or mask."""
    if len(subject) == 4:
        return False
    if off_axis(detection.keypoints, subject) > _ON_TRUNK:
        return True
    return bool(detection.mask.size and masks.logits_at(detection, np.array([subject]))[0] < 0)


def squares_at(subject: Sequence[float], image: Image) -> list[Square]:
    if len(subject) == 4:
        left, top, width, height = subject
        return [Square(left + width / 2, top + height / 2, _BOX_MARGIN * max(width, height), angle=0.0)]
    x, y = subject
    return [Square(x, y, share * max(image.shape), angle=0.0) for share in _POINT_CROPS]


def _attempts(
    detector: CropDetector, image: Image, subject: Sequence[float], squares: list[Square], lenient: bool
) -> Iterator[list[Detection]]:
    """Ever closer attempts. The person detector needs a face, so the landmark network is also tried directly."""
    is_box = len(subject) == 4
    if not is_box:
        yield finding.people_in(detector, image, [None])
    for square in squares:
        window = (square.x - square.size / 2, square.y - square.size / 2, square.size, square.size)
        with_face = finding.people_in(detector, image, [None, window] if is_box else [window])
        if not is_box:
            yield with_face
        direct = finding.at_best_turn(detector, image, square, pursued=_PURSUED)
        yield with_face + [one for one in direct if _is_a_body(one, lenient)]


def _is_a_body(detection: Detection, lenient: bool) -> bool:
    heat = body_heat(detection.keypoints)
    return heat >= finding.CLEAR_BODY or (lenient and heat >= finding.FAINT_BODY and finding.is_person(detection))


def _candidates(
    detector: CropDetector, image: Image, subject: Sequence[float], squares: list[Square], *, lenient: bool
) -> list[Detection]:
    found: list[Detection] = []
    for detections in _attempts(detector, image, subject, squares, lenient):
        found += [one for one in detections if is_enough(one.keypoints.confidence)]
        found = [one for one in found if remoteness(one.keypoints, subject) < 1]
        if any(merit(one, subject) >= _PLAIN for one in found):
            break
    return found


def subject_in(detector: CropDetector, image: Image, subject: Sequence[float], *, attempt: int = 0) -> Pointed | None:
    """The person at the user's point, or in their box. Each `attempt` after the first tries one size of crop.

    A box says much, so at first it may hold a faint body. Later it is likelier to be still waiting for its person.
    """
    squares = squares_at(subject, image)
    if attempt:
        squares = [squares[attempt % len(squares)]]
    worth = partial(merit, subject=subject)
    found = _candidates(detector, image, subject, squares, lenient=len(subject) == 4 and not attempt)
    if not found:
        return None
    best = max(found, key=worth)
    if is_beside(best, subject):
        # The network is drawn to the clearest face in its crop. Without that one, it may see who is meant.
        behind = _candidates(detector, masks.without(image, [best]), subject, squares, lenient=True)
        behind = [one for one in behind if not finding.are_one(one.keypoints, best.keypoints)]
        if behind and worth(other := max(behind, key=worth)) > worth(best):
            return Pointed(other, neighbours=[best])
    if is_beside(best, subject) and body_heat(best.keypoints) < finding.FAINT_BODY:
        return None  # Neither the picture nor the user vouches for it.
    return Pointed(best, neighbours=[])
