"""From the evidence of a run to the files in its folder."""

import logging
import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tracker.analysis.commentary import Commentary
from tracker.analysis.measuring import with_playback
from tracker.analysis.words import sentences
from tracker.errors import SaddletrackError
from tracker.exports.formats import FORMATS
from tracker.files import writing_to
from tracker.options import OptionGroup
from tracker.pose.filtering.fit import Fitted
from tracker.pose.labelling.clip import ASSIGNED
from tracker.pose.smoothing.smooth import Motions
from tracker.render.figures import figures_by_frame
from tracker.render.overlay import Overlay
from tracker.render.report import NAME as REPORT
from tracker.render.report import write_report
from tracker.results import archive, carried
from tracker.results.evidence import STEP
from tracker.results.hints import Hint
from tracker.results.ownership import kind_of
from tracker.results.rivals import rival_stretches
from tracker.results.spool import CHUNK, Spool
from tracker.results.staging import Staging, staged_folder
from tracker.results.tables import write_table
from tracker.results.timing import slow_motion_sentences, timing_notes
from tracker.results.tracks import Tracks, angle_columns, from_rows, joint_columns, row_type
from tracker.settings import OverlayOptions, Progress, Settings, Target, silent
from tracker.text import printable
from tracker.tracking.records import DETECTION
from tracker.video.framing import Framing
from tracker.writing.drawing import Drawing, Footage
from tracker.writing.measure import FILES as MEASURE_FILES
from tracker.writing.measure import write_measures
from tracker.writing.provenance import Provenance, describe

OVERLAY, OBJECT_PATH = "overlay.mp4", "object.csv"
FILES = (archive.NAME, "joints.csv", "angles.csv", *MEASURE_FILES, OBJECT_PATH, OVERLAY, REPORT)
RECEIPT = "finished.json"
"""What `batch` adds to a result, so as to know it again."""
JOURNAL = "review.json"
"""What `review` adds: the user's corrections."""

_log = logging.getLogger(__name__)
_SPARE_BYTES = 1 << 20
"""For what does not grow with the rows, such as headers."""
_TEXT_BYTES = 1500
"""For one hypothesis in one frame, in both tables."""


@contextmanager
def staged_result(target: Target, *inputs: Path | OptionGroup) -> Iterator[Staging]:
    """Go round a job's work, whose `Saving` takes the Staging. The `inputs` are files, or options that name some."""
    values = [value for one in inputs for value in ([one] if isinstance(one, Path) else vars(one).values())]
    paths = [value for value in values if isinstance(value, Path)]
    unwanted = () if target.overlay else (OVERLAY,)
    names = [name for name in FILES if name not in unwanted]
    with staged_folder(
        target.folder, "tracks", names, overwrite=target.overwrite, inputs=paths, obsolete=(*unwanted, RECEIPT, JOURNAL)
    ) as staging:
        replacing = (target.folder / archive.NAME).exists()
        yield staging
        replacing &= (staging.folder / archive.NAME).exists()
    if replacing and staging.destination == target.folder:
        _name_stale_exports(target.folder, paths)


def _name_stale_exports(folder: Path, inputs: list[Path]) -> None:
    """They are not deleted, because the user may have edited them. An export can have any name, but not any suffix."""
    suffixes = {suffix for entry in FORMATS.values() for suffix in (entry.suffix, *entry.companions)}
    known = {path.resolve() for path in inputs}
    others = [path for path in sorted(folder.iterdir()) if not kind_of(path) and path.resolve() not in known]
    stale = ", ".join(path.name for path in others if path.suffix.lower() in suffixes)
    if stale:
        _log.warning(f"Kept, but out of date if exported from the earlier result: {printable(stale)}")


def has_room(folder: Path, rows: int, hypotheses: int) -> bool:
    """Whether the disk could take the results of this many rows, with their temporary copies."""
    each = 2 * row_type(hypotheses).itemsize + 2 * STEP.itemsize + ASSIGNED.itemsize + hypotheses * _TEXT_BYTES
    each += DETECTION.itemsize
    return shutil.disk_usage(folder).free > rows * each + _SPARE_BYTES


def _into_source(rows: Spool, framing: Framing) -> None:
    """Give a result's rows the source's pixels and camera axes. All that is in the room's axes stays."""
    for number, chunk in enumerate(() if framing.is_plain else rows.chunks()):
        chunk["pixels"] = framing.to_source(chunk["pixels"])
        chunk["camera_rotation"] = chunk["camera_rotation"] @ framing.rotation
        rows.write(number * CHUNK, chunk)


@dataclass(frozen=True)
class Outcome:
    staging: Staging
    files: tuple[str, ...]
    info: dict[str, Any]
    """As in Tracks. Its "stopped" is None, "interrupted" or "disk full"."""
    summary: tuple[str, ...] = ()
    """What the people did, and where there is doubt, in sentences."""
    cpu_seconds: Mapping[str, float] = field(default_factory=dict)
    """By stage. They are not stored, since equal runs give equal files."""

    @property
    def folder(self) -> Path:
        return self.staging.destination


@dataclass(frozen=True)
class Saving:
    """Where a result goes, and what goes with it."""

    staging: Staging
    footage: Footage | None = None
    """None for no overlay."""
    progress: Progress = silent
    cancelled: Callable[[], bool] = lambda: False
    """Asked now and then; True leaves out the overlay."""
    look: OverlayOptions = field(default_factory=OverlayOptions)
    framing: Framing | None = None
    """How the source was cut and turned for the evidence and its camera. The files are in the source's pixels."""

    @property
    def folder(self) -> Path:
        return self.staging.folder

    def write(
        self, motions: Motions, fitted: Fitted, provenance: Provenance, settings: Settings, hints: Sequence[Hint]
    ) -> Outcome:
        """The stage `write`: tracks.npz, the tables, the measures, the overlay and the report, in that order.

        All pixels in them are the source's. The overlay is left out if the run was stopped.
        """
        evidence, rows = fitted.evidence, motions.rows
        framing = self.framing or Framing(fitted.camera.size)
        source_camera = framing.camera_to_source(fitted.camera)
        with writing_to(self.folder):
            _into_source(rows, framing)
        keys = rows.columns("frame", "person")
        order = np.lexsort((keys["person"], keys["frame"]))
        first, last = evidence.frames["frame"][[0, -1]].tolist()
        shots = np.unique(evidence.steps.columns("shot")["shot"]).tolist()
        info = {
            "source": provenance.source,
            "fps": provenance.fps,
            "counts": dict(sorted(fitted.counts.items())),
            "notes": [*provenance.notes, *motions.notes],
            "stopped": provenance.stopped,
            **provenance.inherited,
            **describe(source_camera, settings, motions.estimates, shots),
            "hints": [hint._asdict() for hint in hints],
            **motions.findings,
            "frames": {"first": first, "last": last, "tracked": len(np.unique(keys["frame"]))},
        }
        info["notes"] += [note for note in timing_notes(info) if note not in info["notes"]]

        def chunks() -> Iterator[Tracks]:
            return (from_rows(chunk, info) for chunk in rows.chunks(order))

        info |= with_playback(chunks, info)
        info |= carried.with_path(chunks(), info)
        info["assumptions"] += [*(slow_motion_sentences(info) or motions.assumptions), *carried.object_sentences(info)]
        archive.save(self.folder / archive.NAME, rows, order, evidence, info)
        self.staging.partial = True
        self._write_tables(chunks)
        if carried.KEY in info and not write_table(self.folder / OBJECT_PATH, [carried.object_columns(info)]):
            raise SaddletrackError(f"the disk is full: {OBJECT_PATH} ends early")
        commentary = Commentary()
        findings = write_measures(self.folder, chunks, info, commentary)
        rivals = rival_stretches(chunks())
        overlay = None
        try:
            if self.footage and not info["stopped"]:
                drawing = Drawing(
                    overlay=Overlay(source_camera, self.look),
                    frames=evidence.frames,
                    fps=info["fps"],
                    commentary=commentary,
                    bouts=findings.bouts,
                    carried=info.get(carried.KEY),
                )
                figures = figures_by_frame(chunks(), rivals)
                cut = drawing.write(self.folder / OVERLAY, self.footage, figures, self.progress, self.cancelled)
                overlay = OVERLAY
                if cut is not None:
                    note = f"Interrupted: {OVERLAY} ends at frame {cut}; the other files are whole."
                    info.update(stopped="interrupted", notes=[*info["notes"], note])
        except SaddletrackError as error:
            raise SaddletrackError(f"{error}; the other files in {self.folder} are whole") from error
        finally:  # However the overlay ends, it must not cost the report.
            if info["stopped"] != "disk full":
                write_report(self.folder / REPORT, chunks(), len(order), overlay, findings.bouts, rivals)
        self.staging.partial = bool(info["stopped"])
        written = tuple(name for name in FILES if (self.folder / name).exists())
        return Outcome(self.staging, written, info, tuple(sentences(findings)))

    def _write_tables(self, chunks: Callable[[], Iterator[Tracks]]) -> None:
        for name, columns in (("joints.csv", joint_columns), ("angles.csv", angle_columns)):
            if not write_table(self.folder / name, map(columns, chunks())):
                whole = self.folder / archive.NAME
                raise SaddletrackError(f"the disk is full: {name} ends early, but {whole} is whole")
