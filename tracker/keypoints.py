"""The 2D points that every detector's output is translated into."""

from dataclasses import dataclass

import numpy as np

from tracker.arrays import Array

_PAIRED = ("shoulder", "elbow", "wrist", "hip", "knee", "ankle", "heel", "toe", "eye", "ear")
NAMES = (*(f"{side}_{part}" for part in _PAIRED for side in ("left", "right")), "nose")
"""The first twelve are the limb joints. Left and right are the person's own."""

MIRRORED = np.array([*(index ^ 1 for index in range(len(NAMES) - 1)), len(NAMES) - 1])
"""Each point's twin on the other side of the body."""


@dataclass(frozen=True)
class Keypoints:
    """One person in one frame, in the order of `NAMES`."""

    pixels: Array
    """(21, 2) positions; the centre of the top-left pixel is (0, 0). Finite even where missing."""
    confidence: Array
    """(21,) from 0 to 1; 0 marks a missing point."""
    points3d: Array | None = None
    """(21, 3) the detector's own 3D guess, if any: metres from the mid-hip; x right, y down, z away."""
    identity: int | None = None
    """The detector's own number for this person, if it follows people."""


SEEN = 0.4
"""The confidence from which a keypoint counts as observed."""
USABLE = 0.1
"""The confidence from which it is still a better guess than none."""


def is_enough(confidence: Array) -> bool:
    """Whether these keypoints can place a body: five points, three of them limb joints, or a face and shoulders."""
    seen = confidence >= SEEN
    return bool(seen.sum() >= 5 and (seen[:12].sum() >= 3 or seen[:2].all()))


def in_picture(pixels: Array, size: tuple[int, int]) -> Array:
    return ((pixels >= -0.5) & (pixels <= np.array(size) - 0.5)).all(-1)
