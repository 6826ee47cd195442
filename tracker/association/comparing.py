"""Sizes of and distances between people, from their keypoints alone."""

from collections.abc import Sequence

import numpy as np

from tracker.arrays import Array
from tracker.keypoints import EARS, HIPS, LIMB_JOINTS, SEEN, SHOULDERS, Keypoints, indices

SAME_POSE = 0.08
"""The separation below which two detections are taken for one person's."""
_SAME_TRUNK = 0.1
"""Spans within which the mid-shoulders, and the mid-hips, of one person's detections lie."""
_OUTLINE = 0.08
"""Spans by which a body, and a user's box round it, reach past the keypoints."""
_LEAST_OVERLAP = 0.1
"""The intersection over union that a user's box needs with a person."""
_CLICK_REACH = 0.2
"""Spans from a bone within which a user's point is on the person."""
_FEWEST_JOINTS = 6
"""With fewer in the picture, the others count as unseen: one warm point does not make a body."""

_SIDES = ("left", "right")
_LIMBS = (("shoulder", "elbow"), ("elbow", "wrist"), ("hip", "knee"), ("knee", "ankle"))
_AXIS = (EARS, SHOULDERS, HIPS)
_STICK_FIGURE = np.array(
    [
        SHOULDERS,
        HIPS,
        *([shoulder, hip] for shoulder in SHOULDERS for hip in HIPS),
        *(indices(f"{side}_shoulder", "nose") for side in _SIDES),
        *(indices(f"{side}_{start}", f"{side}_{end}") for side in _SIDES for start, end in _LIMBS),
    ]
)


def extent(keypoints: Keypoints, margin: float = 0.0) -> Array:
    """(2, 2) the corners of the box round the observed points, with a `margin` in spans."""
    seen = keypoints.pixels[keypoints.confidence >= SEEN]
    padding = margin * span(keypoints) if margin else 0.0
    return np.array([seen.min(0) - padding, seen.max(0) + padding])


def span(keypoints: Keypoints) -> float:
    """A person's size: the diagonal of their extent, in pixels."""
    low, high = extent(keypoints)
    return max(float(np.linalg.norm(high - low)), 1.0)


def body_heat(keypoints: Keypoints, fewest: int = _FEWEST_JOINTS) -> float:
    """From 0 to 1: the mean heat at the limb joints that are in the picture. It is high if the reading is right."""
    in_view = keypoints.confidence[LIMB_JOINTS] > 0
    return float(keypoints.precision[LIMB_JOINTS][in_view].sum() / max(in_view.sum(), fewest))


def prominence(keypoints: Keypoints) -> float:
    return span(keypoints) * float(keypoints.confidence[keypoints.confidence >= SEEN].mean())


def separation(first: Keypoints, second: Keypoints) -> float:
    """The mean distance between two people's common points, in spans."""
    both = np.minimum(first.confidence, second.confidence) >= SEEN
    if not both.any():
        return np.inf
    distances = np.linalg.norm(first.pixels - second.pixels, axis=1)
    return float(distances[both].mean()) / max(span(first), span(second))


def share_a_trunk(first: Keypoints, second: Keypoints) -> bool:
    """Whether two detections are of one body. The network's limbs and sides vary too much to tell by those."""
    offsets = first.pixels - second.pixels
    farthest = max(float(np.linalg.norm(offsets[pair].mean(0))) for pair in (SHOULDERS, HIPS))
    return farthest < _SAME_TRUNK * max(span(first), span(second))


def misreads(doubtful: Keypoints, person: Keypoints) -> bool:
    """Whether it may be a garbled reading of that person: fainter, and lying within their outline."""
    distances = [_distance_to_bones(person, point) for point in doubtful.pixels[LIMB_JOINTS]]
    return bool(np.mean(distances) < _OUTLINE * span(person) and body_heat(doubtful) < body_heat(person))


def remoteness(keypoints: Keypoints, subject: Sequence[float]) -> float:
    """How badly a person matches the user's point or box: about 0 is perfect, and above 1 is no match."""
    if len(subject) == 4:
        return 1 + _LEAST_OVERLAP - _overlap(keypoints, subject)
    return _distance_to_bones(keypoints, subject) / (_CLICK_REACH * span(keypoints))


def _overlap(keypoints: Keypoints, box: Sequence[float]) -> float:
    """Intersection over union."""
    x, y, width, height = box
    low, high = extent(keypoints, _OUTLINE)
    intersection = (np.minimum((x + width, y + height), high) - np.maximum((x, y), low)).clip(0).prod()
    return float(intersection / (width * height + (high - low).prod() - intersection))


def off_axis(keypoints: Keypoints, point: Sequence[float]) -> float:
    """Spans from a point to the line through a person's head and trunk."""
    stations = np.array([keypoints.pixels[pair].mean(axis=0) for pair in _AXIS])
    return _distance_to_segments(point, stations[:-1], stations[1:]) / span(keypoints)


def _distance_to_bones(keypoints: Keypoints, point: Sequence[float]) -> float:
    bones = _STICK_FIGURE[(keypoints.confidence[_STICK_FIGURE] >= SEEN).all(1)]
    if not len(bones):
        return np.inf
    starts, ends = keypoints.pixels[bones.T]
    return _distance_to_segments(point, starts, ends)


def _distance_to_segments(point: Sequence[float], starts: Array, ends: Array) -> float:
    along = ends - starts
    shares = ((point - starts) * along).sum(1) / ((along**2).sum(1) + 1e-9)
    nearest = starts + shares.clip(0, 1)[:, None] * along
    return float(np.linalg.norm(nearest - point, axis=1).min())
