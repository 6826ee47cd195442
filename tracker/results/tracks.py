"""The result of `pose` and `lift`."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.body.angles import ANGLES
from tracker.body.bones import PARTS
from tracker.body.rig import Shape
from tracker.errors import SaddletrackError
from tracker.geometry.camera import Camera
from tracker.results.timing import is_guessed

if TYPE_CHECKING:
    import pandas

SUPPORTS = (
    *(f"{side}_{part}" for part in ("hand", "elbow", "knee") for side in ("left", "right")),
    *("seat", "back"),
)
"""The parts besides the feet whose contacts are reported."""
LATER_COLUMNS = ("support", "airborne", "belt_speed")
"""Those that format version 1 lacks. They are zero where they are not given."""


def _not_given() -> Array:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Tracks:
    """Ranked motions. Every array has a row for each person in each frame, ordered by frame, then person.

    K is the number of hypotheses, the most probable first. Positions are in metres, right-handed, Y up.
    """

    joint_names: ClassVar[tuple[str, ...]] = model.JOINTS
    angle_names: ClassVar[tuple[str, ...]] = ANGLES
    part_names: ClassVar[tuple[str, ...]] = PARTS
    support_names: ClassVar[tuple[str, ...]] = SUPPORTS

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
    support: Array = field(default_factory=_not_given)
    """(rows, supports) whether a hand, an elbow, a knee, the seat or the back rests on something, or holds it."""
    airborne: Array = field(default_factory=_not_given)
    """(rows,) True in a free flight."""
    belt_speed: Array = field(default_factory=_not_given)
    """(rows,) metres a second of the treadmill under the person; 0 on firm ground."""

    def __post_init__(self) -> None:
        for name in LATER_COLUMNS:
            if not len(getattr(self, name)):
                object.__setattr__(self, name, np.zeros(len(self), row_type(1)[name]))

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def hypotheses(self) -> int:
        return int(self.weight.shape[1])

    def of_person(self, person: int) -> "Tracks":
        """The rows of one person."""
        if person not in self.person:
            people = ", ".join(map(str, np.unique(self.person)))
            raise SaddletrackError(f"there is no person {person}; there are {people}")
        return subset(self, self.person == person)

    def continuous_angles(self) -> Array:
        """`angles` without jumps of 360°: the pelvis's angles count the turns of a spin or a somersault."""
        from tracker.body.turns import counting_turns  # It loads SciPy, which most readers of a result do not need.

        counted = np.empty_like(self.angles)
        for person in np.unique(self.person):
            own = self.person == person
            counted[own] = counting_turns(self.angles[own], self.rotation[own])
        return counted

    def joints_table(self) -> "pandas.DataFrame":
        """joints.csv as a data frame. Needs pandas."""
        return _data_frame(joint_columns(self))

    def angles_table(self) -> "pandas.DataFrame":
        """angles.csv as a data frame. Needs pandas."""
        return _data_frame(angle_columns(self))


COLUMNS = tuple(column.name for column in fields(Tracks) if column.name != "info")
_FEET = ("left_foot", "right_foot")


def row_type(hypotheses: int) -> np.dtype:
    """One row of Tracks as a record."""
    joints = len(model.JOINTS)
    return np.dtype(
        [
            ("frame", "<i4"),
            ("time", "<f8"),
            ("person", "<i4"),
            ("weight", "<f4", (hypotheses,)),
            ("joints", "<f4", (hypotheses, joints, 3)),
            ("pixels", "<f4", (hypotheses, joints, 2)),
            ("angles", "<f4", (hypotheses, len(ANGLES))),
            ("angle_sd", "<f4", (hypotheses, len(ANGLES))),
            ("rotation", "<f4", (hypotheses, 3, 3)),
            ("pose", "<f4", (hypotheses, model.DOF)),
            ("observed", "?", (joints,)),
            ("ambiguous", "?", (len(PARTS),)),
            ("contact", "?", (len(_FEET),)),
            ("camera_rotation", "<f4", (3, 3)),
            ("camera_position", "<f4", (3,)),
            ("support", "?", (len(SUPPORTS),)),
            ("airborne", "?"),
            ("belt_speed", "<f4"),
            ("gravity", "<f4"),  # What the flight shows. It is summed up in the info, and is no column of Tracks.
        ]
    )


def from_rows(rows: Array, info: dict[str, Any]) -> Tracks:
    return Tracks(**{name: rows[name] for name in COLUMNS}, info=info)


def subset(tracks: Tracks, rows: Array | slice) -> Tracks:
    return replace(tracks, **{name: getattr(tracks, name)[rows] for name in COLUMNS})


def shape_of(info: dict[str, Any], person: int) -> Shape:
    stored = info["people"][str(person)]
    return Shape(
        dimensions=np.array([stored["dimensions"][name] for name in model.DIMENSIONS]),
        girths=np.array([stored["girths"][name] for name in model.GIRTHS]),
    )


def camera_of(info: dict[str, Any]) -> Camera:
    stored = info["camera"]
    return Camera(
        size=tuple(stored["size"]),
        focal=tuple(stored["focal"]),
        centre=tuple(stored["centre"]),
        distortion=tuple(stored["distortion"]),
        source=stored["source"],
    )


class Column(NamedTuple):
    name: str
    values: Array
    """They broadcast with those of the table's other columns: for a result, to (rows, K)."""
    decimals: int = 0


def key_columns(tracks: Tracks) -> list[Column]:
    """The columns that every table of a result starts with."""
    # Rounding the running total keeps the written weights' sum at exactly 1.
    totals = tracks.weight.astype(float).cumsum(axis=1)
    weights = np.diff((totals / totals[:, -1:]).round(6), axis=1, prepend=0)
    return [
        Column("frame", tracks.frame[:, None]),
        Column("time", tracks.time[:, None], decimals=6),
        Column("person", tracks.person[:, None]),
        Column("hypothesis", np.arange(tracks.hypotheses)),
        Column("weight", weights, decimals=6),
    ]


def _flags(names: Iterable[str], suffix: str, values: Array) -> list[Column]:
    return [Column(f"{name}_{suffix}", values[:, None, index]) for index, name in enumerate(names)]


def joint_columns(tracks: Tracks) -> list[Column]:
    columns = key_columns(tracks)
    for joint, name in enumerate(model.JOINTS):
        for axis, letter in enumerate("xyz"):
            columns.append(Column(f"{name}_{letter}", tracks.joints[:, :, joint, axis], decimals=4))
        for axis, letter in enumerate("uv"):
            columns.append(Column(f"{name}_{letter}", tracks.pixels[:, :, joint, axis], decimals=1))
    columns += _flags(model.JOINTS, "observed", tracks.observed)
    columns += _flags(_FEET, "contact", tracks.contact)
    columns += _flags(PARTS, "ambiguous", tracks.ambiguous)
    columns += _flags(SUPPORTS, "contact", tracks.support)
    columns.append(Column("airborne", tracks.airborne[:, None]))
    belt_speed = np.where((tracks.belt_speed > 0) & is_guessed(tracks.info), np.nan, tracks.belt_speed)
    columns.append(Column("belt_speed", belt_speed[:, None], decimals=3))
    return columns


def angle_columns(tracks: Tracks) -> list[Column]:
    columns = key_columns(tracks)
    for angle, name in enumerate(ANGLES):
        columns.append(Column(name, tracks.angles[:, :, angle], decimals=2))
        columns.append(Column(f"{name}_sd", tracks.angle_sd[:, :, angle], decimals=2))
    columns += _flags(PARTS, "ambiguous", tracks.ambiguous)
    return columns


def flattened(columns: list[Column]) -> list[Array]:
    """Each column with one entry for each row and hypothesis."""
    return [values.ravel() for values in np.broadcast_arrays(*(column.values for column in columns))]


def _data_frame(columns: list[Column]) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise SaddletrackError("data frames need pandas: python -m pip install pandas") from None
    return pandas.DataFrame({column.name: values for column, values in zip(columns, flattened(columns), strict=True)})
