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
from tracker.body.kinematics import PARENTS, Placement, Vector
from tracker.body.model import DOF
from tracker.jit import kernel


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
    return Sums(np.zeros((DOF, 4, 3)), np.zeros((DOF, 6, 6)), np.zeros(DOF), np.zeros((DOF, DOF)), exact)


@kernel
def add_force(sums: Sums, frame: int, point: Vector, gradient: Vector) -> None:
    for column in range(3):
        sums.forces[frame, 3, column] += gradient[column]
        for row in range(3):
            sums.forces[frame, row, column] += point[row] * gradient[column]


@kernel
def add_outer(sums: Sums, weight: float, row: Array) -> None:
    """Add weight · row rowᵀ to the Hessian, for terms that tie points of several frames together."""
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
    gx, gy, gz = slope[0] * near, slope[1] * near, -(slope[0] * u + slope[1] * v) * near
    add_force(sums, frame, point, (gx, gy, gz))
    # How u, v and z change with a twist, and the cost's own slope along it.
    du = (-u * v, 1 + u * u, -v, near, 0.0, -u * near)
    dv = (-1 - v * v, u * v, u, 0.0, near, -v * near)
    dz = (y, -x, 0.0, 0.0, 0.0, 1.0)
    bend = -near if sums.exact else 0.0
    for row in range(6):
        by_u = curvature[0] * du[row] + curvature[1] * dv[row] + bend * slope[0] * dz[row]
        by_v = curvature[1] * du[row] + curvature[2] * dv[row] + bend * slope[1] * dz[row]
        by_z = bend * (slope[0] * du[row] + slope[1] * dv[row])
        for column in range(6):
            sums.stiffness[frame, row, column] += by_u * du[column] + by_v * dv[column] + by_z * dz[column]


@kernel
def finish(sums: Sums, placement: Placement) -> None:
    """Complete `sums.gradient` and `sums.hessian`. Call it once, after the last term."""
    twists, wrench = placement.twists, np.empty(6)
    for frame in range(DOF - 1, -1, -1):
        forces, twist = sums.forces[frame], twists[frame]
        for row in range(6):
            wrench[row] = 0.0
            for column in range(6):
                wrench[row] += sums.stiffness[frame, row, column] * twist[column]
        trace = forces[0, 0] + forces[1, 1] + forces[2, 2]
        for i in range(3):
            j, k = (i + 1) % 3, (i + 2) % 3
            sums.gradient[frame] += twist[i] * (forces[j, k] - forces[k, j]) + twist[3 + i] * forces[3, i]
            if sums.exact:
                wrench[i] += forces[i, 0] * twist[0] + forces[i, 1] * twist[1] + forces[i, 2] * twist[2]
                wrench[i] += twist[3 + j] * forces[3, k] - twist[3 + k] * forces[3, j] - trace * twist[i]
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
