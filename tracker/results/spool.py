"""A table of fixed-size records that lives on disk, so that memory does not grow with a video's length."""

import tempfile
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Self

import numpy as np

from tracker.arrays import Array

CHUNK = 256
"""Records read at once: about 2 MB of result rows with eight hypotheses."""


def _runs(positions: Array) -> list[slice]:
    bounds = [0, *(np.flatnonzero(np.diff(positions) != 1) + 1).tolist(), len(positions)]
    return [slice(start, stop) for start, stop in pairwise(bounds) if stop > start]


class Spool:
    """Kept in a nameless temporary file in `folder`, which vanishes however the program ends."""

    def __init__(self, dtype: np.dtype, folder: Path | None = None) -> None:
        self.dtype = dtype
        self.folder = folder
        self._count = 0
        self._file = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115 (closed by __exit__)

    def __len__(self) -> int:
        return self._count

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def write(self, start: int, records: Array) -> None:
        """If this fails, as on a full disk, the records that were there before still count, and no others."""
        self._file.seek(start * self.dtype.itemsize)
        unwritten = memoryview(records.tobytes())
        while unwritten:
            unwritten = unwritten[self._file.write(unwritten) :]
        self._count = max(self._count, start + records.size)

    def append(self, records: Array) -> None:
        self.write(self._count, records)

    def take(self, positions: Array) -> Array:
        """The records at these positions. Each run of consecutive ones is read at once."""
        records = np.empty(len(positions), self.dtype)
        for run in _runs(positions):
            self._file.seek(int(positions[run.start]) * self.dtype.itemsize)
            records[run] = np.fromfile(self._file, self.dtype, run.stop - run.start)
        return records

    def put(self, positions: Array, records: Array) -> None:
        for run in _runs(positions):
            self.write(int(positions[run.start]), records[run])

    def chunks(self, order: Array | None = None) -> Iterator[Array]:
        """All the records, or those at the positions `order`, a few hundred at a time."""
        order = np.arange(self._count) if order is None else order
        return (self.take(order[start : start + CHUNK]) for start in range(0, len(order), CHUNK))

    def columns(self, *names: str) -> Array:
        """Some small fields of every record."""
        dtype = np.dtype([(name, self.dtype[name]) for name in names])
        pieces = [chunk[list(names)].astype(dtype) for chunk in self.chunks()]
        return np.concatenate(pieces) if pieces else np.empty(0, dtype)
