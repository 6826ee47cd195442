"""A run in progress: fitting each frame as it comes, and keeping the evidence on disk."""

import signal
import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import numpy as np

from tracker.association.keyframes import Keyframe, Observation
from tracker.association.source import KeypointSource
from tracker.errors import SaddletrackError
from tracker.files import writing_to
from tracker.geometry.camera import Camera
from tracker.jobs.inputs import shown_subject
from tracker.jobs.second_pass import SecondPass
from tracker.pose.filtering.frames import Fitter, SceneTracker
from tracker.pose.labelling.clip import ASSIGNED, assign
from tracker.pose.smoothing.clip_estimates import estimate_clip
from tracker.results.evidence import FRAME, STEP, Evidence
from tracker.results.spool import Spool
from tracker.scene.camera_path import follow_camera
from tracker.scene.floor import Vertical
from tracker.settings import Settings
from tracker.writing.saving import Outcome, Saving, has_room

_ROOM_CHECK = 16
"""Frames between looks at the free space."""


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C into an event, so that the work can stop cleanly. A second one acts as usual."""
    event = threading.Event()
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) != signal.default_int_handler:
        yield event
        return

    def handle(*_: object) -> None:
        event.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, handle)
    try:
        yield event
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


class Recording:
    def __init__(self, folder: Path, camera: Camera, settings: Settings) -> None:
        self.fitter = Fitter(camera, settings)
        self.notes: list[str] = []
        self.stopped: str | None = None
        self._folder = folder
        self._camera = camera
        self._settings = settings
        self._steps = Spool(STEP, folder)
        self._frames = Spool(FRAME, folder)
        self.rows = 0
        """That the result will have: one for each person in each frame."""
        self._people_in_view = 0
        self._time = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._steps.__exit__()
        self._frames.__exit__()

    def __len__(self) -> int:
        return len(self._frames)

    def add(self, index: int, time: float, seen: tuple[Keyframe, list[Observation]] | None) -> None:
        """Take the next frame; `seen` is None for one that is skipped. Sets `stopped` before the disk runs out."""
        records = []
        if seen:
            records = list(self.fitter.fit(*seen))
            self._people_in_view = len(records)
        self.rows += self._people_in_view
        self._time = time
        with writing_to(self._folder):
            self._frames.append(np.array((index, time, seen is not None), FRAME))
            for record in records:
                self._steps.append(record)
        if len(self) % _ROOM_CHECK == 0:
            rows_soon = self.rows + 2 * _ROOM_CHECK * self._people_in_view
            if not has_room(self._folder, rows_soon, self._settings.hypotheses):
                self.stop("disk full")

    def stop(self, reason: str) -> None:
        self.stopped = reason
        self.notes.append(f"{reason.capitalize()}: the result ends at {self._time:.2f} s.")

    def finish(
        self,
        saving: Saving,
        source: dict[str, Any],
        fps: float,
        keypoint_source: KeypointSource,
        scene_tracker: SceneTracker | None = None,
        second_pass: SecondPass | None = None,
    ) -> Outcome:
        """Smooth and save what there is. `source` is the input's identity."""
        if not len(self._steps):
            subject = self._settings.subject
            time = self._settings.subject_time
            when = "" if time is None else f"@{time:g}"
            where = f"at {shown_subject(subject)}{when} in {source['name']}" if subject else f"in {source['name']}"
            raise SaddletrackError(" ".join([f"found nobody {where}.", *self.notes]))
        camera = self._camera
        counts = self.fitter.counts
        verticals: dict[int, Vertical] = {}
        if scene_tracker:
            camera, verticals = scene_tracker.conclude(self._steps)
            counts = counts + scene_tracker.counts
        with Spool(ASSIGNED, self._folder) as assigned:
            with writing_to(self._folder):
                counts = counts + self._assign(assigned, camera, second_pass)
                self.notes += follow_camera(self._steps, assigned, camera, self._settings.height, verticals)
            girths = {person: track.shape.girths for person, track in self.fitter.tracks.items()}
            found = estimate_clip(self._steps, assigned, self._settings, girths, verticals)
            info = {
                "source": source,
                "fps": fps,
                "counts": dict(sorted(counts.items())),
                "notes": [*self.notes, *keypoint_source.notes],
                "stopped": self.stopped,
            }
            evidence = Evidence(self._steps, self._frames.take(np.arange(len(self))))
            return saving.save(evidence, assigned, camera, found, self._settings, info, hints=[])

    def _assign(self, assigned: Spool, camera: Camera, second_pass: SecondPass | None) -> Counter[str]:
        """Fill `assigned`, after a second pass where that is needed. Returns what that pass did."""
        heed_detector = "keypoints" in self._settings.cues
        assign(self._steps, camera, assigned, heed_detector=heed_detector)
        if second_pass is None or self.stopped or not heed_detector:
            return Counter()
        shapes = {person: track.shape for person, track in self.fitter.tracks.items()}
        counts = second_pass.run(self._steps, assigned, camera, self._settings, shapes)
        self.notes += second_pass.notes
        if second_pass.cancelled():
            self.stopped = "interrupted"
            self.notes.append("Interrupted: some doubtful stretches were not looked at again.")
        if counts:
            assign(self._steps, camera, assigned, heed_detector=heed_detector)
        return counts
