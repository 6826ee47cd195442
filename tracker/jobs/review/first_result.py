"""The result as it was before any correction, kept whole in a subfolder."""

import shutil
from pathlib import Path
from typing import Any

from tracker.errors import SaddletrackError
from tracker.files import writing_to
from tracker.results import archive
from tracker.results.ownership import kind_of
from tracker.settings import Target
from tracker.writing.saving import FILES, OVERLAY, RECEIPT, staged_result

NAME = "first-result"


def _copy(source: Path, destination: Path) -> None:
    names = [name for name in (*FILES, RECEIPT) if kind_of(source / name) == "tracks"]
    with staged_result(Target(destination, overlay=OVERLAY in names, overwrite=True)) as staging:
        for name in names:
            with writing_to(destination):
                shutil.copyfile(source / name, staging.folder / name)


def keep(folder: Path) -> None:
    if (folder / NAME).is_symlink():
        raise SaddletrackError(f"cannot keep the first result in {folder / NAME}, which is a link; move it")
    _copy(folder, folder / NAME)


def is_kept(folder: Path, info: dict[str, Any]) -> bool:
    """Whether the subfolder still holds the result that the one with this `Tracks.info` was corrected from."""
    if kind_of(folder / NAME / archive.NAME) != "tracks":
        return False
    first = archive.load_info(folder / NAME)
    return all(first.get(key) == info[key] for key in ("source", "frames", "counts"))


def restore(folder: Path) -> None:
    _copy(folder / NAME, folder)
