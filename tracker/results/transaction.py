"""Exchanging several files of a folder as one step, although a file system renames only one at a time.

A transaction has a hidden folder inside the destination. The new files are written to its `new/`. To commit, the old
files move to `old/`, `new/` is renamed to `committed/`, and its files move out. So the destination never holds old and
new files together, and the folders that exist tell whoever comes after a crash whether to go back or on.
"""

import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tracker.errors import SaddletrackError

_PREFIX = ".saddletrack-"
_LOCK_SECONDS = 2
"""To wait for another process: long enough for its commit, but not for its tracking."""


def _is_real_folder(path: Path) -> bool:
    """A link in a result that somebody sent must not lead us to move other files."""
    return os.path.isdir(path) and not os.path.islink(path)


def _move_all(source: Path, destination: Path) -> None:
    for file in sorted(source.iterdir()):
        os.replace(file, destination / file.name)


def _flush(file: Path) -> None:
    """Without this, a power cut could keep the renaming and lose the content."""
    with file.open("r+b") as opened:
        os.fsync(opened.fileno())


class Transaction:
    """Of those with the same destination and key, one at a time can be `open`."""

    def __init__(self, destination: Path, key: str) -> None:
        self._destination = destination
        self._home = destination / f"{_PREFIX}{key}"
        self.new = self._home / "new"
        self._old = self._home / "old"
        self._committed = self._home / "committed"

    @contextmanager
    def open(self) -> Iterator[None]:
        """Hold the lock, with `new` as an empty folder. What is not committed in the block is thrown away."""
        with self._locked():
            self._settle()
            try:
                self.new.mkdir()
                yield
            finally:
                self._settle()

    def commit(self, replaced: Sequence[Path]) -> None:
        """Put the files of `new` in the destination, in place of the `replaced` ones."""
        written = list(self.new.iterdir())
        for file in written:
            place = self._destination / file.name
            if os.path.lexists(place) and place not in replaced:
                raise SaddletrackError(f"{place} is in the way")
            _flush(file)
        if len(written) == 1 and all(file.name == written[0].name for file in replaced):
            _move_all(self.new, self._destination)
            return
        self._old.mkdir()
        for file in replaced:
            os.replace(file, self._old / file.name)
        os.replace(self.new, self._committed)

    def unsettled(self) -> Path | None:
        """During a commit, or after one that was cut off, the folder with the files that the destination lacks."""
        if not _is_real_folder(self._home):
            return None
        return next(filter(_is_real_folder, (self._committed, self._old)), None)

    def _settle(self) -> None:
        if missing := self.unsettled():
            _move_all(missing, self._destination)
        for folder in (self._old, self._committed, self.new):  # Without `committed`, `old` would be brought back.
            if os.path.lexists(folder):
                shutil.rmtree(folder)

    @contextmanager
    def _locked(self) -> Iterator[None]:
        from filelock import FileLock, Timeout  # It is slow to import, and reading a result seldom needs it.

        if os.path.islink(self._home):
            raise SaddletrackError(f"cannot write to {self._destination}: {self._home.name} there is a link")
        self._home.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self._home / "lock")
        try:
            lock.acquire(_LOCK_SECONDS)
        except Timeout:
            raise SaddletrackError(
                f"another run is writing to {self._destination}; wait for it, or choose another output"
            ) from None
        try:
            yield
        finally:
            with suppress(OSError):  # Windows refuses, and there `release` deletes it.
                os.unlink(lock.lock_file)
            lock.release()
            with suppress(OSError):  # The next run may be in it already.
                self._home.rmdir()


def _transactions(folder: Path) -> list[Transaction]:
    return [Transaction(folder, home.name.removeprefix(_PREFIX)) for home in folder.glob(f"{_PREFIX}*")]


def recover(folder: Path) -> None:
    """Finish or undo the commits that were cut off in a folder, unless it is read-only."""
    for transaction in _transactions(folder):
        if transaction.unsettled():
            with suppress(OSError, SaddletrackError), transaction.open():
                pass


def open_result_file(path: Path) -> BinaryIO:
    """Open a file for reading, wherever a commit has it: one that is under way, or was cut off on a read-only disk."""
    recover(path.parent)
    with suppress(FileNotFoundError):
        return path.open("rb")
    for transaction in _transactions(path.parent):
        if hidden := transaction.unsettled():
            with suppress(FileNotFoundError):
                return (hidden / path.name).open("rb")
    recover(path.parent)  # This waits for a commit that began after the first look.
    return path.open("rb")
