"""Points of the body that should appear at given places: the form of the keypoint and flow terms.

cost = Σ (ν + 2)/2 · log(1 + w |proj(p) − target|² / ν), a Student-t, so a wrong match lets go.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.derivatives import Sums, add_projected
from tracker.body.kinematics import Placement, carry, vector_at
from tracker.jit import kernel

TAIL = 5.0
"""ν. A match pulls hardest at √ν, about two, standard errors, and less beyond."""
NEAREST = 0.05
"""Metres. A point that is nearer, or behind the camera, counts as a gross miss."""
_GROSS_MISS = 1e4
"""Its squared miss over ν: far beyond any picture, so that no fit gains by going there."""


class Matches(NamedTuple):
    frames: Array
    """(N,) the frame that carries each point."""
    points: Array
    """(N, 3) in that frame."""
    targets: Array
    """(N, 2) as x/z and y/z."""
    weights: Array
    """(N,) inverse variances; 0 skips a point."""


@kernel
def add_matches(sums: Sums, placement: Placement, matches: Matches) -> float:
    cost = 0.0
    for match in range(len(matches.frames)):
        weight = matches.weights[match]
        if weight == 0:
            continue
        frame = matches.frames[match]
        point = carry(placement, frame, vector_at(matches.points, match))
        x, y, depth = point
        if depth < NEAREST:
            cost += (TAIL + 2) / 2 * np.log1p(_GROSS_MISS * weight)
            continue
        du = x / depth - matches.targets[match, 0]
        dv = y / depth - matches.targets[match, 1]
        square = weight * (du * du + dv * dv)
        cost += (TAIL + 2) / 2 * np.log1p(square / TAIL)
        pull = weight * (TAIL + 2) / (TAIL + square)
        give = 2 * pull * pull / (TAIL + 2) if sums.exact else 0.0
        curvature = (pull - give * du * du, -give * du * dv, pull - give * dv * dv)
        add_projected(sums, frame, point, (pull * du, pull * dv), curvature)
    return cost


def join_matches(terms: Sequence[Matches]) -> Matches:
    """One term whose cost is the sum of theirs."""
    return Matches(*(np.concatenate(columns) for columns in zip(*terms, strict=True)))


def projected(points: Array) -> Array:
    """The rays (..., 2) of points (..., 3) in camera axes."""
    return points[..., :2] / np.maximum(points[..., 2:], NEAREST)
