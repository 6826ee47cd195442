"""The tapered superquadrics as surfaces: their meshes, and their outlines as a camera sees them.

In a superquadric's own axes, with radii (a, b, c), squareness (e₁, e₂) and taper t, the surface is

    (|x / a k|^(2/e₂) + |z / c k|^(2/e₂))^(e₂/e₁) + |y / b|^(2/e₁) = 1,    k = 1 + t y / b.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.kinematics import Placement, Pose, Vector, carry, place
from tracker.body.model import SURFACE_FRAMES, SURFACE_SQUARENESS, SURFACE_TAPER
from tracker.body.rig import Shape, Superquadrics
from tracker.jit import kernel

if TYPE_CHECKING:
    import trimesh

OUTLINE_POINTS = 16


class Mesh(NamedTuple):
    """Every part has the same grid of vertices, so one list of faces serves them all."""

    vertices: Array
    normals: Array
    """(parts, vertices, 3) in each part's frame."""
    faces: Array


def _power(values: Array, exponent: Array) -> Array:
    return np.sign(values) * np.abs(values.round(12)) ** exponent


def mesh(shape: Shape, rings: int = 9, around: int = 12) -> Mesh:
    latitude = np.concatenate([[-1], np.repeat(np.linspace(-1, 1, rings + 2)[1:-1], around), [1]]) * np.pi / 2
    longitude = np.concatenate([[0], np.tile(np.arange(around), rings), [0]]) * 2 * np.pi / around
    centres, axes, radii = shape.superquadrics

    def spherical_product(along: Array, round_: Array) -> Array:
        ring = _power(np.cos(latitude), along)
        x, z = ring * _power(np.cos(longitude), round_), ring * _power(np.sin(longitude), round_)
        return np.stack([x, _power(np.sin(latitude), along), z], -1)

    along, round_ = SURFACE_SQUARENESS.T[:, :, None]
    points, normals = spherical_product(along, round_), spherical_product(2 - along, 2 - round_)
    taper = SURFACE_TAPER[:, None, None]
    widening = 1 + taper * points[..., 1:2]
    normals[..., ::2] /= widening
    normals[..., 1:2] -= taper * (normals[..., ::2] * points[..., ::2]).sum(-1, keepdims=True)
    points[..., ::2] *= widening
    normals = (normals / radii[:, None]) @ axes.swapaxes(1, 2)

    grid = 1 + np.arange(rings * around).reshape(rings, around)
    beside = np.roll(grid, -1, 1)
    below = np.vstack([np.zeros((1, around), int), grid[:-1]])
    above = np.vstack([beside[1:], np.full((1, around), grid.size + 1)])
    faces = np.stack([np.stack([below, grid, beside], -1), np.stack([grid, above, beside], -1)]).reshape(-1, 3)
    vertices = centres[:, None] + (points * radii[:, None]) @ axes.swapaxes(1, 2)
    return Mesh(vertices, normals / np.linalg.norm(normals, axis=-1, keepdims=True), faces)


def posed(body: Mesh, rotations: Array, origins: Array) -> Mesh:
    """The mesh moved by the 32 frames' rotations and origins."""
    turn = rotations[SURFACE_FRAMES].swapaxes(1, 2)
    return Mesh(body.vertices @ turn + origins[SURFACE_FRAMES, None], body.normals @ turn, body.faces)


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
    return np.sign(first) * abs(first / reach) ** (dual - 1), np.sign(second) * abs(second / reach) ** (dual - 1), reach


@kernel
def _support(radii: Array, part: int, normal: Array) -> Vector:
    """The surface point with this outward normal, in the superquadric's axes."""
    x, z, around = _farthest(normal[0] * radii[0], normal[2] * radii[2], SURFACE_SQUARENESS[part, 1])
    y, out, _ = _farthest(normal[1] * radii[1] + SURFACE_TAPER[part] * around, around, SURFACE_SQUARENESS[part, 0])
    out *= 1 + SURFACE_TAPER[part] * y
    return x * out * radii[0], y * radii[1], z * out * radii[2]


@kernel
def outlines(flesh: Superquadrics, placement: Placement) -> Array:
    """(parts, OUTLINE_POINTS, 3) points round each part's occluding contour, in camera axes."""
    points = np.empty((len(SURFACE_FRAMES), OUTLINE_POINTS, 3))
    sight, normal = np.empty(3), np.empty(3)
    for part in range(len(points)):
        frame, c, axes, radii = SURFACE_FRAMES[part], flesh.centres[part], flesh.axes[part], flesh.radii[part]
        centre = carry(placement, frame, c[0], c[1], c[2])
        for axis in range(3):
            sight[axis] = 0.0
            for row in range(3):
                for column in range(3):
                    sight[axis] += centre[row] * placement.rotations[frame, row, column] * axes[column, axis]
        length = np.sqrt(sight[0] ** 2 + sight[1] ** 2 + sight[2] ** 2)
        sx, sy, sz = (sight[0] + 1e-9) / length, sight[1] / length, sight[2] / length
        sine = np.sqrt(sx * sx + sz * sz)
        across, along = (sz / sine, 0.0, -sx / sine), (-sx * sy / sine, sine, -sz * sy / sine)
        # Normals spaced as on an ellipse of the part's apparent proportions spread the points evenly.
        slender = max(radii[1] * sine / radii[0], 1.0)
        for step in range(OUTLINE_POINTS):
            angle = 2 * np.pi * step / OUTLINE_POINTS
            for axis in range(3):
                normal[axis] = slender * np.cos(angle) * across[axis] + np.sin(angle) * along[axis]
            x, y, z = _support(radii, part, normal)
            points[part, step, 0], points[part, step, 1], points[part, step, 2] = carry(
                placement,
                frame,
                c[0] + axes[0, 0] * x + axes[0, 1] * y + axes[0, 2] * z,
                c[1] + axes[1, 0] * x + axes[1, 1] * y + axes[1, 2] * z,
                c[2] + axes[2, 0] * x + axes[2, 1] * y + axes[2, 2] * z,
            )
    return points
