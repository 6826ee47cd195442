"""Finding people in a picture from scratch, with a CropDetector."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.association.comparing import SAME_POSE, body_heat, separation, share_a_trunk, span
from tracker.detection.crops import Square
from tracker.detection.detection import CropDetector, Detection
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
TURNS = 8
"""Of a crop whose person may be any way up. The network bears about 30° either way."""

# Mean heat at the limb joints.
_PROMISING = 0.2
"""A first reading with less does not lead to a person."""
FAINT_BODY = 0.3
CLEAR_BODY = 0.5
"""Furniture and cars reach the first in about one crop of ten. People who are in plain view pass the second."""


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


def tiles(size: tuple[int, int], share: float = _TILE_SIDE) -> list[Box]:
    """Overlapping squares in which the detector sees people who are too small for it in the whole picture."""
    side = min(*size, share * max(size))

    def starts(length: int) -> Array:
        strides = int(np.ceil((length - side) / (_TILE_STRIDE * side)))
        return np.linspace(0, length - side, strides + 1)

    width, height = size
    return [(x, y, side, side) for y in starts(height) for x in starts(width)]


def explains(person: Keypoints, region: Square) -> bool:
    """Whether this crop is centred on the person."""
    mid_hip = person.pixels[HIPS].mean(0)
    return bool(np.linalg.norm(mid_hip - region.centre) < _EXPLAINED * span(person))


def unexplained(crops: Iterable[Square], known: Sequence[Keypoints]) -> list[Square]:
    return [crop for crop in crops if not any(explains(person, crop) for person in known)]


def are_one(first: Keypoints, second: Keypoints) -> bool:
    return share_a_trunk(first, second) or separation(first, second) < SAME_POSE


def people_in(
    detector: CropDetector, image: Image, windows: Sequence[Box | None], known: Sequence[Keypoints] = ()
) -> list[Detection]:
    """The people that the detector finds in these windows (None is the whole picture), but for those `known`."""
    found: list[Detection] = []
    everybody = list(known)
    for window in windows:
        for proposal in detector.detect(image, window, threshold=_LEAST_SCORE):
            if any(explains(person, proposal.region) for person in everybody):
                continue
            detection = _settle(detector, image, proposal.region)
            if detection and not any(are_one(detection.keypoints, person) for person in everybody):
                found.append(detection)
                everybody.append(detection.keypoints)
    return found


def at_best_turn(
    detector: CropDetector, image: Image, region: Square, *, turns: int = TURNS, pursued: int = 1
) -> list[Detection]:
    """Read a square at even turns, and the `pursued` most promising again in the network's own crop. Best first.

    This needs no face. The heat maps tell a right reading from a wrong one, which the presence does not.
    """
    read = partial(detector.landmarks, image, mask=False)
    trials: Iterable[Detection] = map(read, _turned(region, turns))
    best = sorted(_until_clear(trials) if pursued == 1 else trials, key=_weakness)[:pursued]
    promising = [trial for trial in best if body_heat(trial.keypoints) >= _PROMISING]
    return sorted((detector.landmarks(image, trial.region) for trial in promising), key=_weakness)


def at_other_turn(detector: CropDetector, image: Image, tried: Square, hidden: Sequence[Detection]) -> Detection | None:
    """The same for a crop that is known to fit its person, and has been `tried` at its own turn."""
    read = partial(detector.landmarks, image, hidden=hidden)
    best = min(_until_clear(read(crop, mask=False) for crop in _turned(tried, TURNS)[1:]), key=_weakness)
    return read(best.region) if body_heat(best.keypoints) >= FAINT_BODY else None


def _turned(region: Square, turns: int) -> list[Square]:
    """At even turns, the nearest to its own first."""
    steps = sorted(range(turns), key=lambda step: min(step, turns - step))
    return [replace(region, angle=region.angle + 2 * np.pi * step / turns) for step in steps]


def _until_clear(detections: Iterable[Detection]) -> Iterator[Detection]:
    for detection in detections:
        yield detection
        if is_person(detection, _SURE) and is_clear(detection):
            return


def _weakness(detection: Detection) -> float:
    return -body_heat(detection.keypoints)


def body_at(detector: CropDetector, image: Image, region: Square, *, turns: int) -> Detection | None:
    """A body, perhaps faint, in or about a square that is only a guess. The mirror image has to agree."""
    for found in at_best_turn(detector, image, region, turns=turns):
        if body_heat(found.keypoints) >= FAINT_BODY:
            again = detector.landmarks(image, found.region, mirror=True)
            is_a_body = is_person(again, _SURE) and body_heat(again.keypoints) >= FAINT_BODY
            if is_a_body and are_one(found.keypoints, again.keypoints):
                return again
    return None


def is_clear(detection: Detection) -> bool:
    return body_heat(detection.keypoints) >= CLEAR_BODY
