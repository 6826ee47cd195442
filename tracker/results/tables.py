"""Tables of numbers as CSV files, such as joints.csv and angles.csv."""

import errno
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from tracker.arrays import Array
from tracker.files import atomic
from tracker.jit import kernel
from tracker.results.tracks import Column, flattened

_LARGEST = 1e12
"""A larger number is left blank, because with six decimals it would not fit in 64 bits."""
_WIDEST = 22
"""Characters in a smaller number, with its sign, point, decimals and comma."""
_CHUNK = 4096
"""Rows formatted at once."""


@kernel
def _put_number(text: Array, start: int, value: float, decimals: int) -> int:
    """Write a number in fixed-point notation into `text`, and return where it ends."""
    scaled = int(abs(value) * 10**decimals + 0.5)
    if value < 0 and scaled:
        text[start] = ord("-")
        start += 1
    digits = 0
    rest = scaled
    while rest or digits <= decimals:
        digits += 1
        rest //= 10
    end = start + digits + 1 if decimals else start + digits
    at = end
    for digit in range(digits):
        if decimals and digit == decimals:
            at -= 1
            text[at] = ord(".")
        at -= 1
        text[at] = ord("0") + scaled % 10
        scaled //= 10
    return end


@kernel
def _format(table: Array, decimals: Array) -> Array:
    """The lines of a CSV file; ten times as fast as Python's formatting. NaN is left blank."""
    text = np.empty(table.size * _WIDEST, np.uint8)
    at = 0
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            if abs(table[row, column]) < _LARGEST:
                at = _put_number(text, at, table[row, column], decimals[column])
            text[at] = ord(",")
            at += 1
        text[at - 1] = ord("\n")
    return text[:at]


def _lines(columns: list[Column], with_header: bool) -> bytes:
    header = ",".join(column.name for column in columns) + "\n" if with_header else ""
    table = np.stack(flattened(columns), axis=1, dtype=float)
    decimals = np.array([column.decimals for column in columns])
    return header.encode() + _format(table, decimals).tobytes()


def write_table(path: Path, chunks: Iterable[list[Column]]) -> bool:
    """Write the chunks as one CSV file. If the disk fills, keep the whole chunks so far and return False."""
    with atomic(path) as partial, partial.open("wb", buffering=0) as file:
        for columns in chunks:
            kept_bytes = file.tell()
            unwritten = memoryview(_lines(columns, with_header=kept_bytes == 0))
            try:
                while unwritten:
                    unwritten = unwritten[file.write(unwritten) :]
            except OSError as error:
                if kept_bytes == 0 or not is_full(error):
                    raise
                file.truncate(kept_bytes)
                return False
    return True


def write_whole_table(path: Path, columns: list[Column]) -> None:
    """Write one table straight to `path`. A full disk raises OSError."""
    shape = np.broadcast_shapes(*(column.values.shape for column in columns))
    with path.open("wb") as file:
        for start in range(0, shape[0], _CHUNK):
            rows = slice(start, start + _CHUNK)
            chunk = [column._replace(values=np.broadcast_to(column.values, shape)[rows]) for column in columns]
            file.write(_lines(chunk, with_header=start == 0))


def is_full(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
