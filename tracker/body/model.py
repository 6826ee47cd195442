"""The body's definition, read from models/body.toml with both sides spelled out."""

import tomllib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.files import model_file

with model_file("body.toml").open("rb") as _file:
    _BODY = tomllib.load(_file)

HEIGHT: float = _BODY["height"]
DIMENSIONS = tuple(_BODY["dimensions"])
DIMENSION_SPREADS = np.array(list(_BODY["dimensions"].values()))
GIRTHS = ("trunk", "head", "arms", "legs")

_PAIRED_LINKS = {link["name"] for link in _BODY["links"] if link.get("paired")}
_MIRROR = {"": np.ones(3), "left_": np.ones(3), "right_": np.array([-1.0, 1.0, 1.0])}


def _sides(entry: dict[str, Any]) -> tuple[str, ...]:
    return ("left_", "right_") if entry.get("paired") else ("",)


def _link_name(name: str, side: str) -> str:
    return side + name if name in _PAIRED_LINKS else name


def _position(terms: dict[str, list[float]], side: str) -> Array:
    """(dimensions, 3): what each dimension adds to a position."""
    return np.array([terms.get(name, [0.0, 0.0, 0.0]) for name in DIMENSIONS]) * _MIRROR[side]


def _links() -> Iterator[tuple[str, dict[str, Any]]]:
    """The links, ordered so that each limb's angles lie together."""
    limbs: list[list[dict[str, Any]]] = []
    for link in _BODY["links"]:
        if link.get("parent") in _PAIRED_LINKS:
            limbs[-1].append(link)
        else:
            limbs.append([link])
    return ((side, link) for limb in limbs for side in _sides(limb[0]) for link in limb)


class Skeleton(NamedTuple):
    """One row for each degree of freedom. Each has a frame, which its parent's frame carries."""

    names: tuple[str, ...]
    parents: Array
    offsets: Array
    """(32, dimensions, 3) what each dimension adds to the frame's origin, in its parent's frame."""
    axes: Array
    """(32, 3) unit."""
    lower: Array
    upper: Array
    rest: Array
    spread: Array
    """These four are in radians: the limits, the resting angle, and how far the angle usually strays from it."""


def _skeleton() -> tuple[Skeleton, dict[str, int]]:
    """The skeleton, and the last frame of each link."""
    rows: list[tuple[Any, ...]] = []
    frames: dict[str, int] = {}
    for side, link in _links():
        parent = frames.get(_link_name(link.get("parent", ""), side), -1)
        offset = _position(link.get("at", {}), side)
        for axis in link["axes"]:
            # A rotation axis mirrors with the opposite sign, so that equal angles give mirrored limbs.
            direction = np.array(axis.get("about") or axis["slide"]) * _MIRROR[side] * _MIRROR[side][0]
            lower, upper = np.radians(axis.get("limits", [-np.inf, np.inf]))
            rest = np.radians(axis.get("rest", 0))
            spread = np.radians(axis.get("spread", np.inf))
            unit = direction / np.linalg.norm(direction)
            rows.append((side + axis["name"], parent, offset, unit, lower, upper, rest, spread))
            parent = len(rows) - 1
            offset = 0 * offset  # A link's further axes pass through the same point.
        frames[side + link["name"]] = parent
    names, *columns = zip(*rows, strict=True)
    return Skeleton(names, *map(np.array, columns)), frames


SKELETON, FRAME_OF_LINK = _skeleton()
DOF = len(SKELETON.names)

POSITION = slice(0, 3)
"""The mid-hip's place among a pose's numbers. The angles follow, starting with the three of the pelvis."""
DEPTH = SKELETON.names.index("z")
ANGLES = slice(3, DOF)
ROOT_ANGLES = slice(3, 6)
PELVIS_FRAME = FRAME_OF_LINK["pelvis"]


class _Entry(NamedTuple):
    """One side of a line in one of the file's tables."""

    name: str
    side: str
    values: dict[str, Any]


def _entries(table: str) -> list[_Entry]:
    return [_Entry(side + name, side, values) for name, values in _BODY[table].items() for side in _sides(values)]


def _frames(entries: list[_Entry]) -> Array:
    return np.array([FRAME_OF_LINK[_link_name(entry.values["link"], entry.side)] for entry in entries])


def _positions(entries: list[_Entry], key: str) -> Array:
    return np.array([_position(entry.values.get(key, {}), entry.side) for entry in entries])


def _column(entries: list[_Entry], key: str) -> Array:
    return np.array([entry.values[key] for entry in entries])


_JOINTS = _entries("joints")
_LANDMARKS = _entries("landmarks")
_SURFACES = _entries("superquadrics")

JOINTS = tuple(entry.name for entry in _JOINTS)
LANDMARKS = tuple(entry.name for entry in _LANDMARKS)
LANDMARK_ERRORS = _column(_LANDMARKS, "error")
POINT_FRAMES = _frames(_JOINTS + _LANDMARKS)
POINT_OFFSETS = _positions(_JOINTS + _LANDMARKS, "at")
"""The body's points are its joints followed by its landmarks."""
FIRST_LANDMARK = len(JOINTS)

SURFACES = tuple(entry.name for entry in _SURFACES)
SURFACE_FRAMES = _frames(_SURFACES)
SURFACE_STARTS = _positions(_SURFACES, "start")
SURFACE_ENDS = _positions(_SURFACES, "end")
SURFACE_RADII = _column(_SURFACES, "radii")
SURFACE_SQUARENESS = _column(_SURFACES, "squareness")
SURFACE_TAPER = _column(_SURFACES, "taper")
SURFACE_GIRTHS = np.array([GIRTHS.index(name) for name in _column(_SURFACES, "girth")])


def _surfaces_called(name: str) -> list[int]:
    return [index for index, full in enumerate(SURFACES) if full in (name, f"left_{name}", f"right_{name}")]


COLLIDING = sorted(
    {
        (min(first, second), max(first, second))
        for name, others in _BODY["collisions"].items()
        for other in others
        for first in _surfaces_called(name)
        for second in _surfaces_called(other)
        if first != second
    }
)
"""Pairs of positions in SURFACES."""


def _span(first: str, last: str) -> Array:
    return np.arange(SKELETON.names.index(first), SKELETON.names.index(last) + 1)


PART_DOFS = (
    _span("x", "trunk_rotation"),
    *(_span(f"{side}_clavicle_elevation", f"{side}_elbow_flexion") for side in ("left", "right")),
    *(_span(f"{side}_hip_flexion", f"{side}_ankle_dorsiflexion") for side in ("left", "right")),
)
"""The degrees of freedom that belong to each of bones.PARTS."""
