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
    relief: Array | None = None
    """(21, 3) the detector's own 3D guess, if any: metres from the mid-hip; x right, y down, z away."""
    identity: int | None = None
    """The detector's own number for this person, if it follows people."""
