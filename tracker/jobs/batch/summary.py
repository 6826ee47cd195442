"""What became of each video of a batch, as a table for the terminal and for spreadsheets."""

import csv
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from tracker.files import atomic
from tracker.text import printable

SUMMARY = "summary.csv"
_PRINTED = ("video", "outcome", "frames", "tracked", "people", "seconds", "note")


class SummaryRow(NamedTuple):
    video: str
    folder: str
    outcome: str = "unfinished"
    """Or "done", "skipped" or "failed"."""
    frames: int | None = None
    tracked: int | None = None
    people: int | None = None
    seconds: float | None = None
    attempts: int | None = None
    note: str = ""
    assumed_height: float | None = None
    """Metres, where no height was stated."""


def text_cell(value: str) -> str:
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text  # Or it would be a formula.


def _cell(value: object) -> object:
    return text_cell(value) if isinstance(value, str) else value


def write_summary(rows: list[SummaryRow], path: Path) -> None:
    # Without the byte-order mark, Excel reads names in a legacy code page.
    with atomic(path) as partial, partial.open("w", newline="", encoding="utf-8-sig") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
        writer.writerows([SummaryRow._fields, *(map(_cell, row) for row in rows)])


def table(rows: list[SummaryRow]) -> str:
    values = [_PRINTED, *([getattr(row, name) for name in _PRINTED] for row in rows)]
    cells = [["" if value is None else printable(str(value)) for value in line] for line in values]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.ljust, line, widths)).rstrip() for line in cells]
    totals = ", ".join(f"{count} {outcome}" for outcome, count in sorted(Counter(row.outcome for row in rows).items()))
    assumed = Counter(row.assumed_height for row in rows if row.assumed_height)
    assumptions = [
        f"In {count} of them, the subject is taken to be {height:.2f} m tall; all lengths scale with this (--height)."
        for height, count in assumed.items()
    ]
    return "\n".join([*lines, f"Videos: {totals}.", *assumptions])
