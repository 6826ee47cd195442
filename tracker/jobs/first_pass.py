"""One causal pass through a clip: decoding, detecting and fitting, each in a thread of its own."""

import threading
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import NamedTuple

from tracker.association.keyframes import Entry
from tracker.association.source import KeypointSource
from tracker.geometry.camera import Camera
from tracker.jobs.recording import Recording
from tracker.pose.filtering.frames import FrameSchedule, SceneTracker
from tracker.settings import Progress, Settings, Target
from tracker.threads import ahead
from tracker.video.framing import FramedVideo
from tracker.video.reader import Frame

_DECODED_AHEAD = 6
_DETECTED_AHEAD = 10
"""Frames that may wait between two threads: enough to bridge a slow one, and little memory."""
_Stage = Callable[[Iterable[Entry]], Iterable[Entry]]


def record(
    entries: Iterable[Entry], recording: Recording, progress: Progress, total: int | None, interrupted: threading.Event
) -> None:
    for entry in entries:
        recording.add(*entry)
        progress("tracking", len(recording), total)
        if interrupted.is_set():
            recording.stop("interrupted")
        if recording.stopped:
            return


def _entries(frames: Iterable[Frame], scene_tracker: SceneTracker) -> Iterator[Entry]:
    for frame in frames:
        yield Entry(frame.index, frame.time, None if frame.image is None else scene_tracker.watch(frame))


class Fitted(NamedTuple):
    recording: Recording
    source: KeypointSource
    scene_tracker: SceneTracker


@dataclass(frozen=True, kw_only=True)
class FirstPass:
    video: FramedVideo
    frame_count: int | None
    preferred: Container[int] | None
    """The frames that have stored keypoints."""
    camera: Camera
    calibrated: bool
    settings: Settings
    target: Target
    interrupted: threading.Event
    files: ExitStack
    """It closes the recordings."""

    def run(self, source: KeypointSource, watch: _Stage = iter) -> Fitted:
        """`watch` sees the entries in the detector's thread, and may add to them."""
        settings = self.settings
        scene_tracker = SceneTracker(source, self.camera, calibrated=self.calibrated, certify=settings.certify_camera)
        schedule = FrameSchedule(settings.effort.fit_rate, preferred=self.preferred)
        recording = self.files.enter_context(Recording(self.target.folder, self.camera, settings))
        with (
            ahead(self.video.frames(schedule), _DECODED_AHEAD) as frames,
            ahead(watch(_entries(frames, scene_tracker)), _DETECTED_AHEAD) as detected,
        ):
            record(detected, recording, self.target.progress, self.frame_count, self.interrupted)
        return Fitted(recording, source, scene_tracker)
