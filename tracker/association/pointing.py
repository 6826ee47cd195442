"""Finding the person whom the user points at."""

from collections.abc import Iterator, Sequence

from tracker.arrays import Image
from tracker.association import finding
from tracker.association.comparing import body_heat, remoteness
from tracker.detectors.crops import Square
from tracker.detectors.detection import CropDetector, Detection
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
_PLAIN = 0.6
"""The merit at which the search round a point stops."""


def _merit(detection: Detection, subject: Sequence[float]) -> float:
    miss = remoteness(detection.keypoints, subject)
    return body_heat(detection.keypoints) - _MISS_COST * max(miss - _GOOD_MATCH, 0.0)


def _squares(subject: Sequence[float], image: Image) -> list[Square]:
    if len(subject) == 4:
        left, top, width, height = subject
        return [Square(left + width / 2, top + height / 2, _BOX_MARGIN * max(width, height), angle=0.0)]
    x, y = subject
    return [Square(x, y, share * max(image.shape), angle=0.0) for share in _POINT_CROPS]


def _attempts(
    detector: CropDetector, image: Image, subject: Sequence[float], squares: list[Square], first: bool
) -> Iterator[list[Detection]]:
    """Ever closer attempts. The person detector needs a face, so the landmark network is also tried directly.

    A box says much, so at first it may hold a faint body. Later it is likelier to be still waiting for its person.
    """
    is_box = len(subject) == 4
    least_heat = finding.FAINT_BODY if is_box and first else finding.CLEAR_BODY
    if not is_box:
        yield finding.people_in(detector, image, [None])
    for square in squares:
        window = (square.x - square.size / 2, square.y - square.size / 2, square.size, square.size)
        with_face = finding.people_in(detector, image, [None, window] if is_box else [window])
        if not is_box:
            yield with_face
        direct = finding.at_best_turn(detector, image, square, pursued=_PURSUED)
        yield with_face + [one for one in direct if body_heat(one.keypoints) >= least_heat]


def subject_in(detector: CropDetector, image: Image, subject: Sequence[float], *, attempt: int = 0) -> Detection | None:
    """The person at the user's point, or in their box.

    Each `attempt` after the first tries one size of crop.
    """
    squares = _squares(subject, image)
    if attempt:
        squares = [squares[attempt % len(squares)]]
    found: list[Detection] = []
    for detections in _attempts(detector, image, subject, squares, first=not attempt):
        found += [one for one in detections if is_enough(one.keypoints.confidence)]
        found = [one for one in found if remoteness(one.keypoints, subject) < 1]
        if any(_merit(one, subject) >= _PLAIN for one in found):
            break
    return max(found, key=lambda one: _merit(one, subject), default=None)
