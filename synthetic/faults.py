"""The mistakes that keypoint detectors make, put into exact keypoints."""

import numpy as np

from tracker.arrays import Array
from tracker.body.limbs import ARMS, LEGS
from tracker.keypoints import MIRRORED

_EXCHANGED = {
    "legs swapped": LEGS.chains.ravel(),
    "arms swapped": ARMS.chains.ravel(),
    "hips and legs swapped": np.append(LEGS.roots, LEGS.chains),
    "front to back": np.arange(len(MIRRORED)),
}
_LAID = {"arm on its twin": ARMS.chains[0], "leg on its twin": LEGS.chains[1]}
FAULTS = (*_EXCHANGED, *_LAID)


def with_fault(pixels: Array, fault: str, frames: Array | slice) -> Array:
    """Keypoints (T, 21, ...) with one of FAULTS in some frames."""
    points = (_EXCHANGED | _LAID)[fault]
    rows = np.arange(len(pixels))[frames]
    faulty = pixels.copy()
    faulty[np.ix_(rows, points)] = pixels[np.ix_(rows, MIRRORED[points])]
    return faulty
