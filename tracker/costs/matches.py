"""Points of the body that should appear at given places: the keypoint term and the flow term.

cost = Σ (ν + 2)/2 · log(1 + w |proj(p) − target|² / ν), a Student-t, so a wrong match lets go.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.derivatives import Sums, add_projected
from tracker.body.kinematics import Placement, carry
from tracker.jit import kernel

TAIL = 5.0
NEAREST = 0.05
"""Metres. A point that is nearer, or behind the camera, counts as a gross miss."""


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
        weight, frame, local = matches.weights[match], matches.frames[match], matches.points[match]
        if weight == 0:
            continue
        point = carry(placement, frame, local[0], local[1], local[2])
        if point[2] < NEAREST:
            cost += (TAIL + 2) / 2 * np.log1p(1e4 * weight)
            continue
        du, dv = point[0] / point[2] - matches.targets[match, 0], point[1] / point[2] - matches.targets[match, 1]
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
