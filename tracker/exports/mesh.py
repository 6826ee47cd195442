"""The body's surface in one frame, as OBJ or PLY: metres, Y up, where joints.csv has it."""

from pathlib import Path

import numpy as np
import trimesh

from tracker.arrays import Array
from tracker.body.kinematics import Pose
from tracker.body.superquadrics import to_trimesh
from tracker.errors import SaddletrackError
from tracker.exports.take import Take
from tracker.render.shading import COLOURS


def part_of_vertex(body: trimesh.Trimesh) -> Array:
    """Each vertex's position in model.SURFACES. The parts follow one another, with equal numbers of vertices."""
    return np.repeat(np.arange(len(COLOURS)), len(body.vertices) // len(COLOURS))


def _row(take: Take, frame: int | None) -> int:
    if frame is None:
        return 0
    frames = take.frame.tolist()
    if frame not in frames:
        nearest = min(frames, key=lambda other: abs(other - frame))
        raise SaddletrackError(f"this person is not in frame {frame}; the nearest frame that has them is {nearest}")
    return int(frames.index(frame))


def _body(take: Take, frame: int | None) -> trimesh.Trimesh:
    row = _row(take, frame)
    body = to_trimesh(take.shape, Pose(np.ascontiguousarray(take.rotation[row]), np.ascontiguousarray(take.pose[row])))
    red_green_blue = COLOURS[:, ::-1].astype(np.uint8)
    body.visual = trimesh.visual.ColorVisuals(body, vertex_colors=red_green_blue[part_of_vertex(body)])
    return body


def write_obj(take: Take, path: Path, frame: int | None = None) -> None:
    text = trimesh.exchange.obj.export_obj(_body(take, frame), include_normals=True, digits=5, header="Saddletrack")
    path.write_text(text, encoding="ascii", newline="\n")


def write_ply(take: Take, path: Path, frame: int | None = None) -> None:
    path.write_bytes(trimesh.exchange.ply.export_ply(_body(take, frame), vertex_normal=True))
