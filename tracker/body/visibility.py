"""What a camera sees of the body: which part covers each pixel, and samples on the visible surface."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.kinematics import Placement, Vector, vector_at
from tracker.body.model import SURFACE_FRAMES
from tracker.body.rig import Superquadrics
from tracker.body.superquadrics import OUTLINE_POINTS, outlines
from tracker.jit import kernel

EMPTY = -1
_OFF_THE_MAP = -2
_NEAREST = 0.1
"""Metres. A part that comes nearer is left out, since its outline would run far off the map."""
_DEPTH_STEP = 0.06
"""Metres. A surface this far behind a contour makes an edge; a nearer one merges with it."""
_INSIDE = 1.2
_BEYOND = 2.5
"""Pixels from a contour at which its own part, and what lies behind, are looked up: clear of rounding."""
_SAMPLES_A_PART = 64
"""Room for contour samples, on average. Those beyond it are dropped."""
_COLUMN, _ROW, _DEPTH = range(3)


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
def _paint(depth_map: DepthMap, part: int, bulge: float) -> None:
    """Fill a convex outline, row by row, wherever it is the nearest surface. Its middle is `bulge` metres nearer."""
    outline = depth_map.outlines[part]
    rows, columns = depth_map.parts.shape
    first_row = max(int(np.ceil(outline[:, _ROW].min())), 0)
    end_row = min(int(outline[:, _ROW].max()) + 1, rows)
    for row in range(first_row, end_row):
        left, right = np.inf, -np.inf
        left_depth = right_depth = 0.0
        for corner in range(OUTLINE_POINTS):
            start_column, start_row, start_depth = vector_at(outline, corner - 1)
            stop_column, stop_row, stop_depth = vector_at(outline, corner)
            if (start_row <= row) != (stop_row <= row):
                share = (row - start_row) / (stop_row - start_row)
                crossing = start_column + share * (stop_column - start_column)
                depth = start_depth + share * (stop_depth - start_depth)
                if crossing < left:
                    left = crossing
                    left_depth = depth
                if crossing > right:
                    right = crossing
                    right_depth = depth
        if left < right:
            for column in range(max(int(np.ceil(left)), 0), min(int(np.floor(right)) + 1, columns)):
                share = (column - left) / (right - left)
                depth = left_depth + share * (right_depth - left_depth) - 2 * bulge * np.sqrt(abs(share * (1 - share)))
                if depth < depth_map.depths[row, column]:
                    depth_map.parts[row, column] = part
                    depth_map.depths[row, column] = depth


@kernel
def render_depth(
    superquadrics: Superquadrics, placement: Placement, to_map: Array, rows: int, columns: int
) -> DepthMap:
    corners = outlines(superquadrics, placement)
    depth_map = DepthMap(
        outlines=corners,
        parts=np.full((rows, columns), EMPTY, np.int8),
        depths=np.full((rows, columns), np.inf, np.float32),
        to_map=to_map,
    )
    for part in range(len(corners)):
        if not corners[part, :, _DEPTH].min() > _NEAREST:
            corners[part] = 0.0
            continue
        for corner in corners[part]:
            u, v = corner[0] / corner[_DEPTH], corner[1] / corner[_DEPTH]
            for axis in range(2):
                corner[axis] = to_map[axis, 0] * u + to_map[axis, 1] * v + to_map[axis, 2]
        wide, _, deep = vector_at(superquadrics.radii, part)
        _paint(depth_map, part, bulge=min(wide, deep))
    return depth_map


@kernel
def _part_at(depth_map: DepthMap, column: float, row: float) -> tuple[int, float]:
    """The part and depth at a position; outside the map, something that hides everything."""
    rows, columns = depth_map.parts.shape
    if not (0 <= row < rows - 1 and 0 <= column < columns - 1):
        return _OFF_THE_MAP, 0.0
    nearest = int(row + 0.5), int(column + 0.5)
    return int(depth_map.parts[nearest]), float(depth_map.depths[nearest])


@kernel
def _attach(depth_map: DepthMap, placement: Placement, frame: int, seen: Vector, local: Array) -> None:
    """Fill `local` with the point of `frame` that appears at this column, row and depth."""
    to_map = depth_map.to_map
    column = seen[_COLUMN] - to_map[0, 2]
    row = seen[_ROW] - to_map[1, 2]
    depth = seen[_DEPTH]
    determinant = to_map[0, 0] * to_map[1, 1] - to_map[0, 1] * to_map[1, 0]
    x = (to_map[1, 1] * column - to_map[0, 1] * row) / determinant * depth - placement.origins[frame, 0]
    y = (to_map[0, 0] * row - to_map[1, 0] * column) / determinant * depth - placement.origins[frame, 1]
    z = depth - placement.origins[frame, 2]
    rotation = placement.rotations[frame]
    for axis in range(3):
        local[axis] = rotation[0, axis] * x + rotation[1, axis] * y + rotation[2, axis] * z


@kernel
def surface_samples(depth_map: DepthMap, placement: Placement, spacing: int) -> SurfacePoints:
    """Points on a staggered grid of pixels, away from the borders between parts."""
    parts = depth_map.parts
    rows, columns = parts.shape
    most = (rows // spacing + 1) * (columns // spacing + 1)
    frames = np.empty(most, np.int64)
    points = np.empty((most, 3))
    pixels = np.empty((most, 2))
    count = 0
    for row in range(1, rows - 1, spacing):
        for column in range(1 + (row // spacing) % spacing, columns - 1, spacing):
            part = parts[row, column]
            same_beside = parts[row, column - 1] == part == parts[row, column + 1]
            if part != EMPTY and same_beside and parts[row - 1, column] == part == parts[row + 1, column]:
                frames[count] = SURFACE_FRAMES[part]
                pixels[count, _COLUMN] = column
                pixels[count, _ROW] = row
                seen = (float(column), float(row), float(depth_map.depths[row, column]))
                _attach(depth_map, placement, frames[count], seen, local=points[count])
                count += 1
    return SurfacePoints(frames[:count], points[:count], pixels[:count])


@kernel
def contour_samples(depth_map: DepthMap, placement: Placement, spacing: float) -> Contour:
    """Evenly spaced points on the contours that are neither hidden nor sunk in a neighbouring part."""
    most = _SAMPLES_A_PART * len(depth_map.outlines)
    frames = np.empty(most, np.int64)
    points = np.empty((most, 3))
    pixels = np.empty((most, 2))
    outward = np.empty((most, 3))
    angles = np.empty(most)
    free = np.empty(most, np.bool_)
    count = 0
    for part in range(len(depth_map.outlines)):
        outline = depth_map.outlines[part]
        frame = SURFACE_FRAMES[part]
        middle = (outline[0] + outline[OUTLINE_POINTS // 2]) / 2
        to_next_sample = spacing / 2
        for corner in range(OUTLINE_POINTS):
            start_x, start_y, start_depth = vector_at(outline, corner - 1)
            stop_x, stop_y, stop_depth = vector_at(outline, corner)
            length = np.hypot(stop_x - start_x, stop_y - start_y)
            while to_next_sample < length and count < most:
                share = to_next_sample / length
                to_next_sample += spacing
                x = start_x + share * (stop_x - start_x)
                y = start_y + share * (stop_y - start_y)
                depth = start_depth + share * (stop_depth - start_depth)
                normal_x = (stop_y - start_y) / length
                normal_y = (start_x - stop_x) / length
                if normal_x * (x - middle[_COLUMN]) + normal_y * (y - middle[_ROW]) < 0:
                    normal_x, normal_y = -normal_x, -normal_y
                part_inside, _ = _part_at(depth_map, x - _INSIDE * normal_x, y - _INSIDE * normal_y)
                part_beyond, depth_beyond = _part_at(depth_map, x + _BEYOND * normal_x, y + _BEYOND * normal_y)
                if part_inside != part or depth_beyond < depth + _DEPTH_STEP:
                    continue
                frames[count] = frame
                pixels[count, _COLUMN] = x
                pixels[count, _ROW] = y
                angles[count] = np.arctan2(normal_y, normal_x)
                free[count] = part_beyond == EMPTY
                _attach(depth_map, placement, frame, (x, y, depth), local=points[count])
                _attach(depth_map, placement, frame, (x + normal_x, y + normal_y, depth), local=outward[count])
                for axis in range(3):
                    outward[count, axis] -= points[count, axis]
                count += 1
            to_next_sample -= length
    samples = SurfacePoints(frames[:count], points[:count], pixels[:count])
    return Contour(samples, outward[:count], angles[:count], free[:count])
