"""DeepLabCut CSV, for one individual or several, with a header row each for individuals, body parts and axes."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tracker.detection.readers.document import Document, Row
from tracker.detection.readers.formats import tables
from tracker.detection.readers.names import match_names, place_of
from tracker.detection.readers.record import Record, frame_number
from tracker.errors import SaddletrackError
from tracker.keypoints import NAMES

_LEVELS = ("individuals", "bodyparts", "coords")


class _Column(NamedTuple):
    individual: str
    place: int
    """In `NAMES`."""
    axis: int


def read(document: Document) -> list[Record] | None:
    """Individuals are numbered from 0 in the order of their names."""
    path = document.path
    rows = document.rows()
    header = _header(rows, path)
    if header is None:
        return None
    columns = _columns(header, path)
    individuals = sorted({column.individual for column in columns.values()})
    targets = tuple(np.array([(individuals.index(who), place, axis) for who, place, axis in columns.values()]).T)
    label_cells = _label_cells(header["coords"])
    records = []
    seen = set()
    for row in rows:
        tables.check_row(row, needed=max(columns), width=len(header["coords"]), path=path)
        frame = frame_number("/".join(filter(None, row.cells[label_cells])), path)
        if frame in seen:
            raise SaddletrackError(f"{path}, line {row.line}: frame {frame} comes twice")
        seen.add(frame)
        people = tables.blank_points(len(individuals), len(NAMES))
        people[targets] = [tables.cell_number(row, number, column.axis, path) for number, column in columns.items()]
        for number, points in enumerate(people):
            records.append(Record(frame, points, number if "individuals" in header else None, names=NAMES))
    return records


def _header(rows: Iterator[Row], path: Path) -> dict[str, list[str]] | None:
    """The rows down to the one called coords, by name."""
    header: dict[str, list[str]] = {}
    for row in islice(rows, tables.HEADER_WITHIN):
        header |= {cell.casefold(): row.cells for cell in row.cells if cell.casefold() in _LEVELS}
        if "coords" in header and "bodyparts" in header:
            return header
    if "bodyparts" in header and not any(cell.casefold() == "x" for cell in header["bodyparts"]):
        raise SaddletrackError(f"{path} has no coords row below its bodyparts row, as a DeepLabCut CSV does")
    return None


def _label_cells(coords: list[str]) -> slice:
    """The cells that name the frame. Labelled data spreads a picture's path over up to three."""
    start = [cell.casefold() for cell in coords].index("coords")
    return slice(start, next((column for column in range(start + 1, len(coords)) if coords[column]), start + 1))


def _columns(header: dict[str, list[str]], path: Path) -> dict[int, _Column]:
    """The columns that hold our points, by number."""
    columns = {}
    parts = []
    latest = {"individuals": "", "bodyparts": ""}
    for column, coordinate in enumerate(header["coords"]):
        if (axis := tables.AXES.get(coordinate.casefold())) is None:
            continue
        for level in latest:  # A spreadsheet's merged cells name only their first column.
            latest[level] = "".join(header.get(level, [])[column : column + 1]) or latest[level]
        parts.append(latest["bodyparts"])
        if (place := place_of(latest["bodyparts"])) is not None:
            columns[column] = _Column(latest["individuals"], place, axis)
    match_names(tuple(dict.fromkeys(parts)), path)
    if len(set(columns.values())) < len(columns):
        raise SaddletrackError(f"{path} names a point twice; several people need a header row called individuals")
    return columns
