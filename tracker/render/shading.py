"""Drawing the superquadric body, shaded, onto a picture."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Image
from tracker.body import model
from tracker.body.bones import unit
from tracker.body.kinematics import Placement
from tracker.body.superquadrics import Mesh, posed
from tracker.geometry.camera import Camera
from tracker.jit import kernel

LEFT = (70, 160, 255)
RIGHT = (245, 190, 80)
MIDDLE = (225, 225, 225)
"""Blue, green, red: the left side is orange, the right side blue."""
COLOURS = np.array([{"left": LEFT, "right": RIGHT}.get(name.split("_")[0], MIDDLE) for name in model.SURFACES], float)
NEAREST = 0.05
"""Metres. Nothing nearer to the camera is drawn."""

_TO_LIGHT = unit(np.array([-0.35, -0.55, -0.75]))
"""In camera axes: above the viewer's left shoulder."""
_AMBIENT = 0.35
_DIFFUSE = 0.7
BRIGHTEST = _AMBIENT + _DIFFUSE
_NO_PART = -1


class _Raster(NamedTuple):
    """What is nearest to the camera in each pixel of the body's bounding box."""

    left: int
    top: int
    depth: Array
    light: Array
    part: Array


@kernel
def _corner(corners: Array, part: int, vertex: int, raster: _Raster) -> tuple[float, float, float]:
    """A vertex's column and row in the raster, and its depth."""
    return corners[part, vertex, 0] - raster.left, corners[part, vertex, 1] - raster.top, corners[part, vertex, 2]


@kernel
def _covered(a: float, b: float, c: float, count: int) -> tuple[int, int]:
    """The range of whole numbers below `count` that lie between the least and the greatest of three values."""
    return max(int(np.ceil(min(a, b, c))), 0), min(int(max(a, b, c)) + 1, count)


@kernel
def _fill(corners: Array, lights: Array, faces: Array, raster: _Raster) -> None:
    """Rasterise the front faces of `corners` (parts, vertices, 3: column, row, depth), keeping the nearest."""
    _, _, nearest, light, parts = raster
    rows, columns = nearest.shape
    for part in range(len(corners)):
        for face in range(len(faces)):
            a, b, c = faces[face, 0], faces[face, 1], faces[face, 2]
            ax, ay, az = _corner(corners, part, a, raster)
            bx, by, bz = _corner(corners, part, b, raster)
            cx, cy, cz = _corner(corners, part, c, raster)
            area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
            if not (area < 0 and min(az, bz, cz) > NEAREST):
                continue
            first_row, end_row = _covered(ay, by, cy, rows)
            first_column, end_column = _covered(ax, bx, cx, columns)
            for row in range(first_row, end_row):
                for column in range(first_column, end_column):
                    # Barycentric coordinates: the shares of b and of c.
                    u = ((column - ax) * (cy - ay) - (row - ay) * (cx - ax)) / area
                    v = ((bx - ax) * (row - ay) - (by - ay) * (column - ax)) / area
                    depth = az + u * (bz - az) + v * (cz - az)
                    if u >= 0 and v >= 0 and u + v <= 1 and depth < nearest[row, column]:
                        nearest[row, column] = depth
                        parts[row, column] = part
                        light[row, column] = (1 - u - v) * lights[part, a] + u * lights[part, b] + v * lights[part, c]


@kernel
def _blend(image: Array, raster: _Raster, colours: Array, opacities: Array) -> None:
    left, top, _, light, parts = raster
    for row in range(parts.shape[0]):
        for column in range(parts.shape[1]):
            part = parts[row, column]
            if part != _NO_PART:
                for channel in range(3):
                    below = image[top + row, left + column, channel]
                    own = min(colours[part, channel] * light[row, column], 255.0)
                    image[top + row, left + column, channel] = below + opacities[part] * (own - below)


def _empty_raster(pixels: Array, image: Image) -> _Raster:
    """For the part of the image that holds these (..., 2) pixels."""
    height, width, _ = image.shape
    columns, rows = pixels.reshape(-1, 2).T
    left, right = np.clip([columns.min(), columns.max() + 1], 0, width).astype(int).tolist()
    top, bottom = np.clip([rows.min(), rows.max() + 1], 0, height).astype(int).tolist()
    shape = (bottom - top, right - left)
    return _Raster(
        left=left,
        top=top,
        depth=np.full(shape, np.inf, np.float32),
        light=np.empty(shape, np.float32),
        part=np.full(shape, _NO_PART, np.int8),
    )


def draw_body(
    image: Image,
    camera: Camera,
    mesh: Mesh,
    placement: Placement,
    opacities: Array,
    colours: Array = COLOURS,
    marks: Array | None = None,
) -> None:
    """Draw in place. `opacities` and `colours` are for each part; `marks` (parts, vertices) shade a pattern on."""
    vertices, normals, faces = posed(mesh, placement.rotations, placement.origins)
    depths = vertices[..., 2:]
    pixels = camera.to_pixels(vertices[..., :2] / depths.clip(NEAREST))
    lights = _AMBIENT + _DIFFUSE * (normals @ _TO_LIGHT).clip(0)
    if marks is not None:
        lights *= marks
    raster = _empty_raster(pixels, image)
    _fill(np.concatenate([pixels, depths], axis=-1), lights, faces, raster)
    _blend(image, raster, colours, opacities)
