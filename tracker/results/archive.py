"""tracks.npz: the whole result as plain NumPy arrays, with no pickles. docs/outputs.md describes the format."""

import json
import math
import os
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from tracker.arrays import Array
from tracker.errors import SaddletrackError
from tracker.files import atomic
from tracker.results.evidence import FRAME, READING, STEP, Evidence, Origin
from tracker.results.migrations import current_steps
from tracker.results.spool import Spool
from tracker.results.tracks import COLUMNS, LATER_COLUMNS, Tracks, camera_of, row_type, shape_of
from tracker.results.transaction import open_result_file

NAME = "tracks.npz"
VERSION = 2
_NAME_LISTS = ("joint_names", "angle_names", "part_names", "support_names")
_MAY_BE_MISSING = ("shift_error", "fitted", "minima")
"""Fields of the evidence in which infinity or NaN has a meaning."""
_MOST_INFLATION = 200
"""How many times its own size a file may unpack to. Results compress about twice."""
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
)


def _member(
    archive: zipfile.ZipFile, name: str, dtype: np.dtype, shape: tuple[int, ...], chunks: Iterable[Array]
) -> None:
    # ZipInfo's fixed date keeps equal results equal to the byte.
    member = zipfile.ZipInfo(f"{name}.npy")
    if dtype == STEP:  # Most of its places for readings are empty.
        member.compress_type = zipfile.ZIP_DEFLATED
    with archive.open(member, "w", force_zip64=True) as file:
        header = {"descr": np.lib.format.dtype_to_descr(dtype), "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(file, header)
        for chunk in chunks:
            file.write(chunk.tobytes())


def save(path: Path, rows: Spool, order: Array, evidence: Evidence, info: dict[str, Any]) -> None:
    """Write the `rows` at the positions `order`, without holding them all in memory."""
    small = {
        "version": np.array(VERSION, "<i4"),
        "info": np.array(json.dumps(info, indent=1)),
        **{name: np.array(getattr(Tracks, name)) for name in _NAME_LISTS},
    }
    with atomic(path) as partial, zipfile.ZipFile(partial, "w") as archive:
        for name, value in small.items():
            _member(archive, name, value.dtype, value.shape, [value])
        for name in COLUMNS:
            field = rows.dtype[name]
            _member(
                archive, name, field.base, (len(order), *field.shape), (chunk[name] for chunk in rows.chunks(order))
            )
        _member(archive, "evidence", STEP, (len(evidence.steps),), evidence.steps.chunks())
        _member(archive, "evidence_frames", FRAME, evidence.frames.shape, [evidence.frames])


def _read(archive: zipfile.ZipFile, name: str) -> Array:
    """One array, whose header may not ask for more memory than its content fills."""
    with archive.open(f"{name}.npy") as file:
        old = np.lib.format.read_magic(file) == (1, 0)
        shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(file)
        if math.prod(shape) * max(dtype.itemsize, 1) > archive.getinfo(file.name).file_size:
            raise ValueError(f"{name} is cut short")
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)


@contextmanager
def blaming(path: Path | str) -> Iterator[None]:
    """Turn whatever a stranger's or a damaged file makes go wrong into one line that names it."""
    try:
        yield
    except FileNotFoundError:
        raise SaddletrackError(f"there is no result at {path}; run `saddletrack pose` or `lift` first") from None
    except _DAMAGE as error:
        raise SaddletrackError(f"{path} is damaged or is not a Saddletrack result: {error}") from error


def file_of(result: Path | str) -> Path:
    """The archive of a result that is named by its folder or by that file."""
    return Path(result, NAME) if os.path.isdir(result) else Path(result)


@contextmanager
def _opened(path: Path | str) -> Iterator[zipfile.ZipFile]:
    path = file_of(path)
    with blaming(path), open_result_file(path) as file, zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_INFLATION * os.fstat(file.fileno()).st_size:
            raise ValueError("it unpacks to far more than any result does")
        version = int(_read(archive, "version"))
        if version > VERSION:
            raise SaddletrackError(f"{path} has format version {version}; this release reads up to version {VERSION}")
        yield archive


def load(path: Path | str) -> Tracks:
    """The result in a folder that `pose` or `lift` wrote, or in a tracks.npz file."""
    with _opened(path) as archive:
        absent = {name for name in LATER_COLUMNS if f"{name}.npy" not in archive.namelist()}
        columns = {name: _read(archive, name) for name in COLUMNS if name not in absent}
        count, hypotheses = columns["weight"].shape
        for name, values in columns.items():
            field = row_type(hypotheses)[name]
            if (
                not values.size
                or values.shape != (count, *field.shape)
                or values.dtype != field.base
                or not np.isfinite(values).all()
            ):
                raise ValueError(f"{name} has the wrong shape, type or values")
        info = json.loads(str(_read(archive, "info")))
        _check(info, np.unique(columns["person"]))
        return Tracks(**columns, info=info)


def load_info(path: Path | str) -> dict[str, Any]:
    """`Tracks.info` alone, and unchecked."""
    with _opened(path) as archive:
        return dict(json.loads(str(_read(archive, "info"))))


def copy_with_info(source: Path, path: Path, info: dict[str, Any]) -> None:
    """Write the result at `source` to `path`, with another info."""
    text = np.array(json.dumps(info, indent=1))
    with atomic(path) as partial, _opened(source) as old, zipfile.ZipFile(partial, "w") as new:
        for member in old.infolist():
            if member.filename == "info.npy":
                _member(new, "info", text.dtype, text.shape, [text])
                continue
            copy = zipfile.ZipInfo(member.filename)
            copy.compress_type = member.compress_type
            with old.open(member) as reading, new.open(copy, "w", force_zip64=True) as writing:
                shutil.copyfileobj(reading, writing)


def _check(info: dict[str, Any], people: Array) -> None:
    camera_of(info)
    if not (0 < info["fps"] < math.inf and all(0 < shape_of(info, person).height < 10 for person in people)):
        raise ValueError("its frame rate or body sizes are impossible")
    if not all(isinstance(text, str) for text in (info["source"]["name"], *info["assumptions"], *info["notes"])):
        raise ValueError("its notes are not text")


def load_evidence(path: Path | str) -> tuple[Array, Array]:
    """The STEP and FRAME records from which the result was smoothed."""
    with _opened(path) as archive:
        steps = current_steps(_read(archive, "evidence"), int(_read(archive, "version")))
        frames = _read(archive, "evidence_frames")
        if (frames.dtype, frames.ndim) != (FRAME, 1) or not len(steps):
            raise ValueError("its evidence has the wrong type")
        fields = [steps[name] for name in STEP.names or () if name not in _MAY_BE_MISSING and name != "readings"]
        fields += [steps["readings"][name] for name in READING.names or ()]
        if not all(np.isfinite(field).all() for field in fields) or steps["readings"]["origin"].max() > max(Origin):
            raise ValueError("its evidence is not finite")
        return steps, frames
