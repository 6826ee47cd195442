"""joints.csv and angles.csv."""

import errno
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from tracker.arrays import Array
from tracker.files import atomic
from tracker.jit import kernel
from tracker.results.tracks import Column, flattened

_WIDEST = 22
"""Characters in a number below 10¹², with its sign, point, decimals and comma."""


@kernel
def _format(table: Array, decimals: Array) -> Array:
    """The lines of a CSV file in fixed-point notation; ten times as fast as Python's formatting. NaN is left blank."""
    text, at = np.empty(table.size * _WIDEST, np.uint8), 0
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            value, places = table[row, column], decimals[column]
            if abs(value) < 1e12:
                whole = int(abs(value) * 10**places + 0.5)
                if value < 0 and whole:
                    text[at], at = ord("-"), at + 1
                digits, rest = 0, whole
                while rest or digits <= places:
                    digits, rest = digits + 1, rest // 10
                at += digits + (places > 0)
                for digit in range(digits):
                    text[at - 1 - digit - (0 < places <= digit)], whole = ord("0") + whole % 10, whole // 10
                if places:
                    text[at - 1 - places] = ord(".")
            text[at], at = ord(","), at + 1
        text[at - 1] = ord("\n")
    return text[:at]


def write_table(path: Path, chunks: Iterable[list[Column]]) -> bool:
    """Write the chunks as one CSV file. If the disk fills, keep the whole chunks so far and return False."""
    with atomic(path) as partial, partial.open("wb", buffering=0) as file:
        for columns in chunks:
            kept = file.tell()
            header = b"" if kept else ",".join(name for name, _, _ in columns).encode() + b"\n"
            table = np.stack(flattened(columns), 1, dtype=float)
            left = memoryview(header + _format(table, np.array([places for _, _, places in columns])).tobytes())
            try:
                while left:
                    left = left[file.write(left) :]
            except OSError as error:
                if not (kept and is_full(error)):
                    raise
                file.truncate(kept)
                return False
    return True


def is_full(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
