"""Forward kinematics: where each frame and point lies, and how fast it moves with each angle.

A pose is a base rotation, which takes the body's axes to the camera's, and 32 numbers `x`: the
mid-hip's position in camera axes, then angles in radians. Degree of freedom j moves a point p that
it carries with velocity ω_j × p + v_j; the pair (ω_j, v_j) is its twist.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.model import DOF, FIRST_LANDMARK, PELVIS_FRAME, POINT_FRAMES, POSITION, ROOT_ANGLES, SKELETON
from tracker.body.rig import Rig
from tracker.jit import kernel

Vector = tuple[float, float, float]

PARENTS = SKELETON.parents
_AXES = SKELETON.axes
_SLIDES = POSITION.stop
"""The first frames slide along the camera's axes. All the others rotate."""
LINEAR = 3
"""Where v starts in a twist."""
_ROUNDING = 1e-11
"""A Jacobian's entry below this is what is left of two equal terms."""


class Pose(NamedTuple):
    base: Array
    x: Array

    @property
    def position(self) -> Array:
        """Of the mid-hip, in camera axes."""
        return self.x[POSITION]

    @property
    def distance(self) -> float:
        """From the camera to the mid-hip, in metres."""
        return float(np.linalg.norm(self.position))


class Placement(NamedTuple):
    """The kinematic state that every cost term reads, in camera axes."""

    rotations: Array
    """(32, 3, 3) of each frame."""
    origins: Array
    """(32, 3)"""
    twists: Array
    """(32, 6) ω, then v."""
    points: Array
    """(joints + landmarks, 3)"""

    @property
    def joints(self) -> Array:
        return self.points[:FIRST_LANDMARK]

    @property
    def landmarks(self) -> Array:
        return self.points[FIRST_LANDMARK:]


@kernel
def vector_at(vectors: Array, row: int) -> Vector:
    """A row of (N, 3) as a tuple, which costs a kernel less than a view."""
    return vectors[row, 0], vectors[row, 1], vectors[row, 2]


@kernel
def set_vector(vectors: Array, row: int, vector: Vector) -> None:
    for axis in range(3):
        vectors[row, axis] = vector[axis]


@kernel
def carry(placement: Placement, frame: int, point: Vector) -> Vector:
    """A point of a frame, in camera axes."""
    x, y, z = point
    r = placement.rotations
    o = placement.origins
    return (
        o[frame, 0] + r[frame, 0, 0] * x + r[frame, 0, 1] * y + r[frame, 0, 2] * z,
        o[frame, 1] + r[frame, 1, 0] * x + r[frame, 1, 1] * y + r[frame, 1, 2] * z,
        o[frame, 2] + r[frame, 2, 0] * x + r[frame, 2, 1] * y + r[frame, 2, 2] * z,
    )


@kernel
def _rotate(rotation: Array, axis: Array, angle: float, rotated: Array) -> None:
    """rotated = rotation · R(axis, angle), by Rodrigues' formula."""
    sine, cosine = np.sin(angle), np.cos(angle)
    for row in range(3):
        x, y, z = rotation[row, 0], rotation[row, 1], rotation[row, 2]
        along = (1 - cosine) * (x * axis[0] + y * axis[1] + z * axis[2])
        rotated[row, 0] = cosine * x + sine * (y * axis[2] - z * axis[1]) + along * axis[0]
        rotated[row, 1] = cosine * y + sine * (z * axis[0] - x * axis[2]) + along * axis[1]
        rotated[row, 2] = cosine * z + sine * (x * axis[1] - y * axis[0]) + along * axis[2]


@kernel
def place(rig: Rig, base: Array, x: Array) -> Placement:
    rotations = np.empty((DOF, 3, 3))
    origins = np.empty((DOF, 3))
    twists = np.zeros((DOF, 6))
    points = np.empty(rig.points.shape)
    placement = Placement(rotations, origins, twists, points)
    for frame in range(_SLIDES):
        twists[frame, LINEAR + frame] = 1.0
        for row in range(3):
            origins[frame, row] = x[row]
            for column in range(3):
                rotations[frame, row, column] = base[row, column]
    for frame in range(_SLIDES, DOF):
        parent = PARENTS[frame]
        axis = _AXES[frame]
        ox, oy, oz = carry(placement, parent, vector_at(rig.offsets, frame))
        set_vector(origins, frame, (ox, oy, oz))
        _rotate(rotations[parent], axis, x[frame], rotations[frame])
        for row in range(3):
            for column in range(3):
                twists[frame, row] += rotations[parent, row, column] * axis[column]
        # v = origin × ω, which leaves the origin at rest.
        wx, wy, wz = vector_at(twists, frame)
        twists[frame, LINEAR] = oy * wz - oz * wy
        twists[frame, LINEAR + 1] = oz * wx - ox * wz
        twists[frame, LINEAR + 2] = ox * wy - oy * wx
    for point in range(len(points)):
        set_vector(points, point, carry(placement, POINT_FRAMES[point], vector_at(rig.points, point)))
    return placement


@kernel
def add_jacobian(placement: Placement, frame: int, point: Vector, weight: float, jacobian: Array) -> None:
    """Add weight · ∂point/∂x to `jacobian` (3, 32), for a point that `frame` carries."""
    x, y, z = point
    twists = placement.twists
    while frame >= 0:
        wx, wy, wz = vector_at(twists, frame)
        jacobian[0, frame] += weight * (wy * z - wz * y + twists[frame, LINEAR])
        jacobian[1, frame] += weight * (wz * x - wx * z + twists[frame, LINEAR + 1])
        jacobian[2, frame] += weight * (wx * y - wy * x + twists[frame, LINEAR + 2])
        frame = PARENTS[frame]


@kernel
def point_jacobians(placement: Placement) -> Array:
    """(points, 3, 32)"""
    points = placement.points
    jacobians = np.zeros((len(points), 3, DOF))
    for row in range(len(points)):
        add_jacobian(placement, POINT_FRAMES[row], vector_at(points, row), weight=1.0, jacobian=jacobians[row])
    return jacobians


@kernel
def features(rig: Rig, placement: Placement, count: int) -> tuple[Array, Array]:
    """The first `count` of rig.FEATURES (count, 3), and their Jacobians (count, 3, 32)."""
    values = np.zeros((count, 3))
    jacobians = np.zeros((count, 3, DOF))
    points = placement.points
    for feature in range(count):
        for joint in range(FIRST_LANDMARK):
            weight = rig.features[feature, joint]
            if weight != 0:
                add_jacobian(placement, POINT_FRAMES[joint], vector_at(points, joint), weight, jacobians[feature])
                for axis in range(3):
                    values[feature, axis] += weight * points[joint, axis]
        # Joints above both ends of a bone leave it unchanged; exact zeros let later products skip them.
        for axis in range(3):
            for dof in range(DOF):
                if abs(jacobians[feature, axis, dof]) < _ROUNDING:
                    jacobians[feature, axis, dof] = 0.0
    return values, jacobians


@kernel
def place_all(rig: Rig, bases: Array, xs: Array) -> tuple[Array, Array]:
    """The points (N, points, 3) and the frames' rotations (N, 32, 3, 3) of many poses."""
    points = np.empty((len(xs), len(rig.points), 3))
    rotations = np.empty((len(xs), DOF, 3, 3))
    for pose in range(len(xs)):
        placement = place(rig, bases[pose], xs[pose])
        for axis in range(3):
            for point in range(len(rig.points)):
                points[pose, point, axis] = placement.points[point, axis]
            for frame in range(DOF):
                for column in range(3):
                    rotations[pose, frame, axis, column] = placement.rotations[frame, axis, column]
    return points, rotations


def recentred(rig: Rig, pose: Pose) -> Pose:
    """The same pose with the pelvis's whole rotation moved into the base."""
    x = pose.x.copy()
    x[ROOT_ANGLES] = 0
    return Pose(place(rig, *pose).rotations[PELVIS_FRAME].copy(), x)
