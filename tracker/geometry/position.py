"""Where a body of known pose and orientation stands: a triangulation in which each joint acts as a camera."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tracker.arrays import Array
from tracker.geometry.certificates import Certificate
from tracker.geometry.estimates import checked, solve, triangulation_problem
from tracker.geometry.ratios import Ratios

# Further starts, for when the linear one lies behind the camera or is not certified: a usual, a near and a far one.
_DISTANCES = (3.0, 0.3, 30.0)  # To the nearest point, in units of the body's size.


def locate(offsets: Array, rays: Array, weights: Array) -> tuple[Array, Certificate]:
    """The translation t (3,) that minimises Σ w ‖project(offset + t) − ray‖², with every point in front.

    `offsets` (N, 3) are in the camera's axes, `rays` (N, 2) are x/z and y/z, and `weights` is (N,). Points with
    NaN or without weight are left out; with fewer than two left, t is NaN. If a pose is so wrong that it fits best
    when infinitely far away, t is very large and not certified.
    """
    offsets = checked(offsets, "offsets", -1, 3)
    rays = checked(rays, "rays", len(offsets), 2)
    weights = checked(weights, "weights", len(offsets))
    used = np.isfinite(np.column_stack([offsets, rays, weights])).all(axis=1) & (weights > 0)
    if used.sum() < 2:
        return np.full(3, np.nan), Certificate(False, "fewer than 2 points")
    offsets = offsets[used]
    rays = rays[used]
    heaviest = float(weights[used].max())
    cameras = np.concatenate([np.broadcast_to(np.eye(3), (len(rays), 3, 3)), offsets[:, :, None]], axis=2)
    plain = triangulation_problem(cameras, rays)
    problem = Ratios(plain.numerators * np.sqrt(weights[used] / heaviest)[:, None, None], plain.depths)

    def starts() -> Iterator[Array]:
        yield problem.linear_estimate()
        middle = offsets.mean(axis=0)
        size = np.ptp(offsets, axis=0).max() or 1.0
        for distance in _DISTANCES:
            depth = distance * size + middle[2] - offsets[:, 2].min()
            yield depth * np.append(rays.mean(axis=0), 1.0) - middle

    translation, certificate = solve(problem, starts(), threshold=False)
    return translation, replace(certificate, cost=certificate.cost * heaviest)
