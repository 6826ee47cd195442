"""The two pairs of limbs, as places among the keypoints, the bones and the parts. The left comes first."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import PART_START, PARTS, SIDES
from tracker.keypoints import indices


class LimbPair(NamedTuple):
    name: str
    roots: Array
    """(2,) the keypoints that the limbs hang on."""
    chains: Array
    """(2, points) each limb's other keypoints, from the trunk outward."""
    parts: Array
    """(2,)"""
    bones: Array
    """(2, 2) each limb's upper and lower bone."""
    radii: tuple[float, float]
    """Metres: those of the two bones with their flesh and clothes."""
    upper_length: float
    """Metres."""
    tip: float
    """The share of the lower bone by which a hand or a heel reaches beyond it."""


def _pair(name: str, joints: tuple[str, ...], radii: tuple[float, float], upper_length: float, tip: float) -> LimbPair:
    points = np.array([indices(*(f"{side}_{joint}" for joint in joints)) for side in SIDES])
    parts = np.array([PARTS.index(f"{side}_{name}") for side in SIDES])
    return LimbPair(
        name, points[:, 0], points[:, 1:], parts, PART_START[parts, None] + np.arange(2), radii, upper_length, tip
    )


ARMS = _pair("arm", ("shoulder", "elbow", "wrist"), radii=(0.055, 0.045), upper_length=0.29, tip=0.55)
LEGS = _pair("leg", ("hip", "knee", "ankle", "heel", "toe"), radii=(0.09, 0.06), upper_length=0.42, tip=0.15)
