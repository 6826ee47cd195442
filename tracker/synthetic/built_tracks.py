"""Results made straight from the body's kinematics, with no tracking run."""

import csv
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.body import angles, model
from tracker.body.kinematics import place_all
from tracker.body.rig import Shape
from tracker.geometry.camera import Camera
from tracker.jobs.provenance import describe
from tracker.results import archive
from tracker.results.evidence import FRAME, STEP, Evidence
from tracker.results.spool import Spool
from tracker.results.tables import write_table
from tracker.results.tracks import COLUMNS, from_rows, joint_columns, row_type, subset
from tracker.scene.floor import Floor
from tracker.settings import Settings
from tracker.smoothing.clip_estimates import ClipEstimates

SHAPES = (Shape(np.linspace(0.95, 1.1, len(model.DIMENSIONS))), Shape().scaled(0.8))
CAMERA = Camera.from_focal((640, 480), 600.0, "as stated")
CAMERA_AXES, CAMERA_AT = np.diag([1.0, -1.0, -1.0]), np.array([0.0, 1.2, 0.0])
HOSTILE = "=1+1 </script><!--<img src=x onerror=\"document.title='run'\"> $script 'é'\t雪.mp4"
AMBIGUOUS, UNSEEN = range(5, 10), range(30, 34)
"""The frames of every hundred in which the left arm is ambiguous, and in which the right wrist is hidden."""


def motion(times, person=0, hypothesis=0):
    """Rotations, poses and joints of a person who turns right round while every angle sweeps most of its range."""
    skeleton, shape = model.SKELETON, SHAPES[person]
    lower, upper, rest = skeleton.lower[6:], skeleton.upper[6:], skeleton.rest[6:]
    middle, reach = (lower + upper) / 2, (upper - lower) / 2
    phase = np.arcsin((rest - middle) / reach) + np.outer(times, np.linspace(2, 4, len(rest))) * (-1) ** np.arange(
        len(rest)
    )
    xs = np.zeros((len(times), model.DOF))
    xs[:, 6:] = middle + 0.9 * reach * np.sin(phase)
    xs[:, skeleton.names.index("left_elbow_flexion")] += 0.3 * hypothesis
    xs[:, 0], xs[:, 2] = np.sin(times) + person, -4 - 0.05 * hypothesis
    xs[:, 1] = -shape.rest_points[: len(model.JOINTS), 1].min()
    turns = np.column_stack([5 * times, 0.3 * np.sin(3 * times), 0.2 * np.sin(2 * times)])
    rotations = np.ascontiguousarray(Rotation.from_euler("YXZ", turns).as_matrix())
    return rotations, xs, place_all(shape.rig, rotations, xs)[0][:, : len(model.JOINTS)]


def _rows(frames, times, person, hypotheses):
    rows = np.zeros(len(frames), row_type(hypotheses))
    rows["frame"], rows["time"], rows["person"] = frames, times, person
    for hypothesis in range(hypotheses):
        rotations, xs, joints = motion(times, person, hypothesis)
        seen = (joints - CAMERA_AT) @ CAMERA_AXES
        values = {"rotation": rotations, "pose": xs, "joints": joints, "angles": angles.angles(rotations, xs)}
        values |= {"pixels": CAMERA.to_pixels(seen[..., :2] / seen[..., 2:]), "angle_sd": 4 + hypothesis}
        for name, value in (values | {"weight": 0.5**hypothesis / (2 - 0.5 ** (hypotheses - 1))}).items():
            rows[name][:, hypothesis] = value
    rows["observed"], rows["camera_rotation"], rows["camera_position"] = True, CAMERA_AXES, CAMERA_AT
    rows["observed"][:, model.JOINTS.index("right_wrist")] = ~np.isin(frames % 100, UNSEEN)
    rows["ambiguous"][:, 1] = np.isin(frames % 100, AMBIGUOUS)
    rows["contact"] = np.column_stack([frames % 30 < 18, (frames + 15) % 30 < 18])
    return rows


def built(count=40, *, fps=30.0, first=0, times=None, missing=(), people=1, hypotheses=3, name="clip.mp4"):
    """`times` gives a variable rate. Nobody is in the `missing` frames, and a second person comes in 3 frames late."""
    frames = first + np.arange(count if times is None else len(times))
    times = frames / fps if times is None else np.asarray(times, float)
    shown = [~np.isin(frames, missing) & (frames >= first + 3 * person) for person in range(people)]
    rows = np.concatenate([_rows(frames[own], times[own], person, hypotheses) for person, own in enumerate(shown)])
    found = ClipEstimates(dict(enumerate(SHAPES[:people])), {0: Floor(np.array([0.0, -1.0, 0.0]), CAMERA_AT[1])})
    info = describe(CAMERA, Settings(people=people, hypotheses=hypotheses), found, [0])
    info |= {"source": {"name": name}, "fps": fps, "counts": {}, "notes": [], "stopped": None, "hints": []}
    info["frames"] = {"first": first, "last": int(frames[-1]), "tracked": int(shown[0].sum())}
    return from_rows(rows[np.lexsort((rows["person"], rows["frame"]))], info)


def uneven_times(count=40):
    """A phone's timestamps as the light fades: 60 frames/s, then 20."""
    return np.append(0, np.cumsum(np.where(np.arange(count - 1) < count // 2, 1 / 60, 1 / 20)))


def in_chunks(tracks, rows):
    return (subset(tracks, slice(start, start + rows)) for start in range(0, len(tracks), rows))


def with_info(tracks, **changes):
    return replace(tracks, info=tracks.info | changes)


def saved(tracks, folder):
    """A folder with tracks.npz and joints.csv, as `pose` leaves them."""
    folder.mkdir(exist_ok=True)
    records = np.zeros(len(tracks), row_type(tracks.hypotheses))
    for name in COLUMNS:
        records[name] = getattr(tracks, name)
    with Spool(records.dtype) as rows, Spool(STEP) as steps:
        rows.append(records)
        archive.save(
            folder / archive.NAME, rows, np.arange(len(rows)), Evidence(steps, np.zeros(0, FRAME)), tracks.info
        )
    write_table(folder / "joints.csv", [joint_columns(tracks)])
    return folder


def csv_joints(folder, person=0, hypothesis=0):
    """The frames, times and joints (rows, joints, 3) that joints.csv gives."""
    with (folder / "joints.csv").open() as file:
        rows = [
            row for row in csv.DictReader(file) if (int(row["person"]), int(row["hypothesis"])) == (person, hypothesis)
        ]
    joints = [[[float(row[f"{name}_{axis}"]) for axis in "xyz"] for name in model.JOINTS] for row in rows]
    return (
        np.array([int(row["frame"]) for row in rows]),
        np.array([float(row["time"]) for row in rows]),
        np.array(joints),
    )
