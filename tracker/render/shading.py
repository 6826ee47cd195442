"""Drawing the superquadric body, shaded, onto a picture."""

import numpy as np

from tracker.arrays import Array, Image
from tracker.body import model
from tracker.body.bones import unit
from tracker.body.kinematics import Placement
from tracker.body.superquadrics import Mesh, posed
from tracker.geometry.camera import Camera
from tracker.jit import kernel

LEFT, RIGHT, MIDDLE = (70, 160, 255), (245, 190, 80), (225, 225, 225)
"""Blue, green, red: the left side is orange, the right side blue."""
COLOURS = np.array(
    [LEFT if name.startswith("left") else RIGHT if name.startswith("right") else MIDDLE for name in model.SURFACES],
    float,
)

_LIGHT = unit(np.array([-0.35, -0.55, -0.75]))
_NEAREST = 0.05


@kernel
def _fill(
    corners: Array, lights: Array, faces: Array, left: int, top: int, nearest: Array, light: Array, parts: Array
) -> None:
    """Rasterise the front faces of `corners` (parts, vertices, 3: column, row, depth), keeping the nearest."""
    rows, columns = nearest.shape
    for part in range(len(corners)):
        for face in range(len(faces)):
            i, j, k = faces[face, 0], faces[face, 1], faces[face, 2]
            ax, ay, az = corners[part, i, 0] - left, corners[part, i, 1] - top, corners[part, i, 2]
            bx, by, bz = corners[part, j, 0] - left, corners[part, j, 1] - top, corners[part, j, 2]
            cx, cy, cz = corners[part, k, 0] - left, corners[part, k, 1] - top, corners[part, k, 2]
            area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)
            if not (area < 0 and min(az, bz, cz) > _NEAREST):
                continue
            for row in range(max(int(np.ceil(min(ay, by, cy))), 0), min(int(max(ay, by, cy)) + 1, rows)):
                for column in range(max(int(np.ceil(min(ax, bx, cx))), 0), min(int(max(ax, bx, cx)) + 1, columns)):
                    u = ((column - ax) * (cy - ay) - (row - ay) * (cx - ax)) / area
                    v = ((bx - ax) * (row - ay) - (by - ay) * (column - ax)) / area
                    depth = az + u * (bz - az) + v * (cz - az)
                    if u >= 0 and v >= 0 and u + v <= 1 and depth < nearest[row, column]:
                        nearest[row, column], parts[row, column] = depth, part
                        light[row, column] = (1 - u - v) * lights[part, i] + u * lights[part, j] + v * lights[part, k]


@kernel
def _blend(image: Array, left: int, top: int, light: Array, parts: Array, colours: Array, opacities: Array) -> None:
    for row in range(parts.shape[0]):
        for column in range(parts.shape[1]):
            part = parts[row, column]
            if part >= 0:
                for channel in range(3):
                    below = image[top + row, left + column, channel]
                    own = min(colours[part, channel] * light[row, column], 255.0)
                    image[top + row, left + column, channel] = below + opacities[part] * (own - below)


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
    corners = np.concatenate([camera.to_pixels(vertices[..., :2] / depths.clip(_NEAREST)), depths], -1)
    lights = (0.35 + 0.7 * (normals @ _LIGHT).clip(0)) * (1.0 if marks is None else marks)
    flat = corners.reshape(-1, 3).T
    (left, top), (right, bottom) = (
        np.clip([flat[:2].min(1), flat[:2].max(1) + 1], 0, image.shape[1::-1]).astype(int).tolist()
    )
    size = (bottom - top, right - left)
    nearest, light, parts = np.full(size, np.inf, np.float32), np.empty(size, np.float32), np.full(size, -1, np.int8)
    _fill(corners, lights, faces, left, top, nearest, light, parts)
    _blend(image, left, top, light, parts, colours, opacities)
