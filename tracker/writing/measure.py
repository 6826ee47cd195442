"""The measures of a result: as measures.csv and centre_of_mass.csv, or as Python values."""

import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tracker.analysis.commentary import Commentary
from tracker.analysis.forces import Forces
from tracker.analysis.measuring import Chunks, Findings, analyse, forces
from tracker.analysis.rows import Measure, decimals_of
from tracker.analysis.words import sentences
from tracker.arrays import Array
from tracker.errors import SaddletrackError
from tracker.files import atomic
from tracker.results.archive import NAME, blaming, file_of, load, load_info
from tracker.results.ownership import kind_of
from tracker.results.spool import CHUNK
from tracker.results.staging import staged_folder
from tracker.results.tables import write_table
from tracker.results.timing import timing_notes
from tracker.results.tracks import Column, Tracks, subset

if TYPE_CHECKING:
    import pandas

MEASURES, CENTRE_OF_MASS = "measures.csv", "centre_of_mass.csv"
FILES = (MEASURES, CENTRE_OF_MASS)
HEADER = ",".join(Measure._fields) + "\n"


@dataclass(frozen=True, eq=False)
class Measures:
    """What `measure` found. Printing it gives the summary in words."""

    rows: tuple[Measure, ...]
    """Those of measures.csv, as named tuples."""
    centre_of_mass: Array
    """(rows of the result, 3) in metres."""
    ground_force: Array
    """(rows of the result, 3) in body weights; NaN where it is not known."""
    summary: tuple[str, ...]

    def __str__(self) -> str:
        return "\n".join(self.summary)

    def table(self) -> "pandas.DataFrame":
        """measures.csv as a data frame. Needs pandas."""
        try:
            import pandas
        except ImportError:
            raise SaddletrackError("data frames need pandas: python -m pip install pandas") from None
        return pandas.DataFrame(self.rows, columns=Measure._fields).astype({"repetition": "Int64"})


def _line(row: Measure) -> str:
    """All of its words are our own, and none needs quoting."""
    keys = [row.person, row.activity, row.measure, row.side, row.repetition or ""]
    times = [f"{time:.3f}" for time in (row.start, row.end)]
    numbers = [f"{number:.{decimals_of(row.unit)}f}" for number in (row.value, row.low, row.high)]
    return ",".join(map(str, [*keys, *times, *numbers, row.unit])) + "\n"


def _columns(piece: Forces) -> list[Column]:
    return [
        Column("frame", piece.frame),
        Column("time", piece.time, 6),
        Column("person", piece.person),
        *(Column(letter, piece.centre[:, axis], 4) for axis, letter in enumerate("xyz")),
        *(Column(f"force_{letter}", piece.force[:, axis], 3) for axis, letter in enumerate("xyz")),
    ]


def write_measures(
    folder: Path, chunks: Chunks, info: dict[str, Any], commentary: Commentary | None = None
) -> Findings:
    """Write FILES. The bouts' rows come first, so those of single cycles wait on disk. A `commentary` gets them too."""
    with atomic(folder / MEASURES) as partial, tempfile.TemporaryFile("w+", encoding="ascii", dir=folder) as waiting:

        def take(rows: list[Measure]) -> None:
            waiting.writelines(map(_line, rows))
            if commentary:
                commentary.add(rows)

        findings = analyse(chunks, info, take)
        waiting.seek(0)
        with partial.open("w", encoding="ascii", newline="\n") as file:
            file.writelines([HEADER, *map(_line, findings.summary())])
            shutil.copyfileobj(waiting, file)
    if not write_table(folder / CENTRE_OF_MASS, map(_columns, forces(chunks, info))):
        raise SaddletrackError(f"the disk is full: {folder / CENTRE_OF_MASS} ends early")
    return findings


def chunks_of(tracks: Tracks) -> Callable[[], Iterable[Tracks]]:
    def chunks() -> Iterator[Tracks]:
        return (subset(tracks, slice(start, start + CHUNK)) for start in range(0, len(tracks), CHUNK))

    return chunks


def _save(tracks: Tracks, folder: Path, overwrite: bool) -> Findings:
    with staged_folder(folder, "tracks", FILES, overwrite=overwrite) as staging:
        if kind_of(folder / NAME) and load_info(folder) != tracks.info:
            raise SaddletrackError(f"{folder} holds another result, whose measures stay; choose another folder")
        return write_measures(staging.folder, chunks_of(tracks), tracks.info)


def run_measure(result: Path, output: Path | None = None, overwrite: bool = False) -> tuple[Path, list[str]]:
    """Write FILES for a stored result, and return their folder and the summary.

    Those in the result's own folder follow from it, and so are replaced without asking.
    """
    tracks = load(result)
    home = file_of(result).parent
    folder = output or home
    with blaming(result):
        findings = _save(tracks, folder, overwrite or folder.resolve() == home.resolve())
        return folder, [*sentences(findings), *timing_notes(tracks.info)]


def measure(result: Tracks | Path | str, *, output: Path | str | None = None, overwrite: bool = False) -> Measures:
    """Find the steps, repetitions and jumps in a result, as `saddletrack measure` does.

    `result` is Tracks, or a folder or tracks.npz that `pose` or `lift` wrote. Files are written only if an `output`
    folder is given.
    """
    tracks = result if isinstance(result, Tracks) else load(result)
    chunks = chunks_of(tracks)
    if output is not None:
        _save(tracks, Path(output), overwrite)
    singles: list[Measure] = []
    findings = analyse(chunks, tracks.info, singles.extend)
    by_person = np.argsort(tracks.person, kind="stable")
    centre, force = np.empty((2, len(tracks), 3))
    pieces = list(forces(chunks, tracks.info))
    centre[by_person] = np.concatenate([piece.centre for piece in pieces])
    force[by_person] = np.concatenate([piece.force for piece in pieces])
    return Measures((*findings.summary(), *singles), centre, force, (*sentences(findings), *timing_notes(tracks.info)))
