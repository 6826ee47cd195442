"""A table with one header and a row for each person and frame, such as SLEAP's analysis CSV.

Columns name a point and an axis, as in left_hip.x, LHip_score or x_nose, or number it, as in x0 or landmark_11_y.
"""

import logging
import re
from itertools import islice
from pathlib import Path

from tracker.detection.readers.document import Document, Row
from tracker.detection.readers.formats import tables
from tracker.detection.readers.names import place_of
from tracker.detection.readers.record import Record, X, Y, frame_number
from tracker.errors import SaddletrackError

_Points = dict[str, dict[int, int]]
"""For each point's name, the column of each of its axes."""

_FILLERS = ("pose", "landmark", "lm", "keypoint", "kp", "kpt", "point", "joint", "px", "pixel", "pixels")
"""Words in a column's head that are no part of a point's name."""
_MIN_POINTS = 3
"""A box's two corners are not a figure."""


def read(document: Document) -> list[Record] | None:
    path = document.path
    remaining = document.rows()
    for header in islice(remaining, tables.HEADER_WITHIN):
        if len(points := _points(header, path)) >= _MIN_POINTS:
            break
    else:
        return None
    points, names = _in_order(points, path)
    rows = list(remaining)
    used = [(place, axis, column) for place, axes in enumerate(points.values()) for axis, column in axes.items()]
    places, axes, columns = (list(values) for values in zip(*used, strict=True))
    frame_column = tables.find_column(header.cells, tables.FRAME_COLUMNS)
    track_column = tables.find_column(header.cells, (*tables.TRACK_COLUMNS, "id"))
    if frame_column is None:
        _check_rows_are_frames(header, track_column, path)
    needed = max(*columns, frame_column or 0, track_column or 0)
    for row in rows:
        tables.check_row(row, needed=needed, width=len(header.cells), path=path)
    tables.check_one_video(header.cells, rows, path)
    labels = ["" if track_column is None else row.cells[track_column] for row in rows]
    tracks = tables.track_numbers(labels)

    records = []
    for row, label in zip(rows, labels, strict=True):
        # By line, because a frame without a person is a row of empty cells, which is not among the rows.
        frame = row.line - header.line - 1 if frame_column is None else frame_number(row.cells[frame_column], path)
        values = tables.blank_points(len(points))
        values[places, axes] = [tables.cell_number(row, column, axis, path) for _, axis, column in used]
        records.append(Record(frame, values, tracks.get(label), names))
    return records


def _split(head: str) -> tuple[str, int] | None:
    """The point and the axis that a column's head names."""
    words = [word.casefold() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", head)]
    words = [word for word in words if word not in _FILLERS]
    for end in (-1, 0) if len(words) > 1 else ():
        if words[end] in tables.AXES:
            axis = tables.AXES[words.pop(end)]
            return "_".join(words), axis
    return None


def _points(header: Row, path: Path) -> _Points:
    points: _Points = {}
    repeated = []
    for column, head in enumerate(header.cells):
        if parts := _split(head):
            name, axis = parts
            if points.setdefault(name, {}).setdefault(axis, column) != column:
                repeated.append((name, head))
    for name, axes in points.items():
        if place_of(name) is not None and (X in axes) != (Y in axes):
            raise SaddletrackError(f"{path}, line {header.line}: {name} needs both an x and a y column")
    points = {name: axes for name, axes in points.items() if X in axes and Y in axes}
    for name, head in repeated:
        if name in points:
            raise SaddletrackError(f"{path}, line {header.line}: the column {head!r:.40} repeats an earlier one")
    return points


def _in_order(points: _Points, path: Path) -> tuple[_Points, tuple[str, ...] | None]:
    """The points that make up the figure, and their names unless they are only numbered."""
    numbered = sorted((name for name in points if name.isdecimal()), key=int)
    if len(numbered) < _MIN_POINTS or any(place_of(name) is not None for name in points):
        return points, tuple(points)
    first = min(int(numbered[0]), 1)
    if [int(name) for name in numbered] != list(range(first, first + len(numbered))):
        raise SaddletrackError(f"{path} numbers its points with gaps; give all of a layout's points, or name them")
    return {name: points[name] for name in numbered}, None


def _check_rows_are_frames(header: Row, track_column: int | None, path: Path) -> None:
    """Times or tracks suggest that rows were left out or repeated, which their order alone would hide."""
    has_times = any(re.search("time|second|frame", head, re.IGNORECASE) for head in header.cells)
    if has_times or track_column is not None:
        raise SaddletrackError(f"{path} has no column called frame; add one that counts the video's frames from 0")
    logging.getLogger("tracker").info(f"{path.name} has no frame column, so its rows are taken as frames 0, 1, 2, …")
