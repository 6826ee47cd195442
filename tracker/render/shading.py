"""Drawing the superquadric body, shaded, onto a picture."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Image
from tracker.body import model
from tracker.body.bones import unit
from tracker.body.kinematics import Placement
from tracker.body.superquadrics import Mesh, posed
from tracker.costs.matches import NEAREST, projected
from tracker.geometry.camera import Camera
from tracker.jit import kernel

LEFT = (70, 160, 255)
RIGHT = (245, 190, 80)
MIDDLE = (225, 225, 225)
"""Blue, green, red: the left side is orange, the right side blue."""
DOUBT = (60, 225, 255)
"""The yellow of an ambiguous part."""
COLOURS = np.array([{"left": LEFT, "right": RIGHT}.get(name.split("_")[0], MIDDLE) for name in model.SURFACES], float)

_TO_LIGHT = unit(np.array([-0.35, -0.55, -0.75]))
"""In camera axes: above the viewer's left shoulder."""
_AMBIENT = 0.35
_DIFFUSE = 0.7
BRIGHTEST = _AMBIENT + _DIFFUSE
_NO_PART = -1
_STRIPE_PERIOD = 12.0
"""Pixels along a row, between the stripes on an ambiguous part."""
_STRIPE_WIDTH = 0.35
"""A share of the period."""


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
def _narrowed(low: float, high: float, value: float, slope: float) -> tuple[float, float]:
    """The part of a range of x in which value + slope · x is not negative."""
    if slope > 0:
        return max(low, -value / slope), high
    if slope < 0:
        return low, min(high, -value / slope)
    return low, high if value >= 0 else low - 1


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
            # Barycentric coordinates: u and v are the shares of b and of c, here in column 0, and their slopes.
            u_slope = (cy - ay) / area
            v_slope = (ay - by) / area
            to_b = lights[part, b] - lights[part, a]
            to_c = lights[part, c] - lights[part, a]
            depth_slope = u_slope * (bz - az) + v_slope * (cz - az)
            light_slope = u_slope * to_b + v_slope * to_c
            first_row, end_row = _covered(ay, by, cy, rows)
            for row in range(first_row, end_row):
                u = -ax * u_slope - (row - ay) * (cx - ax) / area
                v = -ax * v_slope + (row - ay) * (bx - ax) / area
                low, high = _narrowed(0.0, columns - 1.0, u, u_slope)
                low, high = _narrowed(low, high, v, v_slope)
                low, high = _narrowed(low, high, 1 - u - v, -u_slope - v_slope)
                if low > high:
                    continue
                first_depth = az + u * (bz - az) + v * (cz - az)
                first_light = lights[part, a] + u * to_b + v * to_c
                for column in range(np.uintp(np.ceil(low)), np.uintp(high + 1)):
                    depth = first_depth + column * depth_slope
                    if depth < nearest[row, column]:
                        nearest[row, column] = depth
                        parts[row, column] = part
                        light[row, column] = first_light + column * light_slope


@kernel
def _blend(image: Array, raster: _Raster, colours: Array, opacities: Array, striped: Array) -> None:
    left, top, _, light, parts = raster
    for row in range(parts.shape[0]):
        line = image[top + row, left:]
        for column in range(parts.shape[1]):
            part = parts[row, column]
            if part == _NO_PART:
                continue
            opacity = opacities[part]
            stripe = 0.0
            if striped[part]:
                phase = (left + column + top + row) / _STRIPE_PERIOD
                pixels_inside = _STRIPE_PERIOD * (_STRIPE_WIDTH / 2 - abs(phase - np.rint(phase)))
                stripe = min(max(pixels_inside + 0.5, 0.0), 1.0)
                opacity += stripe * opacity * (1 - opacity)
            for channel in range(3):
                own = min(colours[part, channel] * light[row, column], 255.0)
                own += stripe * (DOUBT[channel] - own)
                below = line[column, channel]
                line[column, channel] = below + opacity * (own - below)


@kernel
def _share_edge(image: Array, raster: _Raster, part: int, row: int, column: int, down: int, beyond: float) -> None:
    """Mix two pixels between whose centres the contour of `part` passes, `beyond` the first by a share of the way.

    The second is below the first if `down` is 1, and to its right if it is 0.
    """
    left, top, depths, _, parts = raster
    next_row = row + down
    next_column = column + 1 - down
    if min(row, column) < 0 or next_row >= parts.shape[0] or next_column >= parts.shape[1]:
        return
    first = parts[row, column]
    second = parts[next_row, next_column]
    if first == second or part != (first if depths[row, column] < depths[next_row, next_column] else second):
        return
    if beyond > 0.5:
        row, next_row = next_row, row
        column, next_column = next_column, column
    for channel in range(3):
        own = float(image[top + row, left + column, channel])
        other = float(image[top + next_row, left + next_column, channel])
        image[top + row, left + column, channel] = own + abs(beyond - 0.5) * (other - own)


@kernel
def _smooth_contours(image: Array, corners: Array, edges: Array, raster: _Raster) -> None:
    """Antialias each part's outline after the fact, which costs by its length and not by the area."""
    rows, columns = raster.part.shape
    for part in range(len(corners)):
        for edge in range(len(edges)):
            ax, ay, _ = _corner(corners, part, edges[edge, 0], raster)
            bx, by, _ = _corner(corners, part, edges[edge, 1], raster)
            cx, cy, _ = _corner(corners, part, edges[edge, 2], raster)
            dx, dy, _ = _corner(corners, part, edges[edge, 3], raster)
            # On a contour, both faces lie on the same side of their edge.
            if ((bx - ax) * (cy - ay) > (by - ay) * (cx - ax)) != ((bx - ax) * (dy - ay) > (by - ay) * (dx - ax)):
                continue
            if abs(by - ay) > abs(bx - ax):
                first, end = _covered(ay, by, by, rows)
                for row in range(first, end):
                    x = ax + (row - ay) * (bx - ax) / (by - ay)
                    _share_edge(image, raster, part, row, int(np.floor(x)), 0, x - np.floor(x))
            elif bx != ax:
                first, end = _covered(ax, bx, bx, columns)
                for column in range(first, end):
                    y = ay + (column - ax) * (by - ay) / (bx - ax)
                    _share_edge(image, raster, part, int(np.floor(y)), column, 1, y - np.floor(y))


def edges_of(faces: Array) -> Array:
    """(edges, 4) of a closed mesh: an edge's two vertices, and the third vertex of the face on each side."""
    third = {(a, b): c for face in faces.tolist() for a, b, c in (face, face[1:] + face[:1], face[2:] + face[:2])}
    return np.array([(a, b, c, third[b, a]) for (a, b), c in third.items() if a < b])


def _empty_raster(pixels: Array, image: Image) -> _Raster:
    """For the part of the image that holds these (..., 2) pixels."""
    height, width, _ = image.shape
    columns, rows = pixels.reshape(-1, 2).T
    left, right = (int(min(max(edge, 0), width)) for edge in (columns.min(), columns.max() + 2))
    top, bottom = (int(min(max(edge, 0), height)) for edge in (rows.min(), rows.max() + 2))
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
    *,
    striped: Array | None = None,
    edges: Array | None = None,
) -> None:
    """Draw in place. `opacities` and `colours` are for each part; `marks` (parts, vertices) shade a pattern on.

    The `striped` parts are marked as ambiguous. With the mesh's `edges`, the outlines are smooth.
    """
    vertices, normals, faces = posed(mesh, placement.rotations, placement.origins)
    depths = vertices[..., 2:]
    pixels = camera.to_pixels(projected(vertices))
    lights = _AMBIENT + _DIFFUSE * (normals @ _TO_LIGHT).clip(0)
    if marks is not None:
        lights *= marks
    raster = _empty_raster(pixels, image)
    corners = np.concatenate([pixels, depths], axis=-1)
    _fill(corners, lights, faces, raster)
    _blend(image, raster, colours, opacities, np.zeros(len(corners), bool) if striped is None else striped)
    if edges is not None:
        _smooth_contours(image, corners, edges, raster)
