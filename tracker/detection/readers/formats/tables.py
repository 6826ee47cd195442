"""What the formats that are tables share."""

import itertools
import math
import re
from pathlib import Path

import numpy as np

from tracker.arrays import Array
from tracker.detection.readers.document import Row
from tracker.detection.readers.names import squeezed
from tracker.detection.readers.record import CONFIDENCE, X, Y, Z
from tracker.errors import SaddletrackError

AXES = {"x": X, "y": Y, "z": Z} | dict.fromkeys(
    ("confidence", "conf", "score", "likelihood", "probability", "prob", "visibility", "visible", "vis", "c", "s", "v"),
    CONFIDENCE,
)
"""The words that head a point's columns."""
FRAME_COLUMNS = (
    *("frame", "frameidx", "frameindex", "frameid", "framenumber", "framenum", "frameno", "framenr"),
    *("imageid", "image", "filename", "file"),
)
TRACK_COLUMNS = ("track", "trackid", "person", "personid", "individual", "poseid")
HEADER_WITHIN = 50
"""Rows. Titles and notes above a header are shorter than this."""

_MISSING = ("", "na", "n/a", "#n/a", "null", "none", "-")
_SUMMARIES = ("total", "sum", "mean", "average")


def find_column(header: list[str], names: tuple[str, ...]) -> int | None:
    """The column with the earliest of these squeezed names."""
    heads = [squeezed(cell) for cell in header]
    return next((heads.index(name) for name in names if name in heads), None)


def check_row(row: Row, needed: int, width: int, path: Path) -> None:
    """Refuse a row that ends before column `needed`, runs past the header's end, or sums up the others."""
    if len(row.cells) <= needed or any(row.cells[width:]):
        raise SaddletrackError(f"{path}, line {row.line}: there are {len(row.cells)} cells, but {width} columns")
    if row.cells[0].casefold() in _SUMMARIES:
        raise SaddletrackError(f"{path}, line {row.line}: a row called {row.cells[0]} is not a frame; delete it")


def blank_points(*shape: int) -> Array:
    """Missing points, for a record. They are certain once placed, if the table has no confidences."""
    return np.full((*shape, 4), (np.nan, np.nan, 1.0, np.nan))


def cell_number(row: Row, column: int, axis: int, path: Path) -> float:
    """An empty coordinate is NaN. An empty confidence is 1: SLEAP gives none to a point that a user placed."""
    cell = row.cells[column]
    try:
        # A lone comma is a decimal one: detectors do not group thousands.
        number = math.nan if cell.casefold() in _MISSING else float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise SaddletrackError(f"{path}, line {row.line}: {cell!r:.40} is not a plain number") from None
    return 1.0 if axis == CONFIDENCE and math.isnan(number) else number


def track_numbers(labels: list[str]) -> dict[str, int]:
    """Tracks called 7 or track_7 keep their numbers; other names take the lowest free ones as they come."""
    names = [label for label in dict.fromkeys(labels) if label.casefold() not in (*_MISSING, "nan", "-1")]
    owners: dict[int, str] = {}
    for name in names:
        if ending := re.fullmatch(r"\D*(\d{1,15})([.,]0+)?", name):
            owners.setdefault(int(ending[1]), name)
    own = {name: number for number, name in owners.items()}
    free = (number for number in itertools.count() if number not in owners)
    return {name: own[name] if name in own else next(free) for name in names}


def check_one_video(header: list[str], rows: list[Row], path: Path) -> None:
    """The frames of two videos would pass for two people."""
    column = find_column(header, ("video", "videopath", "videoid", "videoname", "clip"))
    videos = list(dict.fromkeys(row.cells[column] for row in rows if column is not None and column < len(row.cells)))
    if len(videos) > 1:
        raise SaddletrackError(f"{path} mixes videos: {videos[0]!r:.60} and {videos[1]!r:.60}")
