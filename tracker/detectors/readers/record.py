"""What the readers of keypoint formats have in common."""

import re
from pathlib import Path
from typing import NamedTuple

from tracker.arrays import Array
from tracker.errors import SaddletrackError

MAX_FRAME = 10_000_000
"""The highest frame number: over 11 hours at 240 frames/s."""


class Record(NamedTuple):
    """One person in one frame, as the file has them."""

    frame: int
    points: Array
    """(points, 3): x, y and a confidence on the file's own scale; NaN where missing."""
    identity: int | None


def frame_number(label: object, path: Path) -> int:
    """A frame's number, given as itself or as the last digits in the name of its picture or file."""
    number = label
    if isinstance(label, str):
        name = re.sub(r"\.[A-Za-z]\w*$", "", label.strip().replace("\\", "/").rpartition("/")[2])
        digits = re.findall(r"\d+", name)
        if re.fullmatch(r"-?\d+([.,]0)?", name):
            number = float(name.replace(",", "."))
        elif digits:
            number = float(digits[-1])
    if isinstance(number, int | float) and 0 <= number <= MAX_FRAME and number == int(number):
        return int(number)
    raise SaddletrackError(f"{path}: {label!r:.60} does not give a frame number from 0 to {MAX_FRAME:,}")
