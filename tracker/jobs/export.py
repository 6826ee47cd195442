"""A result in another program's format."""

import importlib
import logging
import numbers
import os
from pathlib import Path
from typing import TYPE_CHECKING

from tracker.errors import SaddletrackError
from tracker.exports.formats import FORMATS, OPTIONS, Format, formats_with
from tracker.results.staging import staged_files
from tracker.results.timing import ADVICE, is_guessed

if TYPE_CHECKING:
    from tracker.results.tracks import Tracks

Value = str | int | float
_LONGEST_NAME = 230
"""Bytes. File systems allow 255, and a temporary file's name is longer."""


def _check_option(format: str, name: str, value: object) -> None:
    if name not in OPTIONS:
        raise SaddletrackError(f"there is no export option {name!r}; there are {', '.join(OPTIONS)}")
    if name not in FORMATS[format].options:
        raise SaddletrackError(f"{name} is an option of {', '.join(formats_with(name))}, and not of {format}")
    option = OPTIONS[name]
    low, high = option.limits
    if option.kind is str and value not in option.choices:
        raise SaddletrackError(f"{name} must be one of {', '.join(option.choices)}, not {value!r}")
    if option.kind is int and not isinstance(value, numbers.Integral):
        raise SaddletrackError(f"{name} must be a whole number, not {value!r}")
    if option.kind is float and not (isinstance(value, numbers.Real) and low <= float(value) <= high):
        raise SaddletrackError(f"{name} must be a number from {low:g} to {high:g}, not {value!r}")


def _default_name(entry: Format, person: int, hypothesis: int, options: dict[str, Value]) -> str:
    words = ["tracks"] if entry.whole else [f"person{person}", f"hypothesis{hypothesis}"]
    if entry.label:
        words.append(entry.label)
    for name, value in options.items():
        if OPTIONS[name].kind is str:
            words.append(str(value))
        elif OPTIONS[name].kind is int:
            words.append(f"{name}{value}")
    return "_".join(words) + entry.suffix


def _is_folder(output: Path | str, entry: Format) -> bool:
    """For a format of several files, every name is a folder's that lacks the suffix of the first."""
    if os.path.isdir(output) or str(output).endswith(("/", os.sep)):
        return True
    return bool(entry.companions) and Path(output).suffix.lower() != entry.suffix


def _is_source(path: Path, tracks: "Tracks") -> bool:
    """Whether a file is the video or the keypoints that the result was made from."""
    source = tracks.info["source"]
    if not os.path.isfile(path) or path.stat().st_size != source.get("bytes"):
        return False
    from tracker.writing.provenance import identity  # It is slow to import.

    return bool(identity(path)["fingerprint"] == source.get("fingerprint"))


def export(
    result: "Tracks | Path | str",
    format: str,
    output: Path | str | None = None,
    *,
    person: int = 0,
    hypothesis: int = 0,
    overwrite: bool = False,
    **options: Value | None,
) -> Path:
    """Write a result in one of the formats of `saddletrack export`, and return the path of the (first) file.

    `result` is Tracks, or a folder or tracks.npz that `pose` or `lift` wrote. `output` is a file or an existing
    folder: by default the result's own, or for Tracks the working directory. Most formats hold the chosen person and
    hypothesis. `options` are the command's options for single formats, such as `frame=12` for a mesh.
    """
    from tracker.exports.take import choose
    from tracker.results.archive import file_of, load
    from tracker.results.tracks import Tracks

    if format not in FORMATS:
        raise SaddletrackError(f"there is no format {format!r}; choose from {', '.join(FORMATS)}")
    entry = FORMATS[format]
    given = {name: value for name, value in options.items() if value is not None}
    for name, value in given.items():
        _check_option(format, name, value)
    if entry.whole and (person or hypothesis):
        raise SaddletrackError(f"{format} holds every person and hypothesis, so none can be chosen")

    if isinstance(result, Tracks):
        tracks = result
        inputs = []
        home = Path()
    else:
        tracks = load(result)
        inputs = [file_of(result)]
        home = file_of(result).parent
    if is_guessed(tracks.info):
        if entry.needs_rate:
            raise SaddletrackError(f"{format} needs true times, but this result's frame rate is a guess; {ADVICE}")
        logging.getLogger("tracker").warning(f"This result's frame rate is a guess. For true times, {ADVICE}.")
    content = tracks if entry.whole else choose(tracks, person, hypothesis)

    output = home if output is None else output
    path = Path(output)
    if _is_folder(output, entry):
        path /= _default_name(entry, person, hypothesis, given)
    paths = entry.files(path)
    if any(len(os.fsencode(one.name)) > _LONGEST_NAME for one in paths):
        raise SaddletrackError(f"cannot write {path}: its name is longer than {_LONGEST_NAME} bytes")
    write = getattr(importlib.import_module(f"tracker.exports.{entry.module}"), entry.function)
    inputs += [one for one in paths if _is_source(one, tracks)]
    with staged_files(paths, overwrite=overwrite, inputs=inputs) as staging:
        try:
            write(content, staging.folder / path.name, **given)
        except OSError as error:
            raise SaddletrackError(f"cannot write {path}: {error.strerror or error}") from error
    return path
