"""Hints: the user says which of the rival explanations is true at some moment. docs/commands.md lists their forms."""

import csv
import io
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import bones
from tracker.body.limbs import ARMS, LEGS
from tracker.errors import SaddletrackError
from tracker.keypoints import HIPS, NAMES, SHOULDERS
from tracker.text import read_text

DEPTH_BONES = bones.BONES
CHEST = "chest"
LIMBS = bones.PARTS[bones.TRUNK + 1 :]
_PART_OF_JOINT = {
    NAMES[point]: int(part)
    for pair in (ARMS, LEGS)
    for part, chain in zip(pair.parts, pair.chains, strict=True)
    for point in chain[:2]
} | {NAMES[point]: bones.TRUNK for point in SHOULDERS + HIPS}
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
HEADER = ",".join([*_COLUMNS, "degrees", "x", "y", "person"])
"""Of a file of the lines that `Hint.line` gives."""
REACH = 0.1
"""Seconds to each side in which a hint is law. Beyond that, continuity carries it."""
LONGEST_LINK = 0.5
"""Seconds. Between two hints that give one joint's place or one bone's degrees, and are no farther apart, it glides."""
_LARGEST_PIXEL = 1e6


class Hint(NamedTuple):
    time: float
    bone: str
    """A bone, the chest, a limb or a joint."""
    direction: str
    person: int = 0
    place: tuple[float, float] | None = None
    """The pixel that a joint is at."""
    degrees: float | None = None
    """How far a bone leans out of the picture's plane, if that is known."""

    @property
    def line(self) -> str:
        numbers = [self.degrees, *(self.place or (None, None))]
        cells = ["" if number is None else f"{number:g}" for number in numbers]
        return ",".join([f"{max(self.time, 0):.3f}", self.bone, self.direction, *cells, str(self.person)])

    @property
    def part(self) -> int:
        if self.bone in DEPTH_BONES:
            return int(bones.PART_OF_BONE[bones.BONES.index(self.bone)])
        return bones.PARTS.index(self.bone) if self.bone in LIMBS else _PART_OF_JOINT.get(self.bone, bones.TRUNK)

    def covers(self, times: Array) -> bool:
        return bool(times[0] - REACH <= self.time <= times[-1] + REACH)

    def frames(self, times: Array) -> Array:
        """Which of these times the hint speaks of: the nearest at least."""
        distance = np.abs(times - self.time)
        return distance <= max(REACH, distance.min())


def stored_hint(fields: dict[str, Any]) -> Hint:
    """From a hint's `_asdict()`, as JSON gives it back. Raises ValueError or TypeError if it is not one."""
    hint = Hint(**fields)
    if hint.direction not in _DIRECTIONS_OF.get(hint.bone, ()) or (hint.direction == AT) != bool(hint.place):
        raise ValueError(f"there is no hint {hint.bone} {hint.direction}")
    if not (math.isfinite(hint.time) and 0 <= (hint.degrees or 0) <= 90):
        raise ValueError("a hint's time or degrees are impossible")
    if hint.place is None:
        return hint
    x, y = hint.place
    if not abs(x) + abs(y) < _LARGEST_PIXEL:
        raise ValueError("a hint's pixel is impossible")
    return hint._replace(place=(x, y))


def glide(hints: Sequence[Hint], values: Array, times: Array) -> Array:
    """(times, N) from the `values` (hints, N) that these hints give for one thing; NaN where they do not say."""
    moments, firsts = np.unique([hint.time for hint in hints], return_index=True)
    after = np.searchsorted(moments, times)
    spoken = np.diff([-np.inf, *moments, np.inf])[after] <= LONGEST_LINK
    for hint in hints:
        # A joint soon moves on from its place, while a lean lasts.
        spoken[hint.frames(times) if hint.place is None else np.abs(times - hint.time).argmin()] = True
    between = np.column_stack([np.interp(times, moments, column) for column in values[firsts].T])
    return np.where(spoken[:, None], between, np.nan)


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
    if cells.get("degrees"):
        degrees = _number(cells["degrees"].removesuffix("°"))
        if bone not in DEPTH_BONES or not 0 <= degrees <= 90:
            raise ValueError(f"the degrees {cells['degrees']!r} must be from 0 to 90, and are for a bone only")
        return Hint(time, bone, direction, int(person), degrees=degrees)
    if direction != AT:
        return Hint(time, bone, direction, int(person))
    for axis in "xy":
        if re.fullmatch(r"[1-9]\d?[.,]\d{3}", cells.get(axis, "")):
            raise ValueError(f"{axis} is {cells[axis]!r}, which may be thousands or decimals; write whole pixels")
    x, y = (_number(cells.get(axis, "")) for axis in "xy")
    if not abs(x) + abs(y) < _LARGEST_PIXEL:
        raise ValueError(f"{bone} at needs a pixel in the columns x and y")
    return Hint(time, bone, direction, int(person), place=(x, y))


def read_hints(path: Path) -> list[Hint]:
    """A CSV file with the columns time, bone and direction, and optionally person, degrees, x and y."""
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
