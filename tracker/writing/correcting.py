"""Storing the user's corrections in a result, and bringing its tables and its report into line with them."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from tracker.analysis.corrections import Correction, stored_corrections, with_corrections
from tracker.analysis.measuring import Findings, with_playback
from tracker.errors import SaddletrackError
from tracker.render.report import NAME as REPORT
from tracker.render.report import write_report
from tracker.results import archive
from tracker.results.ownership import kind_of
from tracker.results.rivals import rival_stretches
from tracker.results.staging import staged_folder
from tracker.writing.measure import FILES, chunks_of, write_measures
from tracker.writing.saving import OVERLAY


def store_corrections(result: Path | str, corrections: Iterable[Correction], **info: object) -> Findings:
    """Make these the corrections of a stored result, in place of any that it has, and return what is then found.

    To add one, pass `[*stored_corrections(tracks.info), new]`; to undo one, pass the list without it. They are kept
    in the info of tracks.npz, so `measure` and `resmooth` obey them. That file, the tables of measures and
    report.html are replaced together or not at all. overlay.mp4 keeps its captions until it is drawn again.
    Any `info` is stored with them.
    """
    source = archive.file_of(result)
    folder = source.parent
    tracks = archive.load(source)
    if source.name != archive.NAME:
        raise SaddletrackError(f"corrections are stored in a result's folder, and {source} is not its {archive.NAME}")
    corrections = list(corrections)
    for correction in corrections:
        times = tracks.of_person(correction.person).time
        if correction.end < times[0] or times[-1] < correction.start:
            span = f"{correction.start:g} to {correction.end:g} s"
            raise SaddletrackError(f"a correction is for {span}, when person {correction.person} was not tracked")
    tracks = replace(tracks, info=with_corrections(tracks.info | info, corrections))
    chunks = chunks_of(tracks)
    overlay = OVERLAY if kind_of(folder / OVERLAY) == "tracks" else None
    with staged_folder(folder, "tracks", (archive.NAME, *FILES, REPORT), overwrite=True) as staging:
        archive.copy_with_info(source, staging.folder / archive.NAME, tracks.info)
        findings = write_measures(staging.folder, chunks, with_playback(chunks, tracks.info))
        rivals = rival_stretches(chunks())
        write_report(staging.folder / REPORT, chunks(), len(tracks), overlay, findings.bouts, rivals)
    return findings


def correct(result: Path | str, *corrections: Correction, clear: bool = False) -> None:
    """Add corrections to a stored result, as `saddletrack measure --drop` and `--rename` do.

    With `clear`, its earlier ones are forgotten. Its tables of measures and its report are written again.
    """
    with archive.blaming(result):
        earlier = [] if clear else stored_corrections(archive.load_info(result))
    store_corrections(result, [*earlier, *corrections])
