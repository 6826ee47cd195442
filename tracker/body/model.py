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
    axes: Array
    lower: Array
    upper: Array
    rest: Array
    spread: Array


def _skeleton() -> tuple[Skeleton, dict[str, int]]:
    rows: list[tuple[Any, ...]] = []
    frames: dict[str, int] = {}
    for side, link in _links():
        parent = frames.get(_link_name(link.get("parent", ""), side), -1)
        offset = _position(link.get("at", {}), side)
        for axis in link["axes"]:
            # A rotation axis mirrors with the opposite sign, so that equal angles give mirrored limbs.
            direction = np.array(axis.get("about") or axis["slide"]) * _MIRROR[side] * _MIRROR[side][0]
            degrees = [*axis.get("limits", [-np.inf, np.inf]), axis.get("rest", 0), axis.get("spread", np.inf)]
            rows.append(
                (side + axis["name"], parent, offset, direction / np.linalg.norm(direction), *np.radians(degrees))
            )
            parent, offset = len(rows) - 1, 0 * offset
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


def _entries(table: str) -> list[tuple[str, str, dict[str, Any]]]:
    return [(side + name, side, entry) for name, entry in _BODY[table].items() for side in _sides(entry)]


def _frames(*tables: str) -> Array:
    return np.array([FRAME_OF_LINK[_link_name(e["link"], side)] for table in tables for _, side, e in _entries(table)])


def _positions(key: str, *tables: str) -> Array:
    return np.array([_position(entry.get(key, {}), side) for table in tables for _, side, entry in _entries(table)])


def _column(table: str, key: str) -> Array:
    return np.array([entry[key] for *_, entry in _entries(table)])


JOINTS = tuple(name for name, *_ in _entries("joints"))
LANDMARKS = tuple(name for name, *_ in _entries("landmarks"))
LANDMARK_ERRORS = _column("landmarks", "error")
POINT_FRAMES = _frames("joints", "landmarks")
POINT_OFFSETS = _positions("at", "joints", "landmarks")
"""The body's points are its joints followed by its landmarks."""
FIRST_LANDMARK = len(JOINTS)

SURFACES = tuple(name for name, *_ in _entries("flesh"))
SURFACE_FRAMES = _frames("flesh")
SURFACE_STARTS, SURFACE_ENDS = _positions("start", "flesh"), _positions("end", "flesh")
SURFACE_RADII, SURFACE_SQUARENESS, SURFACE_TAPER = (_column("flesh", key) for key in ("radii", "squareness", "taper"))
SURFACE_GIRTHS = np.array([GIRTHS.index(name) for name in _column("flesh", "girth")])


def _flesh_called(name: str) -> list[int]:
    return [index for index, full in enumerate(SURFACES) if full in (name, f"left_{name}", f"right_{name}")]


COLLIDING = sorted(
    {
        (min(first, second), max(first, second))
        for name, others in _BODY["collisions"].items()
        for other in others
        for first in _flesh_called(name)
        for second in _flesh_called(other)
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
