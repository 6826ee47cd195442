"""What a keypoint format gives, and the small conversions that formats share."""

import re
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from tracker.arrays import Array
from tracker.errors import SaddletrackError

MAX_FRAME = 10_000_000
"""The highest frame number: over 11 hours at 240 frames/s."""
_MAX_IDENTITY = 1 << 62
"""Track numbers are stored in 64 bits."""

X, Y, CONFIDENCE, Z = range(4)
"""The columns of a record's points."""

_Label = TypeVar("_Label", bound=Hashable)


class Record(NamedTuple):
    """One person in one frame, as the file has them."""

    frame: int | None
    """From 0. None if the whole file is about one picture; in a folder, its name then gives the frame."""
    points: Array
    """(points, 3): x and y in pixels or fractions of the picture, and a confidence on any scale. NaN if missing.

    If the file has a z, that is a fourth column, by which 3D coordinates are told from a picture's.
    """
    identity: int | None = None
    """The file's number for this person, if it follows people."""
    names: tuple[str, ...] | None = None
    """The points' names in any usual spelling. Without them, the number of points selects the layout."""


def _number_in(label: str) -> float | None:
    if re.fullmatch(r"[1-9]\d{0,2}([,.'\s]\d{3})+", label):  # Grouped in thousands by a spreadsheet.
        return float(re.sub(r"\D", "", label))
    if re.fullmatch(r"[-+]?\d+([.,]\d+)?([eE][-+]?\d+)?", label):
        return float(label.replace(",", "."))
    stem = re.sub(r"\.[A-Za-z]\w*$", "", label.replace("\\", "/").rpartition("/")[2])
    digits = re.findall(r"\d+", stem)
    return float(digits[-1]) if digits else None


def frame_number(label: object, path: Path) -> int:
    """A frame's number, given as itself or as the last digits in the name of its picture or file."""
    number = _number_in(label.strip()) if isinstance(label, str) else label
    if isinstance(number, int | float) and 0 <= number <= MAX_FRAME and number == int(number):
        return int(number)
    raise SaddletrackError(f"{path}: {label!r:.60} does not give a frame number from 0 to {MAX_FRAME:,}")


def frame_numbers(labels: Iterable[_Label], path: Path) -> dict[_Label, int]:
    """The frame of each of these pictures or files, no two of which may claim the same."""
    owners: dict[int, _Label] = {}
    for label in labels:
        frame = frame_number(label, path)
        if owners.setdefault(frame, label) != label:
            raise SaddletrackError(f"{path} mixes videos: {owners[frame]!r} and {label!r} are both frame {frame}")
    return {label: frame for frame, label in owners.items()}


def track_number(value: object) -> int | None:
    """A track's number from JSON, where it may be text or in a list. Negative numbers mean that there is none."""
    if isinstance(value, list) and value:
        value = value[0]
    if isinstance(value, str) and re.fullmatch(r"\d{1,15}(\.0)?", value):
        value = float(value)
    return int(value) if isinstance(value, int | float) and 0 <= value < _MAX_IDENTITY else None


def numbers(value: object) -> Array | None:
    """A JSON list, or a list of equally long lists, as an array with NaN for null. None for anything else."""
    if not isinstance(value, list | np.ndarray):
        return None
    try:
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        return None


def triples(value: object, where: str) -> Array:
    """(points, 3) from a list of x, y and confidence, flat or nested. `where` begins the error's message."""
    values = numbers(value)
    if values is None or values.size % 3 or values.shape[1:] not in ((), (3,)):
        raise SaddletrackError(f"{where} has no keypoints as a list of x, y and confidence numbers")
    return values.reshape(-1, 3)
