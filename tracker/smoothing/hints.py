"""Hints: the user says which way a bone points in depth at some moment, and the smoother obeys."""

import csv
import io
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import bones
from tracker.errors import SaddletrackError
from tracker.smoothing.paths import Candidates
from tracker.text import read_text

BONES = bones.BONES[2:]
DIRECTIONS = ("toward", "away")
_COLUMNS = ("time", "bone", "direction")
_REACH = 0.1
"""Seconds to each side in which a hint is law. Beyond that, continuity carries it."""
_DOUBT = 0.5
"""A hint shows that the prior is wrong about this lean, so there it may object by no more than this."""
_LEAN = 0.15


class Hint(NamedTuple):
    time: float
    bone: str
    direction: str
    person: int = 0

    @property
    def part(self) -> int:
        return int(bones.PART_OF_BONE[bones.BONES.index(self.bone)])

    def covers(self, times: Array) -> bool:
        return bool(times[0] - _REACH <= self.time <= times[-1] + _REACH)


def _word(text: str) -> str:
    return "_".join(text.lower().replace("-", " ").split())


def _hint(cells: dict[str, str]) -> Hint:
    try:
        time, person = float(cells["time"].replace(",", ".").removesuffix("s")), float(cells.get("person") or 0)
    except ValueError:
        time = person = math.nan
    if not (0 <= time < math.inf and person.is_integer()):
        raise ValueError(f"the time {cells['time']!r} must be seconds, such as 2.4, and the person a whole number")
    bone, direction = _word(cells["bone"]), _word(cells["direction"]).replace("towards", "toward")
    for what, word, choices in (("bone", bone, BONES), ("direction", direction, DIRECTIONS)):
        if word not in choices:
            raise ValueError(f"unknown {what} {cells[what]!r}; choose from {', '.join(choices)}")
    return Hint(time, bone, direction, int(person))


def read_hints(path: Path) -> list[Hint]:
    """A CSV file with the columns time, bone, direction and optionally person."""
    text = read_text(path, "hint file")
    for delimiter in ",;\t":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as error:
            raise SaddletrackError(f"{path}, line {reader.line_num}: {error}") from None
        rows = [(line, row) for line, row in rows if any(row) and not row[0].startswith("# ")]
        for at, (_, row) in enumerate(rows):
            if set(_COLUMNS) <= set(map(_word, row)):
                return _hints(path, list(map(_word, row)), rows[at + 1 :])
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


def obeying(options: Candidates, free: Array, times: Array, hints: list[Hint]) -> Candidates:
    """The candidates of one part under its hints, given the path `free` that was best without them."""
    directions, costs = options.directions.copy(), options.costs.copy()
    for hint in hints:
        bone, sign = bones.BONES.index(hint.bone) - bones.PART_START[hint.part], 1 if hint.direction == "away" else -1
        distance = np.abs(times - hint.time)
        near, now = distance <= max(_REACH, distance.min()), distance.argmin()
        # The hint speaks of the whole lean that it falls in: until the bone next passes through the picture's plane.
        leans = np.cumsum(np.abs(free[:, bone, 2]) < _LEAN)
        wrong = (leans == leans[now]) & (sign * free[now, bone, 2] < 0)
        costs[wrong] += np.where(
            sign * directions[wrong, :, bone, 2] < 0, costs[wrong].clip(max=50).max(1, keepdims=True) + _DOUBT, 0
        )
        depth = sign * directions[near, :, bone, 2]
        costs[near] += 1e3 * (depth < 0)
        directions[near, :, bone, 2] = sign * np.where(depth < 0, depth, np.maximum(depth, _LEAN))
    return Candidates(bones.unit(directions), costs)
