"""The one way in which a command writes: aside, under a lock, and then into place as a whole.

`staged_folder` is for a result whose file names are ours, and `staged_files` for files that the user named. Both refuse
before the work, and look again after it. Neither replaces an input. A block that writes nothing changes nothing.
"""

import hashlib
import itertools
import logging
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from tracker.errors import SaddletrackError
from tracker.files import writing_to
from tracker.results.ownership import Kind, kind_of
from tracker.results.transaction import Transaction, recover

_log = logging.getLogger(__name__)
_SET_ASIDE = "set-aside"
"""The subfolder for new files that cannot take the place of the old ones."""


@dataclass
class Staging:
    folder: Path
    """Write the files here. It is on the destination's disk, and so is also the place for nameless temporary files."""
    destination: Path
    """Where they are after the block."""
    partial: bool = False
    """Set this while the files are of use, but not whole. They are then kept even if the block raises, but they
    replace nothing: if the destination holds an earlier result, they go to a subfolder."""


def free_name(path: Path) -> Path:
    """`path`, or the first of NAME-2, NAME-3 and so on that does not exist."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(one for one in itertools.chain([path], numbered) if not os.path.lexists(one))


def same_file(one: Path, other: Path) -> bool:
    """Also through links, and on a disk that ignores case."""
    return os.path.exists(one) and os.path.exists(other) and os.path.samefile(one, other)


def _check_replaceable(path: Path, inputs: Sequence[Path]) -> None:
    if any(same_file(path, one) for one in inputs):
        raise SaddletrackError(f"the output {path} would replace the input; choose another output")
    if not os.path.isfile(path):
        raise SaddletrackError(f"cannot write {path}: it exists and is not a file")


def _check_closed(path: Path) -> None:
    """Renaming a file to itself does nothing, but Windows refuses it while a player or a spreadsheet has the file."""
    try:
        os.replace(path, path)
    except PermissionError as error:
        advice = "close it if another program has it open"
        raise SaddletrackError(f"cannot replace {path}: {error.strerror}; {advice}") from error


def staged_folder(
    folder: Path,
    kind: Kind,
    names: Sequence[str],
    *,
    overwrite: bool,
    inputs: Iterable[Path] = (),
    obsolete: Sequence[str] = (),
) -> AbstractContextManager[Staging]:
    """Write a result into a folder. Of what is there, only an earlier result of the same kind is ever replaced.

    Args:
        names: The files that the block may write.
        overwrite: Whether the user allows an earlier result to be replaced.
        inputs: The files that the command reads.
        obsolete: Further files that an earlier result of this kind may have, and that go with it.
    """
    sources = list(inputs)

    def replaced() -> list[Path]:
        taken = [folder / name for name in names if os.path.lexists(folder / name)]
        taken += [folder / name for name in obsolete if kind_of(folder / name) == kind]
        for path in taken:
            _check_replaceable(path, sources)
            if kind_of(path) != kind and path.stat().st_size:
                raise SaddletrackError(
                    f"{path} is not as this command writes it, so it is kept; move it, or choose another folder"
                )
        if taken and not overwrite:
            listed = ", ".join(path.name for path in taken)
            raise SaddletrackError(f"{folder} already holds {listed}; choose another folder or use --overwrite")
        return taken

    return _staged(folder, "result", replaced)


def staged_files(
    paths: Sequence[Path], *, overwrite: bool, inputs: Iterable[Path] = ()
) -> AbstractContextManager[Staging]:
    """Write files of one folder, whose names the user chose. No part of a result or of an input folder is replaced."""
    sources = list(inputs)
    folder = paths[0].parent

    def replaced() -> list[Path]:
        taken = [path for path in paths if os.path.lexists(path)]
        members = [file for source in sources if source.is_dir() for file in source.iterdir()]
        for path in taken:
            _check_replaceable(path, [*sources, *members])
            lower_case = path.with_name(path.name.lower())
            if same_file(path, lower_case) and kind_of(lower_case):
                raise SaddletrackError(f"{path} is part of a result; choose another name")
            if not overwrite:
                raise SaddletrackError(f"{path} already exists; choose another name or use --overwrite")
        return taken

    key = hashlib.sha256(os.fsencode(paths[0].name.lower())).hexdigest()[:8]
    return _staged(folder, key, replaced)


@contextmanager
def _staged(folder: Path, key: str, replaced: Callable[[], list[Path]]) -> Iterator[Staging]:
    """`replaced` gives the files that have to make way, or refuses."""
    transaction = Transaction(folder, key)
    staging = Staging(transaction.new, folder)

    def checked() -> list[Path]:
        paths = replaced()
        for path in paths:
            _check_closed(path)
        return paths

    try:
        with writing_to(folder), ExitStack() as stack:
            if not os.path.lexists(folder):
                stack.callback(_remove_if_empty, folder)
            recover(folder)
            stack.enter_context(transaction.open())
            checked()
            cleanup = stack.pop_all()
        try:
            yield staging
        except BaseException:
            if staging.partial:
                _publish(staging, transaction, checked)
            raise
        else:
            if any(staging.folder.iterdir()):
                _publish(staging, transaction, checked)
        finally:
            with writing_to(folder):
                cleanup.close()
    except SaddletrackError as error:  # Users know the files by the place that they were meant for.
        error.args = (str(error).replace(str(staging.folder), str(staging.destination)),)
        raise


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _publish(staging: Staging, transaction: Transaction, replaced: Callable[[], list[Path]]) -> None:
    folder = staging.destination
    try:
        with writing_to(folder):
            old = replaced()
            if not (staging.partial and old):
                dropped = [path.name for path in old if not (staging.folder / path.name).exists()]
                transaction.commit(old)
                if dropped:
                    _log.warning(f"Removed with the earlier result: {', '.join(dropped)}.")
                return
    except SaddletrackError as error:  # Hours of work must not be lost because a spreadsheet was opened meanwhile.
        _set_aside(staging)
        raise SaddletrackError(f"{error}; the new files are in {staging.destination}") from error
    _set_aside(staging)
    _log.warning(f"The new result is not whole, so it is in {staging.destination}, and the earlier one is kept.")


def _set_aside(staging: Staging) -> None:
    aside = free_name(staging.destination / _SET_ASIDE)
    with writing_to(staging.destination):
        os.replace(staging.folder, aside)
    staging.destination = aside
