"""Settling who is who over the whole clip, after a first pass that could have mixed people up."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from tracker.detectors.blazepose import BlazePose
from tracker.detectors.detection import CropDetector
from tracker.jobs.inputs import timed
from tracker.settings import Clip, Progress, Settings
from tracker.threads import ahead
from tracker.tracklets.cast import Cast, Doubt
from tracker.tracklets.pointer import SLACK, Pointer
from tracker.tracklets.settling import settle
from tracker.tracklets.survey import Survey
from tracker.tracklets.trail import Trail
from tracker.video.framing import FramedVideo
from tracker.video.reader import Frame

_DECODED_AHEAD = 3
_THREADS = 2
_LISTED_DOUBTS = 4
"""More would not be read."""


@dataclass(frozen=True)
class Identities:
    """The subject in `settings` is in the framed picture's pixels."""

    clip: Clip
    video: FramedVideo
    detector: CropDetector
    settings: Settings
    progress: Progress
    cancelled: Callable[[], bool]

    def cast(self, trail: Trail) -> Cast | None:
        """None if nothing was contested, or if it is cancelled."""
        pointer = self._pointer(trail)
        if len(trail.keyframes) < 2 or not (trail.contests.times or (pointer and trail.missed(pointer))):
            return None
        survey = Survey(self._surveyor(), trail, pointer, rate=self.settings.effort.most_detection_rate)
        frames = self.video.frames(lambda index, _: index in survey.shots, since=survey.start)
        with ahead(frames, _DECODED_AHEAD) as decoded:
            for record in survey.run(self._reported(decoded, len(survey.shots))):
                trail.add(record)
        return None if self.cancelled() else settle(trail.detections, trail.contests.times, pointer)

    def _surveyor(self) -> CropDetector:
        """Nothing is fitted meanwhile, so the network may have that core too."""
        if not isinstance(self.detector, BlazePose):
            return self.detector
        self.detector.unload()
        return self.detector.with_threads(min(cv2.getNumberOfCPUs(), _THREADS))

    def _pointer(self, trail: Trail) -> Pointer | None:
        """At the first fitted frame from the user's time on."""
        since = self.settings.subject_time or -np.inf
        time = next((time for _, time, _ in trail.keyframes if time >= since - SLACK), None)
        subject = self.settings.subject
        return None if subject is None or time is None else Pointer(subject, time, self.settings.seed)

    def _reported(self, frames: Iterator[Frame], total: int) -> Iterator[Frame]:
        for done, frame in enumerate((frame for frame in frames if frame.image is not None), 1):
            if self.cancelled():
                return
            self.progress("telling people apart", done, total)
            yield frame

    def notes(self, cast: Cast) -> list[str]:
        notes = [self._note(doubt) for doubt in cast.doubts[:_LISTED_DOUBTS]]
        if more := cast.doubts[_LISTED_DOUBTS:]:
            notes.append(f"{len(more)} more of the gaps may hide somebody who was tracked.")
        return notes

    def _note(self, doubt: Doubt) -> str:
        framing = self.video.framing
        x, y = np.rint(framing.to_source(doubt.place)).clip(0, np.subtract(framing.source_size, 1)).tolist()
        place = (framing.source_size[0] - 1 - x if self.clip.mirror else x, y)
        return (
            f"Person {doubt.person} cannot be told from somebody else from {doubt.start:.1f} to {doubt.end:.1f} s, "
            f"and has no rows there; --subject {timed(place, doubt.time, self.clip)} follows the likeliest."
        )
