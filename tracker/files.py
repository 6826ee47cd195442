"""Where the shipped data lies, and how one file reaches the disk. Whole results go through results/staging.py."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tracker.errors import SaddletrackError


def model_file(name: str) -> Path:
    """A file of `models/`, which lies inside an installed package and beside a checked-out one."""
    package = Path(__file__).resolve().parent
    installed = package / "models" / name
    return installed if installed.exists() else package.parent / "models" / name


def make_writable_folder(folder: Path) -> None:
    """Create a folder if need be, and raise OSError unless a file can be made in it.

    On Windows, `tempfile` takes a refusal for a name that is taken, and tries some two billion others.
    """
    folder.mkdir(parents=True, exist_ok=True)
    trial = folder / f".{secrets.token_hex(8)}.partial.tmp"
    trial.touch(exist_ok=False)
    trial.unlink()


@contextmanager
def writing_to(folder: Path | None) -> Iterator[None]:
    """Turn a write that fails into a short error. None is the system's folder for temporary files."""
    try:
        yield
    except OSError as error:
        raise SaddletrackError(f"cannot write to {folder or tempfile.gettempdir()}: {error.strerror}") from error


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` only if the block succeeds."""
    partial = path.with_name(f".{path.stem}.{os.getpid()}.partial{path.suffix}")
    try:
        yield partial
        os.replace(partial, path)
    except OSError as error:
        raise SaddletrackError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        if os.path.exists(partial):  # Unlike Path.exists, this never raises.
            partial.unlink()
