"""A table with a row for each point: its frame, its name or number, x, y, and perhaps a confidence and a track."""

from itertools import islice
from pathlib import Path

import numpy as np

from tracker.detection.readers.document import Document
from tracker.detection.readers.formats import tables
from tracker.detection.readers.record import CONFIDENCE, Record, X, Y, Z, frame_number
from tracker.errors import SaddletrackError

_POINT_COLUMNS = tuple(
    f"{word}{ending}"
    for ending in ("name", "", "id", "index", "idx")
    for word in ("landmark", "keypoint", "joint", "node", "bodypart", "point")
)
_CONFIDENCE_COLUMNS = tuple(word for word, axis in tables.AXES.items() if axis == CONFIDENCE)
_MAX_POINTS = 1000
"""More than any layout has, with face and hands."""


def read(document: Document) -> list[Record] | None:
    path = document.path
    remaining = document.rows()
    for header in islice(remaining, tables.HEADER_WITHIN):
        wanted = (tables.FRAME_COLUMNS, _POINT_COLUMNS, ("x",), ("y",))
        found = [column for names in wanted if (column := tables.find_column(header.cells, names)) is not None]
        if len(found) == len(wanted):
            break
    else:
        return None
    frame_column, point_column, x_column, y_column = found
    value_columns = {X: x_column, Y: y_column}
    for axis, heads in ((CONFIDENCE, _CONFIDENCE_COLUMNS), (Z, ("z",))):
        if (column := tables.find_column(header.cells, heads)) is not None:
            value_columns[axis] = column
    track_column = tables.find_column(header.cells, tables.TRACK_COLUMNS)
    rows = list(remaining)
    needed = max(*found, *value_columns.values(), track_column or 0)
    for row in rows:
        tables.check_row(row, needed=needed, width=len(header.cells), path=path)
    tables.check_one_video(header.cells, rows, path)
    labels = ["" if track_column is None else row.cells[track_column] for row in rows]
    tracks = tables.track_numbers(labels)
    places, names = _places([row.cells[point_column] for row in rows], path)
    count = max(places.values(), default=0) + 1

    people: dict[tuple[int, str], Record] = {}
    for row, label in zip(rows, labels, strict=True):
        frame = frame_number(row.cells[frame_column], path)
        if (frame, label) not in people:
            people[frame, label] = Record(frame, tables.blank_points(count), tracks.get(label), names)
        point = people[frame, label].points[places[row.cells[point_column]]]
        if not np.isnan(point[X]):
            raise SaddletrackError(
                f"{path}, line {row.line}: a point comes twice in frame {frame}; several people need a track column"
            )
        for axis, column in value_columns.items():
            point[axis] = tables.cell_number(row, column, axis, path)
    return list(people.values())


def _places(labels: list[str], path: Path) -> tuple[dict[str, int], tuple[str, ...] | None]:
    """Each label's place among the points, and their names unless they are numbered."""
    distinct = tuple(dict.fromkeys(labels))
    if len(distinct) > _MAX_POINTS:
        raise SaddletrackError(f"{path} has {len(distinct):,} different points, which is no human layout")
    if not all(label.isdecimal() and len(label) < len(str(_MAX_POINTS)) for label in distinct):
        # A Python enumeration prints as PoseLandmark.LEFT_HIP.
        names = tuple(label.removeprefix("PoseLandmark.") for label in distinct)
        return {label: place for place, label in enumerate(distinct)}, names
    numbers = sorted(set(map(int, distinct)))
    first = min(*numbers, 1) if numbers else 0
    if numbers != list(range(first, first + len(numbers))):
        raise SaddletrackError(f"{path} numbers its points with gaps; give all of a layout's points, or name them")
    return {label: int(label) - first for label in distinct}, None
