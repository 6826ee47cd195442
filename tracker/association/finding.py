"""Finding people in a picture from scratch, and choosing among them."""

from collections.abc import Iterator, Sequence

import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.detectors.blazepose import BlazePose, Detection, Region
from tracker.keypoints import SEEN, Keypoints, is_enough

_SURE = 0.9
_SAME_TRUNK = 0.1
_LIMBS = np.array(
    [(0, 1), (6, 7), (0, 6), (1, 7), (0, 7), (1, 6), (0, 20), (1, 20), *((n, n + 2) for n in (0, 1, 2, 3, 6, 7, 8, 9))]
)


def is_person(detection: Detection, presence: float = 0.5) -> bool:
    return detection.presence >= presence and is_enough(detection.keypoints.confidence)


def extent(keypoints: Keypoints) -> Array:
    """(2, 2) the corners of the box round the observed points."""
    seen = keypoints.pixels[keypoints.confidence >= SEEN]
    return np.array([seen.min(0), seen.max(0)])


def span(keypoints: Keypoints) -> float:
    return max(float(np.linalg.norm(np.diff(extent(keypoints), axis=0))), 1.0)


def prominence(keypoints: Keypoints) -> float:
    return span(keypoints) * float(keypoints.confidence[keypoints.confidence >= SEEN].mean())


def separation(first: Keypoints, second: Keypoints) -> float:
    """The mean distance between two people's common points, as a share of their size."""
    both = np.minimum(first.confidence, second.confidence) >= SEEN
    if not both.any():
        return np.inf
    return float(np.linalg.norm(first.pixels - second.pixels, axis=1)[both].mean()) / max(span(first), span(second))


def coincide(first: Keypoints, second: Keypoints) -> bool:
    """Whether two detections share a trunk. The network's limbs and sides vary too much to tell by those."""
    middles = [(one.pixels[[0, 6]] + one.pixels[[1, 7]]) / 2 for one in (first, second)]
    return bool(np.linalg.norm(middles[0] - middles[1], axis=1).max() < _SAME_TRUNK * max(span(first), span(second)))


def remoteness(keypoints: Keypoints, subject: Sequence[float]) -> float:
    """How badly a person matches the user's point or box: 0 is perfect, and above 1 is no match."""
    if len(subject) == 4:
        box = np.array([subject[:2], np.add(subject[:2], subject[2:])])
        own = extent(keypoints) + np.array([[-0.08], [0.08]]) * span(keypoints)
        shared = (np.minimum(box[1], own[1]) - np.maximum(box[0], own[0])).clip(0).prod()
        return float(1.1 - shared / (np.diff(box, axis=0).prod() + np.diff(own, axis=0).prod() - shared))
    limbs = _LIMBS[(keypoints.confidence[_LIMBS] >= SEEN).all(1)]
    if not len(limbs):
        return np.inf
    starts, along = keypoints.pixels[limbs[:, 0]], np.diff(keypoints.pixels[limbs], axis=1)[:, 0]
    share = (((subject - starts) * along).sum(1) / ((along**2).sum(1) + 1e-9)).clip(0, 1)
    return float(np.linalg.norm(starts + share[:, None] * along - subject, axis=1).min()) / (0.2 * span(keypoints))


def _settle(network: BlazePose, image: Image, region: Region) -> Detection | None:
    """Look again in the network's own re-centred crop, mirrored. Furniture does not survive that."""
    first = network.landmarks(image, region, mask=False)
    if not is_person(first):
        return None
    second = network.landmarks(image, first.region, mirror=True)
    return second if is_person(second, _SURE) else None


def is_convincing(network: BlazePose, image: Image, detection: Detection) -> bool:
    """The stricter test for someone new: one more look has to agree on the pose."""
    again = network.landmarks(image, detection.region, mask=False)
    return is_person(again, _SURE) and separation(detection.keypoints, again.keypoints) < 0.06


def tiles(size: tuple[int, int]) -> list[Box]:
    """Overlapping squares in which the detector sees people who are too small for it in the whole picture."""
    side = min(*size, 0.6 * max(size))
    columns, rows = (np.linspace(0, length - side, int(np.ceil((length - side) / (0.6 * side))) + 1) for length in size)
    return [(x, y, side, side) for y in rows for x in columns]


def people_in(
    network: BlazePose, image: Image, windows: Sequence[Box | None], known: Sequence[Keypoints] = ()
) -> list[Detection]:
    """The people that the detector finds in these windows (None is the whole picture), but for those `known`."""
    found: list[Detection] = []
    tried = [(keypoints.pixels[6:8].mean(0), span(keypoints)) for keypoints in known]
    for window in windows:
        for proposal in network.detect(image, window, threshold=0.4):
            region = proposal.region
            if any(np.hypot(*(centre - (region.x, region.y))) < 0.12 * size for centre, size in tried):
                continue
            detection = _settle(network, image, region)
            others = [*known, *(other.keypoints for other in found)]
            if detection and not any(
                coincide(detection.keypoints, other) or separation(detection.keypoints, other) < 0.08
                for other in others
            ):
                found.append(detection)
                tried.append((detection.keypoints.pixels[6:8].mean(0), span(detection.keypoints)))
    return found


def _around(network: BlazePose, image: Image, subject: Sequence[float]) -> Iterator[Detection | None]:
    """Ever wider attempts. The detector needs a face, so the landmark network is also tried directly."""
    if len(subject) == 4:
        x, y, sides = subject[0] + subject[2] / 2, subject[1] + subject[3] / 2, [1.4 * max(subject[2:])]
    else:
        x, y, sides = subject[0], subject[1], [share * max(image.shape) for share in (0.6, 0.35, 0.2)]
    yield from people_in(network, image, [None])
    for side in sides:
        yield from people_in(network, image, [(x - side / 2, y - side / 2, side, side)])
        yield _settle(network, image, Region(x, y, side, 0.0))


def subject_in(network: BlazePose, image: Image, subject: Sequence[float]) -> Detection | None:
    """The person at the user's point, or in their box."""
    best, least = None, 1.0
    for detection in _around(network, image, subject):
        miss = remoteness(detection.keypoints, subject) if detection else np.inf
        if miss < least:
            best, least = detection, miss
        if least < 0.4:
            break
    return best
