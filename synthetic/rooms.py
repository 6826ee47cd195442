"""Pictures of a furnished room through a known camera, drawn with OpenCV alone."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import ArrayLike

from tracker.arrays import Array, Image
from tracker.geometry.camera import Camera

FLOOR = 1.4
"""Metres from the room's origin down to its floor. The room's axes are a level camera's: y is down."""
_LOW_CORNER = np.array([-4.0, -2.0, -5.0])
_HIGH_CORNER = np.array([4.0, FLOOR, 5.0])
_UNIT_SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
_STICK = np.array([[0, 0, 0], [0.04, 0, 0], [0.04, 1, 0], [0, 1, 0]])
"""A strip 4 cm wide and 1 m long."""
_FRUSTUM = np.array([[1, 0, 2], [-1, 0, 2], [0, 1, 2], [0, -1, 2]])
"""Inward normals of a pyramid wider than any lens here. Faces are clipped to it, so that their pixels stay finite."""
_SUBPIXEL_BITS = 4


def turn(yaw: float = 0.0, pitch: float = 0.0, roll: float = 0.0) -> Array:
    """The rotation from camera axes to the room's (x right, y down, z forward), in degrees."""
    vectors = ([0.0, yaw, 0.0], [pitch, 0.0, 0.0], [0.0, 0.0, roll])
    about_y, about_x, about_z = (cv2.Rodrigues(np.radians(vector))[0] for vector in vectors)
    return about_y @ about_x @ about_z


def degrees_between(first: Array, second: Array) -> float:
    """The angle between two rotations."""
    rotation_vector, _ = cv2.Rodrigues(first.T @ second)
    return float(np.degrees(np.linalg.norm(rotation_vector)))


class _Face(NamedTuple):
    corners: Array
    colour: Array


class Room:
    """Walls, floor and ceiling with rectangles on them; `clutter` adds sticks, and boxes that stand at any angle.

    It is 8 m by 10 m, times `widening`.
    """

    def __init__(self, seed: int, panels: int = 25, clutter: int = 0, widening: float = 1.0) -> None:
        self._random = np.random.default_rng(seed)
        self._faces: list[_Face] = []
        for wall in _box_faces(*np.multiply((_LOW_CORNER, _HIGH_CORNER), (widening, 1, widening))):
            self._add(wall)
            for _ in range(panels):
                self._add_panel(wall)
        for _ in range(clutter):
            self._add_clutter()

    def _add(self, corners: Array) -> None:
        grey = self._random.uniform(30, 225)
        tint = self._random.uniform(-25, 25, 3)
        self._faces.append(_Face(corners, grey + tint))

    def _add_panel(self, wall: Array) -> None:
        origin, first_neighbour, _, second_neighbour = wall
        sides = np.array([first_neighbour, second_neighbour]) - origin
        shares = self._random.uniform(0.15, 1.6, 2) / np.linalg.norm(sides, axis=1)
        corners = self._random.uniform(0, 1 - shares) + shares * _UNIT_SQUARE
        self._add(origin + corners @ sides)

    def _add_clutter(self) -> None:
        """A box on the floor, and three sticks in the air near it."""
        random = self._random
        direction = turn(random.uniform(0, 360))[:, 2]
        spot = direction * random.uniform(2.5, 3.8)
        half_size = random.uniform(0.1, 0.5, 3)
        heading = turn(random.uniform(0, 90))
        for face in _box_faces(-half_size, half_size):
            self._add(face @ heading.T + spot + [0, FLOOR - half_size[1], 0])
        for _ in range(3):
            stick = _STICK * [1, random.uniform(0.4, 1.5), 1]
            tilt = turn(*random.normal(0, [90, 25, 25]))
            self._add(stick @ tilt.T + spot + random.normal(0, 0.6, 3))

    def picture(self, camera: Camera, rotation: Array, place: ArrayLike = (0, 0, 0), noise: float = 2.0) -> Image:
        """Drawn at twice the size and reduced, so that edges lie between pixels. `noise` is in grey levels."""
        large = camera.scaled(2, 2)
        width, height = large.size
        canvas = np.zeros((height, width, 3), np.uint8)
        for corners, colour in self._faces:
            points = (corners - np.asarray(place)) @ rotation
            for normal in _FRUSTUM:
                points = _clip(points, points @ normal - 0.01)
            if len(points) > 2:
                pixels = large.to_pixels(points[:, :2] / points[:, 2:])
                fixed_point = np.round(pixels * 2**_SUBPIXEL_BITS).astype(np.int32)
                cv2.fillConvexPoly(canvas, fixed_point, colour.tolist(), lineType=cv2.LINE_AA, shift=_SUBPIXEL_BITS)
        reduced = cv2.resize(canvas, camera.size, interpolation=cv2.INTER_AREA)
        softened = cv2.GaussianBlur(reduced, (3, 3), 0.7)
        grain = self._random.standard_normal((*softened.shape[:2], 1), np.float32) * noise
        return np.clip(softened + grain, 0, 255).astype(np.uint8)


def _box_faces(low: Array, high: Array) -> Iterator[Array]:
    """The corners (4, 3) of each face of the box between two opposite corners."""
    for axis in range(3):
        for level in (0, 1):
            unit_face = np.column_stack([np.full(4, level), _UNIT_SQUARE])
            yield low + (high - low) * np.roll(unit_face, axis, axis=1)


def _clip(points: Array, heights: Array) -> Array:
    """The part of a convex polygon with positive height."""
    above = heights > 0
    if above.all() or not above.any():
        return points[above]
    kept = []
    for index, point in enumerate(points):
        previous = index - 1
        if above[previous] != above[index]:
            drop = heights[previous] - heights[index]
            kept.append(points[previous] + (point - points[previous]) * heights[previous] / drop)
        if above[index]:
            kept.append(point)
    return np.array(kept)
