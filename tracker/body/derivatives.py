"""Exact gradients and Hessians, with respect to the pose, of costs on points of the body.

A term reports each point's own gradient g and Hessian W. These are summed for each frame, passed
up the tree once, and contracted with the twists, so the work for a point does not grow with the
number of angles. For a at or above b in the tree, and sums over the points that b carries:

    H_ab = Σ (ω_a × p + v_a)ᵀ W (ω_b × p + v_b)  +  Σ g · ω_a × (ω_b × p + v_b)

The second sum is the kinematics' curvature. Gauss-Newton leaves it out, and so never sees a saddle.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.kinematics import LINEAR, PARENTS, Placement, Vector
from tracker.body.model import DOF
from tracker.jit import kernel

_TOTAL = 3
"""The row of a frame's forces that holds Σ g."""


class Sums(NamedTuple):
    forces: Array
    """(32, 4, 3) for each frame, Σ p gᵀ above Σ g."""
    stiffness: Array
    """(32, 6, 6) for each frame, the Hessian with respect to its twist."""
    gradient: Array
    hessian: Array
    exact: bool
    """False asks for the Gauss-Newton Hessian, which is never indefinite."""


@kernel
def new_sums(exact: bool) -> Sums:
    return Sums(
        forces=np.zeros((DOF, 4, 3)),
        stiffness=np.zeros((DOF, 6, 6)),
        gradient=np.zeros(DOF),
        hessian=np.zeros((DOF, DOF)),
        exact=exact,
    )


@kernel
def add_force(sums: Sums, frame: int, point: Vector, gradient: Vector) -> None:
    for column in range(3):
        sums.forces[frame, _TOTAL, column] += gradient[column]
        for row in range(3):
            sums.forces[frame, row, column] += point[row] * gradient[column]


@kernel
def add_outer(sums: Sums, weight: float, row: Array) -> None:
    """Add weight · row rowᵀ to the Hessian, for terms that couple points of several frames."""
    for first in range(DOF):
        if row[first] != 0:
            factor = weight * row[first]
            for second in range(DOF):
                sums.hessian[first, second] += factor * row[second]


@kernel
def add_projected(sums: Sums, frame: int, point: Vector, slope: tuple[float, float], curvature: Vector) -> None:
    """Add a cost on a point's image (u, v) = (x/z, y/z), given its slope and its curvature (uu, uv, vv)."""
    x, y, z = point
    near = 1 / z
    u, v = x * near, y * near
    slope_u, slope_v = slope
    uu, uv, vv = curvature
    add_force(sums, frame, point, (slope_u * near, slope_v * near, -(slope_u * u + slope_v * v) * near))
    # How u, v and z change with a twist.
    du = (-u * v, 1 + u * u, -v, near, 0.0, -u * near)
    dv = (-1 - v * v, u * v, u, 0.0, near, -v * near)
    dz = (y, -x, 0.0, 0.0, 0.0, 1.0)
    bend = -near if sums.exact else 0.0  # The projection's own curvature.
    for row in range(6):
        by_u = uu * du[row] + uv * dv[row] + bend * slope_u * dz[row]
        by_v = uv * du[row] + vv * dv[row] + bend * slope_v * dz[row]
        by_z = bend * (slope_u * du[row] + slope_v * dv[row])
        for column in range(6):
            sums.stiffness[frame, row, column] += by_u * du[column] + by_v * dv[column] + by_z * dz[column]


@kernel
def finish(sums: Sums, placement: Placement) -> None:
    """Complete `sums.gradient` and `sums.hessian`. Call it once, after the last term."""
    twists = placement.twists
    wrench = np.empty(6)
    for frame in range(DOF - 1, -1, -1):
        forces = sums.forces[frame]
        twist = twists[frame]
        for row in range(6):
            wrench[row] = 0.0
            for column in range(6):
                wrench[row] += sums.stiffness[frame, row, column] * twist[column]
        trace = forces[0, 0] + forces[1, 1] + forces[2, 2]
        for i in range(3):
            j, k = (i + 1) % 3, (i + 2) % 3
            sums.gradient[frame] += twist[i] * (forces[j, k] - forces[k, j]) + twist[LINEAR + i] * forces[_TOTAL, i]
            if sums.exact:
                wrench[i] += forces[i, 0] * twist[0] + forces[i, 1] * twist[1] + forces[i, 2] * twist[2]
                wrench[i] += (
                    twist[LINEAR + j] * forces[_TOTAL, k] - twist[LINEAR + k] * forces[_TOTAL, j] - trace * twist[i]
                )
        above = frame
        while above >= 0:
            entry = 0.0
            for row in range(6):
                entry += twists[above, row] * wrench[row]
            sums.hessian[above, frame] += entry
            if above != frame:
                sums.hessian[frame, above] += entry
            above = PARENTS[above]
        parent = PARENTS[frame]
        if parent >= 0:
            for row in range(6):
                for column in range(6):
                    sums.stiffness[parent, row, column] += sums.stiffness[frame, row, column]
            for row in range(4):
                for column in range(3):
                    sums.forces[parent, row, column] += forces[row, column]
