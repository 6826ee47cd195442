"""A review of one result. All that lasts is in the result's folder, so a session can end at any moment."""

import logging
import shutil
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from tracker.analysis.corrections import KEY as CORRECTIONS
from tracker.errors import SaddletrackError
from tracker.files import writing_to
from tracker.jobs.resmooth import footage_for, resmooth_into
from tracker.jobs.review import first_result
from tracker.jobs.review.edits import MAKERS, Reviewed
from tracker.jobs.review.journal import KEY, Journal
from tracker.jobs.review.videos import write_footage, write_overlay
from tracker.jobs.source_video import find_video
from tracker.render.report import NAME as REPORT
from tracker.render.report import page_pieces, version_of, write_report
from tracker.results import archive
from tracker.results.ownership import kind_of
from tracker.results.staging import staged_folder
from tracker.settings import OverlayOptions, Target
from tracker.text import printable
from tracker.writing.correcting import store_corrections
from tracker.writing.measure import chunks_of
from tracker.writing.saving import JOURNAL, OVERLAY, staged_result

FOOTAGE = "footage.mp4"

_log = logging.getLogger(__name__)


class Session:
    """Use `open_session`. Callers hold the `lock` round all but `footage`."""

    def __init__(self, folder: Path, video: Path | None, look: OverlayOptions, scratch: Path) -> None:
        self.folder = folder
        self.scratch = scratch
        """For temporary files."""
        self.lock = threading.RLock()
        self._look = look
        self._stamp = self._stamp_on_disk()
        self._result = Reviewed(folder, video)
        self._history: list[Journal] = []
        self._closing = False
        self._generation = 0
        """Goes up before the result changes, which ends the drawing of an overlay for the old one."""
        self._source = footage_for(folder, video) if video else None
        self._background = ThreadPoolExecutor(1)
        self._footage = self._prepare_footage()
        self.journal()

    def _stamp_on_disk(self) -> tuple[int, int]:
        with archive.blaming(self.folder):
            status = (self.folder / archive.NAME).stat()
        return status.st_ino, status.st_mtime_ns

    @property
    def result(self) -> Reviewed:
        """As it is on disk, where another command may have changed it."""
        stamp = self._stamp_on_disk()
        if stamp != self._stamp:
            old = self._result
            new = Reviewed(self.folder, old.video)
            if new.tracks.info["source"] != old.tracks.info["source"] or new.frames[0] != old.frames[0]:
                raise SaddletrackError(f"{self.folder} now holds the result of other footage; start the review again")
            self._result = new
            self._stamp = stamp
        return self._result

    @property
    def version(self) -> str:
        return version_of(self.result.tracks.info)

    def journal(self) -> Journal:
        with archive.blaming(self.folder):
            return Journal.read(self.folder, self.result.tracks.info)

    def _applied(self) -> Journal:
        return Journal.applied_to(self.result.tracks.info)

    def _prepare_footage(self) -> Future[Any] | None:
        """Without the video, the first overlay stands in for it."""
        path = self.scratch / FOOTAGE
        if self._source:
            return self._background.submit(write_footage, path, self._source, self._result, lambda: self._closing)
        home = self.folder / first_result.NAME if self._applied().edits else self.folder
        overlay = home / OVERLAY
        if kind_of(overlay) != "tracks" or overlay.is_symlink():
            return None
        copying = self._background.submit(shutil.copyfile, overlay, path)
        with writing_to(self.scratch):
            copying.result()  # Before a correction can remove it.
        return copying

    def footage(self) -> Path | None:
        """The page's video, once it is ready."""
        if self._footage is None:
            return None
        self._footage.result()
        return self.scratch / FOOTAGE

    def page(self) -> Iterator[str]:
        tracks = self.result.tracks
        video = FOOTAGE if self._footage else None
        return page_pieces(chunks_of(tracks)(), len(tracks), video, self.result.bouts, self.result.rivals, review=True)

    def state(self) -> dict[str, Any]:
        """What the page shows of the corrections."""
        journal = self.journal()
        applied = self._applied()
        edits = [edit.stored() | {"key": edit.key, "applied": edit in applied.edits} for edit in journal.edits]
        return {
            "version": self.version,
            "edits": edits,
            "pending": journal != applied,
            "undoable": bool(self._history or journal.edits),
            "filmed": self._source is not None,
        }

    def add(self, kind: str, **fields: Any) -> None:
        edit = MAKERS[kind](self.result, **fields)
        self.result.tracks.of_person(edit.person)
        self._change(self.journal().with_edit(edit))

    def pick(self, keys: Sequence[str]) -> None:
        """Apply these rivals of the report, but for those that have been picked before."""
        picked = {edit.rival for edit in self.journal().edits}
        journal = self.journal()
        for key in keys:
            if key not in picked:
                journal = journal.with_edit(MAKERS["rival"](self.result, key))
        self._change(journal)
        self.apply()

    def remove(self, key: str) -> None:
        self._change(self.journal().without(key))

    def reset(self) -> None:
        """Go back to the first result. That too can be undone."""
        self._change(replace(self.journal(), edits=()))

    def undo(self) -> None:
        """Take back this session's last change, or else the last edit of an earlier one."""
        journal = self.journal()
        self._store(self._history[-1] if self._history else replace(journal, edits=journal.edits[:-1]))
        del self._history[-1:]

    def _change(self, journal: Journal) -> None:
        before = self.journal()
        if journal != before:
            self._store(journal)
            self._history.append(before)

    def _store(self, journal: Journal) -> None:
        """What is taken back leaves the result at once, while what is added waits for `apply`."""
        applied = self._applied()
        if not set(applied.edits) <= set(journal.edits):
            self._apply(journal)
        elif journal.edits:
            self._write(journal)
        else:
            with writing_to(self.folder):
                (self.folder / JOURNAL).unlink(missing_ok=True)

    def _write(self, journal: Journal) -> None:
        with staged_folder(self.folder, "tracks", [JOURNAL], overwrite=True) as staging:
            journal.write(staging.folder)

    def apply(self) -> None:
        if self.journal() != self._applied():
            self._apply(self.journal())

    def _apply(self, journal: Journal) -> None:
        applied = self._applied()
        if not applied.edits:
            first_result.keep(self.folder)
        self._generation += 1
        if not journal.edits and first_result.is_kept(self.folder, self.result.tracks.info):
            first_result.restore(self.folder)
            return
        info = {KEY: journal.stored(), CORRECTIONS: [asdict(one) for one in journal.corrections()]}
        if journal.hints() == applied.hints():
            self._write(journal)
            store_corrections(self.folder, journal.corrections(), **{KEY: info[KEY]})
        else:
            target = Target(self.folder, overlay=False, overwrite=True)
            with staged_result(target) as staging:
                journal.write(staging.folder)
                resmooth_into(staging, self.folder, journal.hints(), None, target, **info)
        self._background.submit(self._redraw, self.result, self._generation)

    def _redraw(self, result: Reviewed, generation: int) -> None:
        """The overlay takes longer than all else, and the page does not need it."""
        if self._source is None or generation != self._generation:
            return
        drawn = self.scratch / OVERLAY
        try:
            write_overlay(drawn, self._source, result, self._look, lambda: generation != self._generation)
            with self.lock:
                if generation == self._generation and result is self.result:
                    self._publish_overlay(drawn, result)
        except SaddletrackError as error:
            _log.warning(f"{OVERLAY} was not drawn again: {error}")

    def _publish_overlay(self, drawn: Path, result: Reviewed) -> None:
        tracks = result.tracks
        with staged_folder(self.folder, "tracks", [OVERLAY, REPORT], overwrite=True) as staging:
            with writing_to(self.folder):
                shutil.move(drawn, staging.folder / OVERLAY)
            write_report(
                staging.folder / REPORT, chunks_of(tracks)(), len(tracks), OVERLAY, result.bouts, result.rivals
            )
        _log.info(f"Drew {OVERLAY} again.")

    def close(self) -> None:
        """Waits for a change that is under way, and for the overlay. Ctrl-C gives the overlay up."""
        self._closing = True
        try:
            with self.lock:
                last = self._background.submit(lambda: None)
            last.result()
        finally:
            self._generation += 1
            self._background.shutdown()


@contextmanager
def open_session(result: Path, video: Path | None, look: OverlayOptions) -> Iterator[Session]:
    """`result` is a folder or its tracks.npz. The video is searched for unless it is given."""
    info = archive.load(result).info
    file = archive.file_of(result)
    if file.name != archive.NAME:
        raise SaddletrackError(f"a review changes a result's folder, and {file} is not its {archive.NAME}")
    video = find_video(result, info, video)
    if video is None:
        _log.warning(f"No video was found for {printable(info['source']['name'])}. If there is one, use --video.")
    with TemporaryDirectory(prefix="saddletrack-", ignore_cleanup_errors=True) as scratch:
        session = Session(file.parent, video, look, Path(scratch))
        try:
            yield session
        finally:
            session.close()
