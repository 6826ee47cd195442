"""Results made straight from the body's kinematics, with no tracking run."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from synthetic.poses import JOINT_ANGLES, POSITION
from tracker.arrays import Array
from tracker.body import angles, model
from tracker.body.bones import PARTS
from tracker.body.kinematics import place_all
from tracker.body.rig import Shape
from tracker.geometry.camera import Camera
from tracker.pose.smoothing.clip_estimates import ClipEstimates
from tracker.results import archive
from tracker.results.evidence import FRAME, STEP, Evidence
from tracker.results.spool import Spool
from tracker.results.tables import write_table
from tracker.results.tracks import COLUMNS, Tracks, from_rows, joint_columns, row_type, subset
from tracker.scene.floor import Floor
from tracker.settings import Settings
from tracker.writing.provenance import describe

SHAPES = (Shape(np.linspace(0.95, 1.1, len(model.DIMENSIONS))), Shape().scaled(0.8))
CAMERA = Camera.from_focal((640, 480), 600.0, "as stated")
CAMERA_AXES = np.diag([1.0, -1.0, -1.0])
CAMERA_AT = np.array([0.0, 1.2, 0.0])
HOSTILE = "=1+1 </script><!--<img src=x onerror=\"document.title='run'\"> $script 'é'\t雪.mp4"
AMBIGUOUS = range(5, 10)
"""The frames of every hundred in which the left arm is ambiguous."""
UNSEEN = range(30, 34)
"""The frames of every hundred in which the right wrist is hidden."""
_STRIDE_FRAMES = 30
_STANCE_FRAMES = 18
_LATE_FRAMES = 3
"""How much later than the one before each further person comes in."""


class Motion(NamedTuple):
    """A row for each time, as in Tracks."""

    rotation: Array
    pose: Array
    joints: Array


def motion(times: Array, person: int = 0, hypothesis: int = 0) -> Motion:
    """A person who turns right round while every angle sweeps most of its range. Hypotheses differ in one elbow."""
    shape = SHAPES[person]
    lower = model.SKELETON.lower[JOINT_ANGLES]
    upper = model.SKELETON.upper[JOINT_ANGLES]
    middle = (lower + upper) / 2
    reach = (upper - lower) / 2
    phase_at_rest = np.arcsin((model.SKELETON.rest[JOINT_ANGLES] - middle) / reach)
    radians_a_second = np.linspace(2, 4, len(middle)) * (-1) ** np.arange(len(middle))

    poses = np.zeros((len(times), model.DOF))
    poses[:, JOINT_ANGLES] = middle + 0.9 * reach * np.sin(phase_at_rest + np.outer(times, radians_a_second))
    poses[:, model.SKELETON.names.index("left_elbow_flexion")] += 0.3 * hypothesis
    hip_height = -shape.rest_points[: len(model.JOINTS), 1].min()
    poses[:, POSITION] = person, hip_height, -4 - 0.05 * hypothesis
    poses[:, 0] += np.sin(times)

    heading_tilt_list = np.column_stack([5 * times, 0.3 * np.sin(3 * times), 0.2 * np.sin(2 * times)])
    rotations = np.ascontiguousarray(Rotation.from_euler("YXZ", heading_tilt_list).as_matrix())
    points, _ = place_all(shape.rig, rotations, poses)
    return Motion(rotations, poses, points[:, : len(model.JOINTS)])


def _rows(frames: Array, times: Array, person: int, hypotheses: int) -> Array:
    rows = np.zeros(len(frames), row_type(hypotheses))
    rows["frame"] = frames
    rows["time"] = times
    rows["person"] = person
    halving = 0.5 ** np.arange(hypotheses)
    rows["weight"] = halving / halving.sum()
    for hypothesis in range(hypotheses):
        rotations, poses, joints = motion(times, person, hypothesis)
        in_camera = (joints - CAMERA_AT) @ CAMERA_AXES
        rows["rotation"][:, hypothesis] = rotations
        rows["pose"][:, hypothesis] = poses
        rows["joints"][:, hypothesis] = joints
        rows["pixels"][:, hypothesis] = CAMERA.to_pixels(in_camera[..., :2] / in_camera[..., 2:])
        rows["angles"][:, hypothesis] = angles.angles(rotations, poses)
        rows["angle_sd"][:, hypothesis] = 4 + hypothesis
    rows["camera_rotation"] = CAMERA_AXES
    rows["camera_position"] = CAMERA_AT
    rows["observed"] = True
    rows["observed"][:, model.JOINTS.index("right_wrist")] = ~np.isin(frames % 100, UNSEEN)
    rows["ambiguous"][:, PARTS.index("left_arm")] = np.isin(frames % 100, AMBIGUOUS)
    left_and_right = np.column_stack([frames, frames + _STRIDE_FRAMES // 2])
    rows["contact"] = left_and_right % _STRIDE_FRAMES < _STANCE_FRAMES
    return rows


def built(
    count: int = 40,
    *,
    fps: float = 30.0,
    first: int = 0,
    times: ArrayLike | None = None,
    missing: Sequence[int] = (),
    people: int = 1,
    hypotheses: int = 3,
    name: str = "clip.mp4",
) -> Tracks:
    """`times` gives a variable rate. Nobody is in the `missing` frames, and a second person comes in 3 frames late."""
    seconds = (first + np.arange(count)) / fps if times is None else np.asarray(times, float)
    frames = first + np.arange(len(seconds))
    rows_by_person = []
    for person in range(people):
        shown = ~np.isin(frames, missing) & (frames >= first + _LATE_FRAMES * person)
        rows_by_person.append(_rows(frames[shown], seconds[shown], person, hypotheses))
    rows = np.concatenate(rows_by_person)

    floor = Floor(np.array([0.0, -1.0, 0.0]), CAMERA_AT[1])
    estimates = ClipEstimates(dict(enumerate(SHAPES[:people])), {0: floor})
    info = describe(CAMERA, Settings(people=people, hypotheses=hypotheses), estimates, [0])
    info |= {"source": {"name": name}, "fps": fps, "counts": {}, "notes": [], "stopped": None, "hints": []}
    info["frames"] = {"first": first, "last": int(frames[-1]), "tracked": len(rows_by_person[0])}
    return from_rows(rows[np.lexsort((rows["person"], rows["frame"]))], info)


def uneven_times(count: int = 40) -> Array:
    """A phone's timestamps as the light fades: 60 frames/s, then 20."""
    steps = np.where(np.arange(count - 1) < count // 2, 1 / 60, 1 / 20)
    return np.append(0, np.cumsum(steps))


def in_chunks(tracks: Tracks, rows: int) -> Iterator[Tracks]:
    return (subset(tracks, slice(start, start + rows)) for start in range(0, len(tracks), rows))


def with_info(tracks: Tracks, **changes: Any) -> Tracks:
    return replace(tracks, info=tracks.info | changes)


def saved(tracks: Tracks, folder: Path) -> Path:
    """A folder with tracks.npz and joints.csv, as `pose` leaves them."""
    folder.mkdir(exist_ok=True)
    records = np.zeros(len(tracks), row_type(tracks.hypotheses))
    for name in COLUMNS:
        records[name] = getattr(tracks, name)
    with Spool(records.dtype) as rows, Spool(STEP) as steps:
        rows.append(records)
        no_evidence = Evidence(steps, np.zeros(0, FRAME))
        archive.save(folder / archive.NAME, rows, np.arange(len(rows)), no_evidence, tracks.info)
    write_table(folder / "joints.csv", [joint_columns(tracks)])
    return folder


def csv_joints(folder: Path, person: int = 0, hypothesis: int = 0) -> tuple[Array, Array, Array]:
    """The frames, times and joints (rows, joints, 3) that joints.csv gives."""
    with (folder / "joints.csv").open() as file:
        own = [row for row in csv.DictReader(file) if int(row["person"]) == person]
    rows = [row for row in own if int(row["hypothesis"]) == hypothesis]
    frames = [int(row["frame"]) for row in rows]
    times = [float(row["time"]) for row in rows]
    joints = [[[float(row[f"{name}_{axis}"]) for axis in "xyz"] for name in model.JOINTS] for row in rows]
    return np.array(frames), np.array(times), np.array(joints)
