"""Points of the body that read a map of the image: the form of the edge and silhouette terms.

cost = Σ weight · map(proj(p)). The maps saturate between 0 and 1, which makes the terms robust,
and are read through a cubic B-spline, which gives them two continuous derivatives.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.derivatives import Sums, add_projected
from tracker.body.kinematics import Placement, carry, vector_at
from tracker.costs.matches import NEAREST
from tracker.jit import kernel

Taps = tuple[float, float, float, float]
_OVERHANG = 4.0
"""Pixels beyond the map at which a probe is held. The spline is flat there, and its index cannot overflow."""


class Probes(NamedTuple):
    frames: Array
    points: Array
    """(N, 3) in their frames."""
    layers: Array
    """(N,) the map that each reads."""
    weights: Array
    """(N,) negative where the map should be high."""
    maps: Array
    """(layers, rows, columns) float32."""
    to_map: Array
    """(2, 3) affine, from x/z and y/z to column and row."""


def join_probes(terms: Sequence[Probes]) -> Probes:
    """One term whose cost is the sum of theirs. Their maps must cover the same pixels."""
    to_map = terms[0].to_map
    if not all(np.array_equal(term.to_map, to_map) for term in terms):
        raise ValueError("probes can be joined only if their maps cover the same pixels")
    first_layers = accumulate((len(term.maps) for term in terms[:-1]), initial=0)
    return Probes(
        frames=np.concatenate([term.frames for term in terms]),
        points=np.concatenate([term.points for term in terms]),
        layers=np.concatenate([term.layers + first for term, first in zip(terms, first_layers, strict=True)]),
        weights=np.concatenate([term.weights for term in terms]),
        maps=np.concatenate([term.maps for term in terms], dtype=np.float32),
        to_map=to_map,
    )


@kernel
def _spline(t: float) -> tuple[Taps, Taps, Taps]:
    """The weights of four neighbouring samples, and their first and second derivatives."""
    s = 1 - t
    return (
        (s * s * s / 6, 2 / 3 - t * t * (1 - t / 2), 2 / 3 - s * s * (1 - s / 2), t * t * t / 6),
        (-s * s / 2, t * (1.5 * t - 2), -s * (1.5 * s - 2), t * t / 2),
        (s, 3 * t - 2, 3 * s - 2, t),
    )


@kernel
def add_probes(sums: Sums, placement: Placement, probes: Probes) -> float:
    cost = 0.0
    _, rows, columns = probes.maps.shape
    to_map = probes.to_map
    # How the map's column x and row y change with u = x/z and v = y/z.
    x_u, x_v = to_map[0, 0], to_map[0, 1]
    y_u, y_v = to_map[1, 0], to_map[1, 1]
    for probe in range(len(probes.frames)):
        frame = probes.frames[probe]
        point = carry(placement, frame, vector_at(probes.points, probe))
        depth = point[2]
        if not depth >= NEAREST:
            continue
        u, v = point[0] / depth, point[1] / depth
        x = min(max(x_u * u + x_v * v + to_map[0, 2], -_OVERHANG), columns + _OVERHANG)
        y = min(max(y_u * u + y_v * v + to_map[1, 2], -_OVERHANG), rows + _OVERHANG)
        left, top = int(np.floor(x)), int(np.floor(y))
        x_weights, x_slopes, x_bends = _spline(x - left)
        y_weights, y_slopes, y_bends = _spline(y - top)
        layer = probes.layers[probe]
        weight = probes.weights[probe]
        by_x = by_y = by_xx = by_xy = by_yy = 0.0
        for j in range(4):
            row = min(max(top + j - 1, 0), rows - 1)
            for i in range(4):
                column = min(max(left + i - 1, 0), columns - 1)
                value = weight * probes.maps[layer, row, column]
                cost += value * x_weights[i] * y_weights[j]
                by_x += value * x_slopes[i] * y_weights[j]
                by_y += value * x_weights[i] * y_slopes[j]
                by_xx += value * x_bends[i] * y_weights[j]
                by_xy += value * x_slopes[i] * y_slopes[j]
                by_yy += value * x_weights[i] * y_bends[j]
        slope = (x_u * by_x + y_u * by_y, x_v * by_x + y_v * by_y)
        curvature = (
            x_u * x_u * by_xx + 2 * x_u * y_u * by_xy + y_u * y_u * by_yy,
            x_u * x_v * by_xx + (x_u * y_v + x_v * y_u) * by_xy + y_u * y_v * by_yy,
            x_v * x_v * by_xx + 2 * x_v * y_v * by_xy + y_v * y_v * by_yy,
        )
        add_projected(sums, frame, point, slope, curvature)
    return cost
