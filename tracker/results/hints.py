"""Hints: the user says which of the rival explanations is true at some moment. docs/outputs.md lists their forms."""

import csv
import io
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import bones
from tracker.body.limbs import ARMS, LEGS
from tracker.errors import SaddletrackError
from tracker.keypoints import NAMES
from tracker.text import read_text

DEPTH_BONES = bones.BONES[bones.BONES.index("spine") :]
CHEST = "chest"
LIMBS = bones.PARTS[bones.TRUNK + 1 :]
_PART_OF_JOINT = {
    NAMES[point]: int(part)
    for pair in (ARMS, LEGS)
    for part, chain in zip(pair.parts, pair.chains, strict=True)
    for point in chain[:2]
}
DEPTH_DIRECTIONS = ("toward", "away")
PICTURE_DIRECTIONS = {"left": (-1, 0), "right": (1, 0), "above": (0, -1), "below": (0, 1)}
"""Where a limb is in the picture, seen from its twin."""
AT = "at"
_DIRECTIONS_OF = {
    **dict.fromkeys((*DEPTH_BONES, CHEST), DEPTH_DIRECTIONS),
    **dict.fromkeys(LIMBS, tuple(PICTURE_DIRECTIONS)),
    **dict.fromkeys(_PART_OF_JOINT, (AT,)),
}
_COLUMNS = ("time", "bone", "direction")
_REACH = 0.1
"""Seconds to each side in which a hint is law. Beyond that, continuity carries it."""
_LARGEST_PIXEL = 1e6


class Hint(NamedTuple):
    time: float
    bone: str
    """A bone, the chest, a limb or a joint."""
    direction: str
    person: int = 0
    place: tuple[float, float] | None = None
    """The pixel that a joint is at."""

    @property
    def part(self) -> int:
        if self.bone in DEPTH_BONES:
            return int(bones.PART_OF_BONE[bones.BONES.index(self.bone)])
        return bones.PARTS.index(self.bone) if self.bone in LIMBS else _PART_OF_JOINT.get(self.bone, bones.TRUNK)

    def covers(self, times: Array) -> bool:
        return bool(times[0] - _REACH <= self.time <= times[-1] + _REACH)

    def frames(self, times: Array) -> Array:
        """Which of these times the hint speaks of: the nearest at least."""
        distance = np.abs(times - self.time)
        return distance <= max(_REACH, distance.min())


def _word(text: str) -> str:
    return "_".join(text.lower().replace("-", " ").split())


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _hint(cells: dict[str, str]) -> Hint:
    time = _number(cells["time"].removesuffix("s"))
    person = _number(cells.get("person") or "0")
    if not (0 <= time < math.inf and person.is_integer()):
        raise ValueError(f"the time {cells['time']!r} must be seconds, such as 2.4, and the person a whole number")
    bone = _word(cells["bone"])
    if bone not in _DIRECTIONS_OF:
        raise ValueError(f"unknown bone {cells['bone']!r}; choose from {', '.join(_DIRECTIONS_OF)}")
    direction = _word(cells["direction"]).replace("towards", "toward")
    if direction not in _DIRECTIONS_OF[bone]:
        raise ValueError(f"unknown direction {cells['direction']!r}; choose from {', '.join(_DIRECTIONS_OF[bone])}")
    if direction != AT:
        return Hint(time, bone, direction, int(person))
    x, y = (_number(cells.get(axis, "")) for axis in "xy")
    if not abs(x) + abs(y) < _LARGEST_PIXEL:
        raise ValueError(f"{bone} at needs a pixel in the columns x and y")
    return Hint(time, bone, direction, int(person), place=(x, y))


def read_hints(path: Path) -> list[Hint]:
    """A CSV file with the columns time, bone and direction, and optionally person, x and y."""
    text = read_text(path, "hint file")
    for delimiter in ",;\t":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise SaddletrackError(f"{path}, line {reader.line_num}: {error}") from None
        rows = [(line, row) for line, row in rows if any(row) and not row[0].startswith("# ")]
        for position, (_, row) in enumerate(rows):
            header = [_word(cell) for cell in row]
            if set(_COLUMNS) <= set(header):
                return _hints(path, header, rows[position + 1 :])
    raise SaddletrackError(f"{path} has no header line with the columns {','.join(_COLUMNS)}")


def _hints(path: Path, header: list[str], rows: list[tuple[int, list[str]]]) -> list[Hint]:
    hints = []
    for line, row in rows:
        try:
            if any(row[len(header) :]):
                raise ValueError(f"there are more than {len(header)} values")
            hints.append(_hint(dict(zip(header, row + [""] * len(header), strict=False))))
        except ValueError as error:
            raise SaddletrackError(f"{path}, line {line}: {error}") from None
    if not hints:
        raise SaddletrackError(f"{path} holds no hints")
    return hints
