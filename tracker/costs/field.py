"""Points of the body that read a map of the image: the edge term and the silhouette term.

cost = Σ weight · map(proj(p)). The maps saturate between 0 and 1, which makes the terms robust,
and are read through a cubic B-spline, which gives them two continuous derivatives.
"""

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.derivatives import Sums, add_projected
from tracker.body.kinematics import Placement, carry
from tracker.costs.matches import NEAREST
from tracker.jit import kernel

Taps = tuple[float, float, float, float]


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
    a, b, c, d = probes.to_map[0, 0], probes.to_map[0, 1], probes.to_map[1, 0], probes.to_map[1, 1]
    for probe in range(len(probes.frames)):
        frame, local, weight = probes.frames[probe], probes.points[probe], probes.weights[probe]
        point = carry(placement, frame, local[0], local[1], local[2])
        if not point[2] >= NEAREST:
            continue
        u, v = point[0] / point[2], point[1] / point[2]
        x = min(max(a * u + b * v + probes.to_map[0, 2], -4.0), columns + 4.0)
        y = min(max(c * u + d * v + probes.to_map[1, 2], -4.0), rows + 4.0)
        left, top = int(np.floor(x)), int(np.floor(y))
        (wx, dx, ddx), (wy, dy, ddy) = _spline(x - left), _spline(y - top)
        gx = gy = hxx = hxy = hyy = 0.0
        for j in range(4):
            row = min(max(top + j - 1, 0), rows - 1)
            for i in range(4):
                value = weight * probes.maps[probes.layers[probe], row, min(max(left + i - 1, 0), columns - 1)]
                cost += value * wx[i] * wy[j]
                gx, gy = gx + value * dx[i] * wy[j], gy + value * wx[i] * dy[j]
                hxx, hxy, hyy = hxx + value * ddx[i] * wy[j], hxy + value * dx[i] * dy[j], hyy + value * wx[i] * ddy[j]
        curvature = (
            a * a * hxx + 2 * a * c * hxy + c * c * hyy,
            a * b * hxx + (a * d + b * c) * hxy + c * d * hyy,
            b * b * hxx + 2 * b * d * hxy + d * d * hyy,
        )
        add_projected(sums, frame, point, (a * gx + c * gy, b * gx + d * gy), curvature)
    return cost
