"""One text file, as the keypoint formats see it."""

import csv
import io
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from tracker.detection.readers.record import numbers
from tracker.errors import SaddletrackError

_BULKY_KEYS = ("keypoints", "keypoint_scores", "pose_keypoints_2d", "face_kpts", "lefthand_kpts", "righthand_kpts")
_DELIMITERS = {",": r"(?<!\d),|,(?!\d)", ";": ";", "\t": "\t", "|": r"\|"}
"""What counts as a vote for each. A comma between digits may be a decimal one."""
_HEAD = 1 << 16
"""Characters that vote: enough for any header."""
_SPACE = re.compile(r"\s*")


class Row(NamedTuple):
    """A table's row."""

    line: int
    """From 1, for messages."""
    cells: list[str]


class Document:
    """A decoded file, parsed once for all the formats that look at it."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.text = text
        self.json: Any = None
        """The content if it is JSON, with long lists of points already arrays. Several values in a row make a list."""
        self.json_error: str | None = None
        if re.match(r"\s*[\[{]", text):
            try:
                self.json = _parse_json(text)
            except (ValueError, RecursionError) as error:
                self.json_error = str(error)

    def rows(self) -> Iterator[Row]:
        """The text as a table: trimmed cells, and no empty rows. JSON has no rows."""
        if self.json is not None:
            return
        delimiter = max(_DELIMITERS, key=lambda mark: len(re.findall(_DELIMITERS[mark], self.text[:_HEAD])))
        reader = csv.reader(io.StringIO(self.text), delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                cells = [cell.strip() for cell in row]
                if any(cells):
                    yield Row(reader.line_num, cells)
        except csv.Error as error:
            if not self.json_error:
                raise SaddletrackError(f"{self.path}, line {reader.line_num}: {error}") from error


def _compact(entry: dict[str, Any]) -> dict[str, Any]:
    """Turn lists of points into arrays while parsing, which takes a quarter of the memory."""
    for key in _BULKY_KEYS:
        if (values := numbers(entry.get(key))) is not None:
            entry[key] = values
    return entry


def _parse_json(text: str) -> Any:
    decoder = json.JSONDecoder(object_hook=_compact)
    values = []
    position = _after_space(text, 0)
    while position < len(text):
        value, end = decoder.raw_decode(text, position)
        values.append(value)
        position = _after_space(text, end)
    return values[0] if len(values) == 1 else values


def _after_space(text: str, position: int) -> int:
    space = _SPACE.match(text, position)
    return space.end() if space else position
