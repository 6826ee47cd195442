"""The measures of a result: as measures.csv, cycles.csv and centre_of_mass.csv, or as Python values."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tracker.analysis.bouts import CycleCurves
from tracker.analysis.commentary import Commentary
from tracker.analysis.corrections import EVERYTHING, Scope
from tracker.analysis.cycles import CURVES, PHASES
from tracker.analysis.forces import Forces
from tracker.analysis.measuring import Chunks, Findings, analyse, forces, with_playback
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
from tracker.results.timing import slow_motion_sentences, timing_notes
from tracker.results.tracks import Column, Tracks, subset

if TYPE_CHECKING:
    import pandas

MEASURES, CYCLES, CENTRE_OF_MASS = "measures.csv", "cycles.csv", "centre_of_mass.csv"
FILES = (MEASURES, CYCLES, CENTRE_OF_MASS)
_CYCLE_COLUMNS = (*CycleCurves._fields[:-1], "percent", *CURVES)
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
    cycles: tuple[CycleCurves, ...] = ()
    """Each whole step's, repetition's and jump's angles at 0 to 100% of it."""

    def __str__(self) -> str:
        return "\n".join(self.summary)

    def table(self) -> "pandas.DataFrame":
        """measures.csv as a data frame. Needs pandas."""
        return _data_frame(self.rows, Measure._fields).astype({"repetition": "Int64"})

    def cycles_table(self) -> "pandas.DataFrame":
        """cycles.csv as a data frame. Needs pandas."""
        rows = [(*cycle[:-1], *row) for cycle in self.cycles for row in _curve_rows(cycle).tolist()]
        return _data_frame(rows, _CYCLE_COLUMNS).round({"percent": 0}).astype({"percent": int})


def _data_frame(rows: Iterable[tuple[Any, ...]], columns: tuple[str, ...]) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise SaddletrackError("data frames need pandas: python -m pip install pandas") from None
    return pandas.DataFrame(rows, columns=columns)


def _line(row: Measure) -> str:
    """None of its words needs quoting: an activity that the user names is held to letters and digits."""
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


def _curve_rows(cycle: CycleCurves) -> Array:
    """(PHASES, 1 + CURVES): the per cent, and the angles, with NaN for those that are not seen."""
    unseen = np.full(len(PHASES), np.nan)
    return np.column_stack([100 * PHASES, *(cycle.angles.get(name, unseen) for name in CURVES)])


def _curve_lines(cycle: CycleCurves) -> Iterator[str]:
    keys = f"{cycle.person},{cycle.activity},{cycle.side},{cycle.repetition},{cycle.start:.3f},{cycle.end:.3f}"
    numbers = ",".join(["%.0f", *("%.1f" if name in cycle.angles else "%.0s" for name in CURVES)])
    return (f"{keys},{numbers % tuple(row)}\n" for row in _curve_rows(cycle).tolist())


def write_measures(
    folder: Path, chunks: Chunks, info: dict[str, Any], commentary: Commentary | None = None, scope: Scope = EVERYTHING
) -> Findings:
    """Write FILES. The bouts' rows come first, so those of single cycles wait on disk. A `commentary` gets them too."""
    with (
        atomic(folder / MEASURES) as partial,
        atomic(folder / CYCLES) as partial_cycles,
        partial_cycles.open("w", encoding="ascii", newline="\n") as cycles,
        tempfile.TemporaryFile("w+", encoding="ascii", dir=folder) as waiting,
    ):

        def take(rows: list[Measure]) -> None:
            waiting.writelines(map(_line, rows))
            if commentary:
                commentary.add(rows)

        cycles.write(",".join(_CYCLE_COLUMNS) + "\n")
        findings = analyse(
            scope.of(chunks), info, take, lambda cycle: cycles.writelines(_curve_lines(cycle)), scope.activity
        )
        waiting.seek(0)
        with partial.open("w", encoding="ascii", newline="\n") as file:
            file.writelines([HEADER, *map(_line, findings.summary())])
            shutil.copyfileobj(waiting, file)
    if not write_table(folder / CENTRE_OF_MASS, map(_columns, forces(chunks, info))):
        raise SaddletrackError(f"the disk is full: {folder / CENTRE_OF_MASS} ends early")
    return findings


def chunks_of(tracks: Tracks) -> Chunks:
    def chunks() -> Iterator[Tracks]:
        return (subset(tracks, slice(start, start + CHUNK)) for start in range(0, len(tracks), CHUNK))

    return chunks


def prepared_info(tracks: Tracks, scope: Scope) -> dict[str, Any]:
    """The info to analyse this part of a result with."""
    if not scope.covers(tracks.time).any():
        tracked = f"{tracks.time.min():.1f} to {tracks.time.max():.1f} s"
        raise SaddletrackError(f"nobody is tracked between that start and end; the result runs from {tracked}")
    return with_playback(scope.of(chunks_of(tracks)), tracks.info, scope.activity)


def _save(tracks: Tracks, info: dict[str, Any], scope: Scope, folder: Path, overwrite: bool) -> Findings:
    with staged_folder(folder, "tracks", FILES, overwrite=overwrite) as staging:
        if kind_of(folder / NAME) and load_info(folder) != tracks.info:
            raise SaddletrackError(f"{folder} holds another result, whose measures stay; choose another folder")
        return write_measures(staging.folder, chunks_of(tracks), info, scope=scope)


def _summary(findings: Findings, info: dict[str, Any]) -> tuple[str, ...]:
    return (*sentences(findings), *slow_motion_sentences(info), *timing_notes(info))


def run_measure(result: Path, scope: Scope, output: Path | None, overwrite: bool) -> tuple[Path, tuple[str, ...]]:
    """Write FILES for a stored result, and return their folder and the summary.

    Those in the result's own folder follow from it, and so are replaced without asking.
    """
    tracks = load(result)
    home = file_of(result).parent
    folder = output or home
    with blaming(result):
        info = prepared_info(tracks, scope)
        findings = _save(tracks, info, scope, folder, overwrite or folder.resolve() == home.resolve())
        return folder, _summary(findings, info)


def measure(
    result: Tracks | Path | str,
    *,
    output: Path | str | None = None,
    overwrite: bool = False,
    activity: str | None = None,
    start: float | None = None,
    end: float | None = None,
) -> Measures:
    """Find the steps, repetitions and jumps in a result, as `saddletrack measure` does.

    `result` is Tracks, or a folder or tracks.npz that `pose` or `lift` wrote. Files are written only if an `output`
    folder is given. `activity` says what the person does, and `start` and `end` between which seconds to look.
    """
    tracks = result if isinstance(result, Tracks) else load(result)
    scope = Scope(activity, start, end)
    chunks = chunks_of(tracks)
    info = prepared_info(tracks, scope)
    if output is not None:
        _save(tracks, info, scope, Path(output), overwrite)
    singles: list[Measure] = []
    cycles: list[CycleCurves] = []
    findings = analyse(scope.of(chunks), info, singles.extend, cycles.append, scope.activity)
    by_person = np.argsort(tracks.person, kind="stable")
    centre, force = np.empty((2, len(tracks), 3))
    pieces = list(forces(chunks, info))
    centre[by_person] = np.concatenate([piece.centre for piece in pieces])
    force[by_person] = np.concatenate([piece.force for piece in pieces])
    return Measures((*findings.summary(), *singles), centre, force, _summary(findings, info), tuple(cycles))
