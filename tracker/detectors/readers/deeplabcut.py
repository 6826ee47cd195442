"""DeepLabCut CSV, for one animal or several, whose columns name their points."""

import csv
import io
import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tracker.detectors.readers.record import Record, frame_number
from tracker.errors import SaddletrackError
from tracker.keypoints import NAMES

_LIMB_JOINTS = NAMES[:12]
_MIN_LIMB_JOINTS = 6
"""Both arms, both legs, or one side."""
_ANIMAL_PARTS = re.compile(r"tail(?!.?bone)|paw|snout|hoof|wing|beak|wither|whisker", re.IGNORECASE)
_MISSING = ("", "na", "n/a", "#n/a", "null", "none", "-")
_LEVELS = ("individuals", "bodyparts", "coords")
_AXES = {"x": 0, "y": 1, "likelihood": 2}


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _spellings() -> dict[str, int]:
    """From each squeezed spelling of a point, such as left_hip, LHip or hip_l, to its place in `NAMES`."""
    known = {"nose": NAMES.index("nose")}
    for place, name in enumerate(NAMES):
        side, _, part = name.partition("_")
        for word in {"toe": ("toe", "bigtoe", "footindex"), "": ()}.get(part, (part,)):
            for mark in (side, side[0]):
                known[mark + word] = known[word + mark] = place
            if name in _LIMB_JOINTS:  # DeepLabCut's own human model has MPII's order: 1 is right, 2 is left.
                known[word + ("1" if side == "right" else "2")] = place
    return known


def _rows(text: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    """The line number and the trimmed cells of each row that is not empty."""
    header = re.search(r"^.*\bbodyparts\b.*", text, re.MULTILINE | re.IGNORECASE)
    if not header:
        raise SaddletrackError(f"{path} is neither keypoint JSON nor a DeepLabCut CSV with a bodyparts row")
    reader = csv.reader(io.StringIO(text), delimiter=max(",;\t|", key=header[0].count), skipinitialspace=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise SaddletrackError(f"{path}, line {reader.line_num}: {error}") from error


def _header(rows: Iterator[tuple[int, list[str]]], path: Path) -> dict[str, list[str]]:
    """The rows down to the one called coords, by name."""
    header: dict[str, list[str]] = {}
    for _, cells in rows:
        header |= {cell.casefold(): cells for cell in cells if cell.casefold() in _LEVELS}
        if "coords" in header and "bodyparts" in header:
            return header
    raise SaddletrackError(f"{path} has no coords row below its bodyparts row, as a DeepLabCut CSV does")


def _columns(header: dict[str, list[str]], path: Path) -> dict[int, tuple[str, int, int]]:
    """For each column that is used: its individual, its point's place in `NAMES`, and its axis."""
    spellings, columns, parts = _spellings(), {}, {}
    latest = {"individuals": "", "bodyparts": ""}
    for column, coordinate in enumerate(header["coords"]):
        if (axis := _AXES.get(coordinate.casefold())) is None:
            continue
        for level in latest:  # A spreadsheet's merged cells name only their first column.
            latest[level] = "".join(header.get(level, [])[column : column + 1]) or latest[level]
        parts[latest["bodyparts"]] = place = spellings.get(_squeezed(latest["bodyparts"]))
        if place is not None:
            columns[column] = (latest["individuals"], place, axis)
    limb_joints = {place for place in parts.values() if place is not None and place < len(_LIMB_JOINTS)}
    if len(limb_joints) < _MIN_LIMB_JOINTS or any(map(_ANIMAL_PARTS.search, parts)):
        found = " ".join(", ".join(list(parts)[:30]).split())
        raise SaddletrackError(
            f"the points in {path} ({found}) are not a human's; expected no animal parts, "
            f"and at least {_MIN_LIMB_JOINTS} of {', '.join(_LIMB_JOINTS)}"
        )
    if len(set(columns.values())) < len(columns):
        raise SaddletrackError(f"{path} names a point twice; several people need a header row called individuals")
    return columns


def _number(cell: str, path: Path, line: int) -> float:
    try:
        # A lone comma is a decimal one: DeepLabCut does not group thousands.
        return math.nan if cell.casefold() in _MISSING else float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise SaddletrackError(f"{path}, line {line}: {cell!r:.40} is not a plain number") from None


def read_deeplabcut(text: str, path: Path) -> list[Record]:
    """Records whose points are in the order of `NAMES`. Individuals are numbered from 0 as their columns come."""
    rows = _rows(text, path)
    header = _header(rows, path)
    columns = _columns(header, path)
    individuals = list(dict.fromkeys(owner for owner, _, _ in columns.values()))
    targets = tuple(np.array([(individuals.index(owner), *rest) for owner, *rest in columns.values()]).T)
    coords = [name.casefold() for name in header["coords"]]
    width, label_start = len(coords), coords.index("coords")
    # Labelled data has no likelihoods, and spreads each picture's path over up to three cells.
    label_end = next((column for column in range(label_start + 1, width) if coords[column]), label_start + 1)
    records, seen = [], set()
    for line, cells in rows:
        if len(cells) <= max(columns) or any(cells[width:]):
            raise SaddletrackError(f"{path}, line {line}: there are {len(cells)} cells, but {width} columns")
        frame = frame_number("/".join(filter(None, cells[label_start:label_end])), path)
        if frame in seen:
            raise SaddletrackError(f"{path}, line {line}: frame {frame} comes twice")
        seen.add(frame)
        people = np.full((len(individuals), len(NAMES), 3), (np.nan, np.nan, 1.0))
        people[targets] = [_number(cells[column], path, line) for column in columns]
        records += [Record(frame, own, who if "individuals" in header else None) for who, own in enumerate(people)]
    return records
