"""How a body's mass is spread over its segments, and where its centre of mass lies.

The figures are the means for women and men in table 4 of de Leva (1996), "Adjustments to Zatsiorsky-Seluyanov's segment
inertia parameters". They describe lean young adults.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import model

GRAVITY = 9.81
"""m/s²"""


class Segment(NamedTuple):
    """A rigid piece of the body. Its ends are weighted sums of the joints, so all that follows is linear in them."""

    name: str
    link: str
    """The link of models/body.toml that carries it."""
    mass: float
    """As a share of the body's."""
    start: Array
    """(joints,) the weights that give its upper end, or the heel."""
    end: Array
    """(joints,) the weights that give its other end."""
    centre: float
    """How far the centre of mass lies from `start` toward `end`, as a share of the length."""
    gyration: Array
    """Radii of gyration about the link's X (left), Y (up) and Z (forward), as shares of the length."""

    @property
    def centre_weights(self) -> Array:
        """(joints,) the weights that give its centre of mass."""
        return self.start + self.centre * (self.end - self.start)


# Women, then men, in per cent: mass, centre, and the radii of gyration about X, Y and Z.
_TABLE = {
    "head": ((6.68, 48.41, 29.5, 26.1, 27.1), (6.94, 50.02, 31.5, 26.1, 30.3)),
    "upper_trunk": ((15.45, 50.50, 31.4, 44.9, 46.6), (15.96, 50.66, 32.0, 46.5, 50.5)),
    "middle_trunk": ((14.65, 45.12, 35.4, 41.5, 43.3), (16.33, 45.02, 38.3, 46.8, 48.2)),
    "lower_trunk": ((12.47, 49.20, 40.2, 44.4, 43.3), (11.17, 61.15, 55.1, 58.7, 61.5)),
    "upper_arm": ((2.55, 57.54, 26.0, 14.8, 27.8), (2.71, 57.72, 26.9, 15.8, 28.5)),
    "forearm": ((1.38, 45.59, 25.7, 9.4, 26.1), (1.62, 45.74, 26.5, 12.1, 27.6)),
    "hand": ((0.56, 74.74, 45.4, 33.5, 53.1), (0.61, 79.00, 51.3, 40.1, 62.8)),
    "thigh": ((14.78, 36.12, 36.4, 16.2, 36.9), (14.16, 40.95, 32.9, 14.9, 32.9)),
    "shank": ((4.81, 44.16, 26.7, 9.3, 27.1), (4.33, 44.59, 24.9, 10.3, 25.5)),
    "foot": ((1.29, 40.14, 27.9, 29.9, 13.9), (1.37, 44.15, 24.5, 25.7, 12.4)),
}
_XIPHOID = 0.472
"""Where the middle trunk (210 mm) meets the upper (235 mm), on the way from the waist to the neck."""
_KNUCKLE = 1.308
"""Where the hand (82 mm) ends, on the way from the elbow through the wrist (267 mm)."""


def _joint(name: str) -> Array:
    return np.eye(len(model.JOINTS))[model.JOINTS.index(name)]


def _along(start: str, end: str, share: float) -> Array:
    return (1 - share) * _joint(start) + share * _joint(end)


def _segment(kind: str, link: str, start: Array, end: Array, side: str = "") -> Segment:
    mass, centre, *gyration = np.mean(_TABLE[kind], axis=0) / 100
    return Segment(side + kind, side + link, float(mass), start, end, float(centre), np.array(gyration))


def _limbs(side: str) -> list[Segment]:
    shoulder, elbow, wrist = (_joint(side + name) for name in ("shoulder", "elbow", "wrist"))
    hip, knee, ankle, heel, toe = (_joint(side + name) for name in ("hip", "knee", "ankle", "heel", "toe"))
    knuckle = _along(f"{side}elbow", f"{side}wrist", _KNUCKLE)
    return [
        _segment("upper_arm", "upper_arm", shoulder, elbow, side),
        _segment("forearm", "forearm", elbow, wrist, side),
        _segment("hand", "forearm", wrist, knuckle, side),
        _segment("thigh", "thigh", hip, knee, side),
        _segment("shank", "shank", knee, ankle, side),
        _segment("foot", "foot", heel, toe, side),
    ]


def _segments() -> tuple[Segment, ...]:
    xiphoid = _along("waist", "neck", _XIPHOID)
    segments = [
        _segment("head", "head", _joint("head_top"), _joint("neck")),
        _segment("upper_trunk", "chest", _joint("neck"), xiphoid),
        _segment("middle_trunk", "chest", xiphoid, _joint("waist")),
        _segment("lower_trunk", "pelvis", _joint("waist"), _joint("pelvis")),
        *_limbs("left_"),
        *_limbs("right_"),
    ]
    total = sum(segment.mass for segment in segments)  # The table is rounded, and misses 1 by 0.00005.
    return tuple(segment._replace(mass=segment.mass / total) for segment in segments)


SEGMENTS = _segments()
CENTRE_WEIGHTS: Array = np.sum([segment.mass * segment.centre_weights for segment in SEGMENTS], axis=0)
"""(joints,) the weights, summing to 1, that give the whole body's centre of mass."""


def centre_of_mass(joints: Array) -> Array:
    """(..., 3) from the result's joints (..., 22, 3)."""
    return CENTRE_WEIGHTS @ joints
