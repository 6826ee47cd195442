"""Where the shipped data lies, and how results reach the disk."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tracker.errors import SaddletrackError


def model_file(name: str) -> Path:
    """A file of `models/`, which lies inside an installed package and beside a checked-out one."""
    package = Path(__file__).resolve().parent
    installed = package / "models" / name
    return installed if installed.exists() else package.parent / "models" / name


def prepare_folder(folder: Path, names: Iterable[str], overwrite: bool) -> None:
    """Create an output folder, and refuse before any work if it is unwritable or holds one of `names`."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise SaddletrackError(f"cannot write to the folder {folder}: {error.strerror}") from error
    taken = [name for name in names if (folder / name).exists()]
    if taken and not overwrite:
        raise SaddletrackError(f"{folder} already holds {', '.join(taken)}; choose another folder or use --overwrite")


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
