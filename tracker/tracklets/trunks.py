"""How far apart people are. Lengths are in sides of the network's crop, about 2.4 m."""

import numpy as np

from tracker.arrays import Array
from tracker.detection.crops import Square
from tracker.detection.detection import Detection
from tracker.keypoints import HIPS, SHOULDERS, Keypoints

SAME_TRUNK = 0.05
"""Within this, two readings of a trunk are of one body."""
ONE_BODY = 0.1
"""Within this, a new detection is probably a known person, misread."""
MEETING = 0.25
"""Between two trunks, about 60 cm. Within this, the network or the particle filter may slide from one to the other."""
_LEAP = 0.2
_RUNNING = 1.5
"""That a trunk may move: at once, as two readings of it differ, and in a second, which is about 3.6 m."""
_IN_CROP = 0.7
"""Within this, a neighbour can reach into the crop."""
_MARGIN = 0.12
"""From the picture's edge, within which a trunk is leaving."""
_FOOT = 0.4
"""From the hips down to the ground, for somebody who stands."""


def trunk_of(keypoints: Keypoints) -> Array:
    """(2, 2) the middles of the shoulders and of the hips."""
    return keypoints.pixels[[SHOULDERS, HIPS]].mean(axis=1)


def pixels_between(first: Array, second: Array) -> Array:
    """For trunks (..., 2, 2), the root mean square over their two ends."""
    return np.sqrt(((first - second) ** 2).sum(axis=-1).mean(axis=-1))


def trunk_gap(first: Detection, second: Detection) -> float:
    pixels = pixels_between(trunk_of(first.keypoints), trunk_of(second.keypoints))
    return float(pixels) / max(first.region.size, second.region.size)


def reach(seconds: float) -> float:
    """How far a trunk can have come. Whoever is farther off may be somebody else."""
    return _LEAP + _RUNNING * seconds


def is_inside(detection: Detection, size: tuple[int, int]) -> bool:
    """Whether their trunk is well within a picture of this size."""
    place = trunk_of(detection.keypoints).mean(axis=0)
    return bool(np.minimum(place, np.subtract(size, place)).min() > _MARGIN * detection.region.size)


def footing(region: Square) -> float:
    """The row of the ground under the person in this crop. Of two people, the one with the greater stands nearer."""
    return region.y + _FOOT * region.size


def reaches_into(other: Detection, own: Detection) -> bool:
    """Whether the other person may lie in this one's crop."""
    return other.region.distance_to(own.region) < _IN_CROP * own.region.size
