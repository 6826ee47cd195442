"""What a camera sees of the body: which part covers each pixel, and samples on the visible flesh."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.kinematics import Placement, Vector
from tracker.body.model import SURFACE_FRAMES
from tracker.body.rig import Superquadrics
from tracker.body.superquadrics import OUTLINE_POINTS, outlines
from tracker.jit import kernel

EMPTY = -1
_NEAREST = 0.1
_STEP = 0.06
"""Metres. Superquadrics that lies this far behind a contour makes an edge; nearer flesh merges with it."""


class DepthMap(NamedTuple):
    outlines: Array
    """(parts, OUTLINE_POINTS, 3) column, row and depth."""
    parts: Array
    """(rows, columns) the nearest part, or EMPTY."""
    depths: Array
    to_map: Array
    """(2, 3) affine, from x/z and y/z to column and row."""


class SurfacePoints(NamedTuple):
    frames: Array
    points: Array
    """(N, 3) in their frames."""
    pixels: Array
    """(N, 2) column and row."""


class Contour(NamedTuple):
    samples: SurfacePoints
    outward: Array
    """(N, 3) one pixel along the outward normal, in each sample's frame."""
    angles: Array
    """(N,) of that normal in the picture."""
    free: Array
    """(N,) whether the background, not more of the body, lies beyond."""


@kernel
def _paint(sight: DepthMap, part: int, bulge: float) -> None:
    """Fill a convex outline, row by row, wherever it is the nearest surface."""
    outline = sight.outlines[part]
    rows, columns = sight.parts.shape
    for row in range(max(int(np.ceil(outline[:, 1].min())), 0), min(int(outline[:, 1].max()) + 1, rows)):
        left, right, left_depth, right_depth = np.inf, -np.inf, 0.0, 0.0
        for corner in range(OUTLINE_POINTS):
            a, b = outline[corner - 1], outline[corner]
            if (a[1] <= row) != (b[1] <= row):
                share = (row - a[1]) / (b[1] - a[1])
                column, depth = a[0] + share * (b[0] - a[0]), a[2] + share * (b[2] - a[2])
                if column < left:
                    left, left_depth = column, depth
                if column > right:
                    right, right_depth = column, depth
        if left < right:
            for column in range(max(int(np.ceil(left)), 0), min(int(np.floor(right)) + 1, columns)):
                share = (column - left) / (right - left)
                depth = left_depth + share * (right_depth - left_depth) - 2 * bulge * np.sqrt(abs(share * (1 - share)))
                if depth < sight.depths[row, column]:
                    sight.parts[row, column], sight.depths[row, column] = part, depth


@kernel
def render_depth(flesh: Superquadrics, placement: Placement, to_map: Array, rows: int, columns: int) -> DepthMap:
    seen = outlines(flesh, placement)
    sight = DepthMap(
        seen, np.full((rows, columns), EMPTY, np.int8), np.full((rows, columns), np.inf, np.float32), to_map
    )
    for part in range(len(seen)):
        if not seen[part, :, 2].min() > _NEAREST:
            seen[part] = 0.0
            continue
        for corner in seen[part]:
            u, v = corner[0] / corner[2], corner[1] / corner[2]
            for axis in range(2):
                corner[axis] = to_map[axis, 0] * u + to_map[axis, 1] * v + to_map[axis, 2]
        _paint(sight, part, min(flesh.radii[part, 0], flesh.radii[part, 2]))
    return sight


@kernel
def _part_at(sight: DepthMap, column: float, row: float) -> tuple[int, float]:
    """The part and depth at a position; outside the map, something that hides everything."""
    rows, columns = sight.parts.shape
    if not (0 <= row < rows - 1 and 0 <= column < columns - 1):
        return EMPTY - 1, 0.0
    return int(sight.parts[int(row + 0.5), int(column + 0.5)]), float(sight.depths[int(row + 0.5), int(column + 0.5)])


@kernel
def _attach(sight: DepthMap, placement: Placement, frame: int, seen: Vector, local: Array) -> None:
    """Fill `local` with the point of `frame` that appears at this column, row and depth."""
    m, depth = sight.to_map, seen[2]
    column, row, area = seen[0] - m[0, 2], seen[1] - m[1, 2], m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]
    x = (m[1, 1] * column - m[0, 1] * row) / area * depth - placement.origins[frame, 0]
    y = (m[0, 0] * row - m[1, 0] * column) / area * depth - placement.origins[frame, 1]
    z, r = depth - placement.origins[frame, 2], placement.rotations[frame]
    for axis in range(3):
        local[axis] = r[0, axis] * x + r[1, axis] * y + r[2, axis] * z


@kernel
def surface_samples(sight: DepthMap, placement: Placement, spacing: int) -> SurfacePoints:
    """Points on a staggered grid of pixels, away from the borders between parts."""
    rows, columns = sight.parts.shape
    most = (rows // spacing + 1) * (columns // spacing + 1)
    frames, points, pixels = np.empty(most, np.int64), np.empty((most, 3)), np.empty((most, 2))
    count, parts = 0, sight.parts
    for row in range(1, rows - 1, spacing):
        for column in range(1 + (row // spacing) % spacing, columns - 1, spacing):
            part = parts[row, column]
            beside = parts[row, column - 1] == part == parts[row, column + 1]
            if part != EMPTY and beside and parts[row - 1, column] == part == parts[row + 1, column]:
                frames[count], pixels[count, 0], pixels[count, 1] = SURFACE_FRAMES[part], column, row
                seen = (float(column), float(row), float(sight.depths[row, column]))
                _attach(sight, placement, frames[count], seen, points[count])
                count += 1
    return SurfacePoints(frames[:count], points[:count], pixels[:count])


@kernel
def contour_samples(sight: DepthMap, placement: Placement, spacing: float) -> Contour:
    """Evenly spaced points on the contours that are neither hidden nor sunk in a neighbouring part."""
    most = 64 * len(sight.outlines)
    frames, points, pixels = np.empty(most, np.int64), np.empty((most, 3)), np.empty((most, 2))
    outward, angles, free = np.empty((most, 3)), np.empty(most), np.empty(most, np.bool_)
    count = 0
    for part in range(len(sight.outlines)):
        outline, frame, due = sight.outlines[part], SURFACE_FRAMES[part], spacing / 2
        middle = (outline[0] + outline[OUTLINE_POINTS // 2]) / 2
        for corner in range(OUTLINE_POINTS):
            a, b = outline[corner - 1], outline[corner]
            length = np.hypot(b[0] - a[0], b[1] - a[1])
            while due < length and count < most:
                share = due / length
                due += spacing
                x, y, z = a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2] + share * (b[2] - a[2])
                nx, ny = (b[1] - a[1]) / length, (a[0] - b[0]) / length
                if nx * (x - middle[0]) + ny * (y - middle[1]) < 0:
                    nx, ny = -nx, -ny
                beyond, depth = _part_at(sight, x + 2.5 * nx, y + 2.5 * ny)
                if _part_at(sight, x - 1.2 * nx, y - 1.2 * ny)[0] != part or depth < z + _STEP:
                    continue
                frames[count], pixels[count, 0], pixels[count, 1] = frame, x, y
                angles[count], free[count] = np.arctan2(ny, nx), beyond == EMPTY
                _attach(sight, placement, frame, (x, y, z), points[count])
                _attach(sight, placement, frame, (x + nx, y + ny, z), outward[count])
                for axis in range(3):
                    outward[count, axis] -= points[count, axis]
                count += 1
            due -= length
    on = SurfacePoints(frames[:count], points[:count], pixels[:count])
    return Contour(on, outward[:count], angles[:count], free[:count])
