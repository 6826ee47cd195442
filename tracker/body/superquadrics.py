"""The tapered superquadrics as surfaces: their meshes, and their outlines as a camera sees them.

In a superquadric's own axes, with radii (a, b, c), squareness (e₁, e₂) and taper t, the surface is

    (|x / a k|^(2/e₂) + |z / c k|^(2/e₂))^(e₂/e₁) + |y / b|^(2/e₁) = 1,    k = 1 + t y / b.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.kinematics import Placement, Pose, Vector, carry, place, set_vector, vector_at
from tracker.body.model import SURFACE_FRAMES, SURFACE_SQUARENESS, SURFACE_TAPER
from tracker.body.rig import Shape, Superquadrics
from tracker.jit import kernel

if TYPE_CHECKING:
    import trimesh

OUTLINE_POINTS = 16
"""Corners of a part's outline. On a circle, the sides then stray by 2% of the radius."""
_SQUARENESS_ALONG, _SQUARENESS_AROUND = np.ascontiguousarray(SURFACE_SQUARENESS.T)
_Y = slice(1, 2)
_XZ = slice(0, 3, 2)


class Mesh(NamedTuple):
    """Every part has the same grid of vertices, so one list of faces serves them all."""

    vertices: Array
    normals: Array
    """(parts, vertices, 3) in each part's frame."""
    faces: Array


def _power(values: Array, exponent: Array) -> Array:
    return np.sign(values) * np.abs(values.round(12)) ** exponent


def mesh(shape: Shape, rings: int = 9, around: int = 12) -> Mesh:
    """Each part has a pole, `rings` rings of `around` vertices, and another pole."""
    latitude = np.concatenate([[-1], np.repeat(np.linspace(-1, 1, rings + 2)[1:-1], around), [1]]) * np.pi / 2
    longitude = np.concatenate([[0], np.tile(np.arange(around), rings), [0]]) * 2 * np.pi / around
    centres, axes, radii = shape.superquadrics

    def spherical_product(along: Array, about: Array) -> Array:
        ring = _power(np.cos(latitude), along)
        x = ring * _power(np.cos(longitude), about)
        y = _power(np.sin(latitude), along)
        z = ring * _power(np.sin(longitude), about)
        return np.stack([x, y, z], axis=-1)

    along, about = SURFACE_SQUARENESS.T[:, :, None]
    points = spherical_product(along, about)
    normals = spherical_product(2 - along, 2 - about)
    taper = SURFACE_TAPER[:, None, None]
    widening = 1 + taper * points[..., _Y]
    normals[..., _XZ] /= widening
    normals[..., _Y] -= taper * (normals[..., _XZ] * points[..., _XZ]).sum(axis=-1, keepdims=True)
    points[..., _XZ] *= widening
    normals = (normals / radii[:, None]) @ axes.swapaxes(1, 2)
    return Mesh(
        vertices=centres[:, None] + (points * radii[:, None]) @ axes.swapaxes(1, 2),
        normals=normals / np.linalg.norm(normals, axis=-1, keepdims=True),
        faces=_faces(rings, around),
    )


def _faces(rings: int, around: int) -> Array:
    grid = 1 + np.arange(rings * around).reshape(rings, around)
    beside = np.roll(grid, -1, axis=1)
    below = np.vstack([np.zeros((1, around), int), grid[:-1]])
    above = np.vstack([beside[1:], np.full((1, around), grid.size + 1)])
    downward = np.stack([below, grid, beside], axis=-1)
    upward = np.stack([grid, above, beside], axis=-1)
    return np.stack([downward, upward]).reshape(-1, 3)


def posed(body: Mesh, rotations: Array, origins: Array) -> Mesh:
    """The mesh moved by the 32 frames' rotations and origins."""
    transposed = rotations[SURFACE_FRAMES].swapaxes(1, 2)
    return Mesh(body.vertices @ transposed + origins[SURFACE_FRAMES, None], body.normals @ transposed, body.faces)


def to_trimesh(shape: Shape, pose: Pose) -> "trimesh.Trimesh":
    """The whole body in a pose, as one closed surface for each part."""
    import trimesh

    vertices, _, faces = posed(mesh(shape, 15, 20), *place(shape.rig, *pose)[:2])
    every = faces + vertices.shape[1] * np.arange(len(vertices))[:, None, None]
    return trimesh.Trimesh(vertices.reshape(-1, 3), every.reshape(-1, 3), process=False)


@kernel
def _farthest(first: float, second: float, squareness: float) -> Vector:
    """The point of a unit superellipse that lies farthest along (first, second), and how far that is."""
    dual = 2 / (2 - squareness)
    reach = (abs(first) ** dual + abs(second) ** dual) ** (1 / dual) + 1e-12
    along_first = np.sign(first) * abs(first / reach) ** (dual - 1)
    along_second = np.sign(second) * abs(second / reach) ** (dual - 1)
    return along_first, along_second, reach


@kernel
def _support(radii: Vector, part: int, normal: Array) -> Vector:
    """The surface point with this outward normal, in the superquadric's axes."""
    wide, long, deep = radii
    x, z, around = _farthest(normal[0] * wide, normal[2] * deep, _SQUARENESS_AROUND[part])
    y, out, _ = _farthest(normal[1] * long + SURFACE_TAPER[part] * around, around, _SQUARENESS_ALONG[part])
    out *= 1 + SURFACE_TAPER[part] * y
    return x * out * wide, y * long, z * out * deep


@kernel
def outlines(superquadrics: Superquadrics, placement: Placement) -> Array:
    """(parts, OUTLINE_POINTS, 3) points round each part's occluding contour, in camera axes."""
    points = np.empty((len(SURFACE_FRAMES), OUTLINE_POINTS, 3))
    sight = np.empty(3)
    normal = np.empty(3)
    for part in range(len(points)):
        frame = SURFACE_FRAMES[part]
        axes = superquadrics.axes[part]
        outline = points[part]
        wide, long, deep = vector_at(superquadrics.radii, part)
        cx, cy, cz = vector_at(superquadrics.centres, part)
        centre = carry(placement, frame, (cx, cy, cz))
        # The line of sight in the superquadric's axes, and two directions at right angles to it.
        for axis in range(3):
            sight[axis] = 0.0
            for row in range(3):
                for column in range(3):
                    sight[axis] += centre[row] * placement.rotations[frame, row, column] * axes[column, axis]
        length = np.sqrt(sight[0] ** 2 + sight[1] ** 2 + sight[2] ** 2)
        sx, sy, sz = (sight[0] + 1e-9) / length, sight[1] / length, sight[2] / length
        sine = np.sqrt(sx * sx + sz * sz)
        across = (sz / sine, 0.0, -sx / sine)
        along = (-sx * sy / sine, sine, -sz * sy / sine)
        # Normals spaced as on an ellipse of the part's apparent proportions spread the points evenly.
        slender = max(long * sine / wide, 1.0)
        for corner in range(OUTLINE_POINTS):
            angle = 2 * np.pi * corner / OUTLINE_POINTS
            for axis in range(3):
                normal[axis] = slender * np.cos(angle) * across[axis] + np.sin(angle) * along[axis]
            x, y, z = _support((wide, long, deep), part, normal)
            in_frame = (
                cx + axes[0, 0] * x + axes[0, 1] * y + axes[0, 2] * z,
                cy + axes[1, 0] * x + axes[1, 1] * y + axes[1, 2] * z,
                cz + axes[2, 0] * x + axes[2, 1] * y + axes[2, 2] * z,
            )
            set_vector(outline, corner, carry(placement, frame, in_frame))
    return points
