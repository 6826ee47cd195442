"""The result of `pose` and `lift`."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.body.angles import ANGLES
from tracker.body.bones import PARTS
from tracker.body.rig import Shape
from tracker.errors import SaddletrackError
from tracker.geometry.camera import Camera

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False)
class Tracks:
    """Ranked motions. Every array has a row for each person in each frame, ordered by frame, then person.

    K is the number of hypotheses, the most probable first. Positions are in metres, right-handed, Y up.
    """

    joint_names: ClassVar[tuple[str, ...]] = model.JOINTS
    angle_names: ClassVar[tuple[str, ...]] = ANGLES
    part_names: ClassVar[tuple[str, ...]] = PARTS

    frame: Array
    time: Array
    """Seconds from the video's first frame."""
    person: Array
    weight: Array
    """(rows, K), summing to 1."""
    joints: Array
    """(rows, K, joints, 3)"""
    pixels: Array
    """(rows, K, joints, 2)"""
    observed: Array
    """(rows, joints) False where a joint was hidden or out of the picture, and so is only inferred."""
    angles: Array
    """(rows, K, angles) in degrees."""
    angle_sd: Array
    """(rows, K, angles) the standard deviation of the true angle about this hypothesis's."""
    ambiguous: Array
    """(rows, parts) True where the hypotheses disagree about a part."""
    contact: Array
    """(rows, 2) whether the left and the right foot are planted."""
    rotation: Array
    """(rows, K, 3, 3) the pelvis's left, up and forward axes, as columns."""
    pose: Array
    """(rows, K, 32) the body model's parameters: the mid-hip, three zeros, and the joint angles in radians."""
    camera_rotation: Array
    """(rows, 3, 3) the camera's right, down and forward axes, as columns."""
    camera_position: Array
    """(rows, 3)"""
    info: dict[str, Any]
    """The input's identity, the settings, the camera, each person's shape, and what was assumed."""

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def hypotheses(self) -> int:
        return int(self.weight.shape[1])

    def of_person(self, person: int) -> "Tracks":
        """The rows of one person."""
        if person not in self.person:
            raise SaddletrackError(
                f"there is no person {person}; there are {', '.join(map(str, np.unique(self.person)))}"
            )
        return subset(self, self.person == person)

    def joints_table(self) -> "pandas.DataFrame":
        """joints.csv as a data frame. Needs pandas."""
        return _data_frame(joint_columns(self))

    def angles_table(self) -> "pandas.DataFrame":
        """angles.csv as a data frame. Needs pandas."""
        return _data_frame(angle_columns(self))


COLUMNS = tuple(field.name for field in fields(Tracks) if field.name != "info")


def row_type(hypotheses: int) -> np.dtype:
    """One row of Tracks as a record."""
    joints, angles = len(model.JOINTS), len(ANGLES)
    ranked = {"weight": (), "joints": (joints, 3), "pixels": (joints, 2), "angles": (angles,), "angle_sd": (angles,)}
    ranked |= {"rotation": (3, 3), "pose": (model.DOF,)}
    return np.dtype(
        [
            *(("frame", "<i4"), ("time", "<f8"), ("person", "<i4")),
            *((name, "<f4", (hypotheses, *shape)) for name, shape in ranked.items()),
            *(("observed", "?", (joints,)), ("ambiguous", "?", (len(PARTS),)), ("contact", "?", (2,))),
            *(("camera_rotation", "<f4", (3, 3)), ("camera_position", "<f4", (3,))),
        ]
    )


def from_rows(rows: Array, info: dict[str, Any]) -> Tracks:
    return Tracks(**{name: rows[name] for name in COLUMNS}, info=info)


def subset(tracks: Tracks, rows: Array | slice) -> Tracks:
    return replace(tracks, **{name: getattr(tracks, name)[rows] for name in COLUMNS})


def shape_of(info: dict[str, Any], person: int) -> Shape:
    stored = info["people"][str(person)]
    return Shape(
        *(
            np.array([stored[table][name] for name in names])
            for table, names in (("dimensions", model.DIMENSIONS), ("girths", model.GIRTHS))
        )
    )


def camera_of(info: dict[str, Any]) -> Camera:
    stored = info["camera"]
    size, focal, centre, distortion = (tuple(stored[key]) for key in ("size", "focal", "centre", "distortion"))
    return Camera(size, focal, centre, distortion, stored["source"])


Column = tuple[str, Array, int]
"""A name, values that broadcast to (rows, K), and the decimals to write."""


def _keys(tracks: Tracks) -> list[Column]:
    # Rounding the running total keeps the written weights' sum at exactly 1.
    totals = tracks.weight.astype(float).cumsum(1)
    weights = np.diff((totals / totals[:, -1:]).round(6), axis=1, prepend=0)
    return [
        *(
            ("frame", tracks.frame[:, None], 0),
            ("time", tracks.time[:, None], 6),
            ("person", tracks.person[:, None], 0),
        ),
        *(("hypothesis", np.arange(tracks.hypotheses), 0), ("weight", weights, 6)),
    ]


def _flags(names: Iterable[str], suffix: str, values: Array) -> list[Column]:
    return [(f"{name}_{suffix}", values[:, None, index], 0) for index, name in enumerate(names)]


def joint_columns(tracks: Tracks) -> list[Column]:
    columns = _keys(tracks)
    for joint, name in enumerate(model.JOINTS):
        columns += [(f"{name}_{letter}", tracks.joints[:, :, joint, axis], 4) for axis, letter in enumerate("xyz")]
        columns += [(f"{name}_{letter}", tracks.pixels[:, :, joint, axis], 1) for axis, letter in enumerate("uv")]
    columns += _flags(model.JOINTS, "observed", tracks.observed) + _flags(
        ("left_foot", "right_foot"), "contact", tracks.contact
    )
    return columns + _flags(PARTS, "ambiguous", tracks.ambiguous)


def angle_columns(tracks: Tracks) -> list[Column]:
    columns = _keys(tracks)
    for angle, name in enumerate(ANGLES):
        columns += [(name, tracks.angles[:, :, angle], 2), (f"{name}_sd", tracks.angle_sd[:, :, angle], 2)]
    return columns + _flags(PARTS, "ambiguous", tracks.ambiguous)


def flattened(columns: list[Column]) -> list[Array]:
    """Each column with one entry for each row and hypothesis."""
    return [values.ravel() for values in np.broadcast_arrays(*(values for _, values, _ in columns))]


def _data_frame(columns: list[Column]) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise SaddletrackError("data frames need pandas: python -m pip install pandas") from None
    return pandas.DataFrame({name: values for (name, _, _), values in zip(columns, flattened(columns), strict=True)})
