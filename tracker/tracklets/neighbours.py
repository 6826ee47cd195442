"""Finding the people beside or behind a known one, with or without a face."""

from collections.abc import Sequence

from tracker.arrays import Image
from tracker.association import finding
from tracker.association.comparing import body_heat
from tracker.detection import masks
from tracker.detection.crops import Square
from tracker.detection.detection import CropDetector, Detection
from tracker.tracklets.layers import trimmed
from tracker.tracklets.trunks import ONE_BODY, SAME_TRUNK, trunk_gap

_OFFSETS = ((0.2, 0.0), (0.3, 0.3), (0.45, 0.0), (0.3, -0.3))
"""Crop sides across and down that are tried, both ways and in turn. The network finds people within about 0.15."""
_WINDOW = 1.3
_FACES = 2
"""Crop sides of the window in which faces are sought, and how many of them are read."""
_SIZES = (0.4, 2.5)
"""Of the crop. Somebody smaller or larger is too far off in depth to be taken for its person."""
BODY = 0.4
"""The mean heat that a neighbour needs. Somebody who is partly hidden is seldom clear."""


def _body_at(detector: CropDetector, image: Image, square: Square) -> Detection | None:
    """Read again in the network's own crop, and once more in the mirror image, which has to agree."""
    for found in finding.at_best_turn(detector, image, square, turns=1):
        if finding.is_person(found) and body_heat(found.keypoints) >= finding.FAINT_BODY:
            again = detector.landmarks(image, found.region, mirror=True)
            best = max(found, again, key=lambda one: body_heat(one.keypoints))
            if finding.is_person(again) and body_heat(best.keypoints) >= BODY and trunk_gap(found, again) < ONE_BODY:
                return best
    return None


def _is_comparable(square: Square, place: Square) -> bool:
    least, most = _SIZES
    return least < square.size / place.size < most


def people_beside(
    detector: CropDetector, image: Image, place: Square, known: Sequence[Detection], *, attempt: int
) -> list[Detection]:
    """The network reads the plainest person in a crop, so each who is `known` or found is painted out."""
    rest = masks.without(image, known)
    across, down = (share * place.size for share in _OFFSETS[attempt % len(_OFFSETS)])
    side = _WINDOW * place.size
    faces = detector.detect(rest, (place.x - side / 2, place.y - side / 2, side, side))
    squares = [face.region for face in faces[:_FACES]]
    squares += [Square(place.x + way * across, place.y + way * down, place.size, angle=0.0) for way in (0, -1, 1)]
    everybody = list(known)
    for square in squares:
        if not _is_comparable(square, place) or any(finding.explains(one.keypoints, square) for one in everybody):
            continue
        found = _body_at(detector, rest, square)
        if found is None or not _is_comparable(found.region, place):
            continue
        if all(trunk_gap(found, one) >= SAME_TRUNK for one in everybody):
            everybody.append(found)
            rest = masks.without(rest, [trimmed(found)])
    return everybody[len(known) :]
