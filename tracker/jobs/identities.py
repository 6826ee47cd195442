"""The first pass; and the same again, if the whole clip shows that it mixed people up or lost them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import cv2
import numpy as np

from tracker.arrays import Array
from tracker.association.hindsight import with_hindsight
from tracker.association.keyframes import Entry, Keyframe
from tracker.detection.blazepose import BlazePose
from tracker.detection.detection import CropDetector
from tracker.jobs.first_pass import FirstPass, Fitted
from tracker.jobs.reframing import framed_subject, subject_option
from tracker.jobs.scouting import Scout
from tracker.results.spool import Spool
from tracker.settings import Clip
from tracker.threads import ahead
from tracker.tracklets.carrying import carried
from tracker.tracklets.cast import Cast, Doubt
from tracker.tracklets.gaps import WORTH_FILLING, gaps_in
from tracker.tracklets.pointer import SLACK, Pointer
from tracker.tracklets.records import DETECTION
from tracker.tracklets.replay import Replay
from tracker.tracklets.settling import settle
from tracker.tracklets.survey import Survey
from tracker.tracklets.trail import Trail
from tracker.video.reader import Frame
from tracker.writing.saving import has_room

_DECODED_AHEAD = 3
_THREADS = 2
"""Of the network. The survey reads one person after another, and nothing is fitted meanwhile."""
_LISTED_DOUBTS = 4
"""More would not be read."""
_Work = Callable[[Iterable[Keyframe]], Iterable[Array]]


@dataclass(frozen=True)
class Identities:
    clip: Clip
    first_pass: FirstPass
    scout: Scout
    detector: CropDetector

    def fit(self) -> tuple[Fitted, Cast | None]:
        """If the work has to stop after the first pass, that pass is the result."""
        first_pass = self.first_pass
        manager = self.scout.manager
        trail = Trail(self.detector, first_pass.files.enter_context(Spool(DETECTION, first_pass.target.folder)))

        def watch(entries: Iterable[Entry]) -> Iterable[Entry]:
            scouted = self.scout.watch(entries, first_pass.video)
            grown = with_hindsight(scouted, manager, first_pass.settings.people)
            return grown if first_pass.frame_count == 1 else trail.watch(grown)  # Contests cost network calls.

        first = first_pass.run(manager, watch)
        if first.recording.stopped:
            return first, None
        try:
            cast = self.cast(trail, rows=first.recording.rows)
            fitted = first_pass.run(Replay(self.detector, cast, manager.notes)) if cast and cast.corrects else first
            if fitted.recording.stopped:
                raise _Stop(fitted.recording.stopped)
        except _Stop as stop:
            first.recording.stopped = str(stop)
            first.recording.notes.append(f"{str(stop).capitalize()}: people who met may have been mixed up.")
            return first, None
        fitted.recording.notes += self._notes(cast) if cast else []
        return fitted, cast

    def cast(self, trail: Trail, rows: int) -> Cast | None:
        """None if nothing was contested, and nobody lost. The disk keeps room for a result of so many `rows`."""
        if len(trail.keyframes) < 2:
            return None
        joined = self._joined(trail, rows)
        return self._with_the_lost(joined or Cast.of_first_pass(trail.detections), trail, rows) or joined

    def _joined(self, trail: Trail, rows: int) -> Cast | None:
        pointer = self._pointer(trail)
        if not (trail.contests.times or (pointer and trail.missed(pointer))):
            return None
        survey = Survey(self._surveyor(), trail, pointer)
        self._go_through(trail, survey.run, start=survey.start, stage="telling people apart", rows=rows)
        return settle(trail.detections, trail.contests.times, pointer)

    def _with_the_lost(self, cast: Cast, trail: Trail, rows: int) -> Cast | None:
        """None unless somebody could be carried on through a gap."""
        gaps = gaps_in(cast, trail, self.first_pass.video.framing.size)
        if not gaps:
            return None
        work = partial(carried, self._surveyor(), cast, gaps, seed=self.first_pass.settings.seed)
        start = float(gaps[0].plain_view["time"])
        positions = self._go_through(trail, work, start=start, stage="seeking the lost", rows=rows)
        return cast.with_carried(positions) if len(positions) >= WORTH_FILLING else None

    def _go_through(self, trail: Trail, work: _Work, *, start: float, stage: str, rows: int) -> Array:
        """Give `work` the frames from `start` on, and store its records. Returns their positions."""
        shots = trail.schedule(start)
        stored = len(trail.detections)
        frames = self.first_pass.video.frames(lambda index, _: index in shots, since=start - SLACK)
        with ahead(frames, _DECODED_AHEAD) as decoded:
            for record in work(self._supervised(decoded, shots, stage, rows)):
                try:
                    trail.detections.append(record)
                except OSError as error:
                    raise _Stop("disk full") from error
        return np.arange(stored, len(trail.detections))

    def _surveyor(self) -> CropDetector:
        if not isinstance(self.detector, BlazePose):
            return self.detector
        self.detector.unload()
        return self.detector.with_threads(min(cv2.getNumberOfCPUs(), _THREADS))

    def _pointer(self, trail: Trail) -> Pointer | None:
        """The user's, or else where the scout chose the subject. It counts from the next fitted frame."""
        settings = framed_subject(self.first_pass.settings, self.first_pass.video.framing)
        place, since = settings.subject, settings.subject_time or -np.inf
        if place is None and (chosen := self.scout.chosen):
            place, since = (chosen.region.x, chosen.region.y), chosen.time
        time = next((time for _, time, _ in trail.keyframes if time >= since - SLACK), None)
        return None if place is None or time is None else Pointer(place, time, settings.seed)

    def _supervised(self, frames: Iterator[Frame], shots: dict[int, int], stage: str, rows: int) -> Iterator[Keyframe]:
        target = self.first_pass.target
        for done, frame in enumerate((frame for frame in frames if frame.image is not None), 1):
            if self.first_pass.interrupted.is_set():
                raise _Stop("interrupted")
            if not has_room(target.folder, rows, self.first_pass.settings.hypotheses):
                raise _Stop("disk full")
            target.progress(stage, done, len(shots))
            yield Keyframe(frame.index, frame.time, frame.image, shot=shots[frame.index])

    def _notes(self, cast: Cast) -> list[str]:
        notes = [self._note(doubt) for doubt in cast.doubts[:_LISTED_DOUBTS]]
        if more := cast.doubts[_LISTED_DOUBTS:]:
            notes.append(f"There are further gaps where people met: {len(more)}.")
        for person in cast.people:
            roles = cast.roles_for(person)
            if len(times := roles["time"][roles["carried"]]):
                when = f"between {times[0]:.1f} and {times[-1]:.1f} s"
                notes.append(f"Person {person} was lost, and carried on by their looks {when}; check that it is them.")
        return notes

    def _note(self, doubt: Doubt) -> str:
        when = f"from {doubt.start:.1f} to {doubt.end:.1f} s"
        if doubt.likeliest is None:
            return f"Person {doubt.person} was lost from sight near other people, and has no rows {when}."
        place, time = doubt.likeliest
        framing = self.first_pass.video.framing
        x, y = np.rint(place).clip(0, np.subtract(framing.size, 1)).tolist()
        subject = subject_option((x, y), time, self.clip, framing)
        return (
            f"Person {doubt.person} cannot be told from somebody else {when}, and has no rows there; "
            f"--subject {subject} follows the likeliest."
        )


class _Stop(Exception):
    """Its text is the reason, as a result's "stopped" gives it."""
