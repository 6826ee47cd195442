"""A result in another program's format."""

import importlib
import os
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tracker.errors import SaddletrackError
from tracker.files import prepare_folder

if TYPE_CHECKING:
    from tracker.results.tracks import Tracks


class Format(NamedTuple):
    module: str
    """It has `write(content, path)`, and is imported on use, so that the command line can list the formats."""
    suffix: str
    whole: bool = False
    """Whether the content is the Tracks, with every person and hypothesis, and not one Take."""


FORMATS = {
    "trc": Format("exports.trc", ".trc"),
    "c3d": Format("exports.c3d", ".c3d"),
    "bvh": Format("exports.bvh", ".bvh"),
    "glb": Format("exports.glb", ".glb"),
    "anipose": Format("exports.anipose", ".csv"),
    "parquet": Format("exports.parquet", ".parquet", whole=True),
    "json": Format("exports.json_file", ".json", whole=True),
    "gif": Format("exports.gif", ".gif"),
}
_LONGEST_NAME = 230
"""Bytes. File systems allow 255, and the temporary file's name is longer."""


def _destination(output: Path | str, name: str, overwrite: bool) -> Path:
    is_folder = os.path.isdir(output) or str(output).endswith(("/", os.sep))
    path = Path(output) / name if is_folder else Path(output)
    if len(os.fsencode(path.name)) > _LONGEST_NAME:
        raise SaddletrackError(f"cannot write {path}: its name is longer than {_LONGEST_NAME} bytes")
    if os.path.lexists(path):
        if not os.path.isfile(path):
            raise SaddletrackError(f"cannot write {path}: it exists and is not a file")
        if not overwrite:
            raise SaddletrackError(f"{path} already exists; choose another name or use --overwrite")
    prepare_folder(path.parent, (), overwrite)
    return path


def export(
    result: "Tracks | Path | str",
    format: str,
    output: Path | str | None = None,
    *,
    person: int = 0,
    hypothesis: int = 0,
    overwrite: bool = False,
) -> Path:
    """Write a result as trc, c3d, bvh, glb, anipose, parquet, json or gif, and return the file's path.

    `result` is Tracks, or a folder or tracks.npz that `pose` or `lift` wrote. `output` is a file or an existing
    folder: by default the result's own, or for Tracks the working directory. Parquet and JSON hold every
    person and hypothesis; the other formats hold the chosen one.
    """
    from tracker.exports.take import choose
    from tracker.results.archive import load
    from tracker.results.tracks import Tracks

    if format not in FORMATS:
        raise SaddletrackError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    module, suffix, whole = FORMATS[format]
    if whole and (person or hypothesis):
        raise SaddletrackError(f"{format} holds every person and hypothesis, so none can be chosen")
    if isinstance(result, Tracks):
        tracks, home = result, Path()
    else:
        tracks, home = load(result), Path(result) if os.path.isdir(result) else Path(result).parent
    content = tracks if whole else choose(tracks, person, hypothesis)
    name = ("tracks" if whole else f"person{person}_hypothesis{hypothesis}") + suffix
    path = _destination(home if output is None else output, name, overwrite)
    importlib.import_module(f"tracker.{module}").write(content, path)
    return path
