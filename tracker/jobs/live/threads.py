"""The threads of a live run: the network in one, fitting and drawing in another, and counting now and then in a third.

Frames are dropped in one place only, before the network's thread. That thread takes the newest frame once the
fitting has taken its last, so no detection and no step of the camera's motion is lost between them.
"""

import importlib
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from tracker.analysis.commentary import Comment
from tracker.analysis.repetitions.running_count import RunningCount
from tracker.arrays import Array, Box, Image
from tracker.errors import SaddletrackError
from tracker.geometry.camera import Camera
from tracker.jobs.live.recording import LiveRecording
from tracker.objects.follower import ObjectTracker
from tracker.pose.filtering.fit import FrameLoop
from tracker.pose.filtering.person import PersonTrack
from tracker.render.captions import captions_of
from tracker.render.figures import Figure
from tracker.render.live import View, figure_of, sighting_of
from tracker.render.object_overlay import draw_object
from tracker.render.overlay import Overlay
from tracker.settings import CUES, OverlayOptions, Settings
from tracker.tracking.keyframes import Keyframe, Observation
from tracker.tracking.online import OnlineIdentities
from tracker.tracking.steering.sources import Source
from tracker.video.cuts import CutDetector
from tracker.video.live import Feed, Slot

_LARGEST_VIEW = 854
"""Pixels on the long side of the footage in the window: it fits a laptop's screen, and costs little to draw."""
_OBJECT_RATE = 30.0
"""The object tracker's steps in a second."""
_COUNTING_PAUSE = 0.6
"""Seconds between two counts."""
_LONGEST_STRIDE = 15.0
"""Steps. After a pause, the object's last velocity says nothing more."""


class _Watched(NamedTuple):
    keyframe: Keyframe
    observations: list[Observation]
    subject: int
    arrived: float


class Pipeline:
    """Runs while its block lasts, and leaves each drawn frame in `views`. Any thread may steer it."""

    def __init__(
        self,
        feed: Feed,
        new_source: Callable[[Settings], Source],
        camera: Camera,
        settings: Settings,
        *,
        calibrated: bool = False,
        recording: LiveRecording | None = None,
        look: OverlayOptions | None = None,
    ) -> None:
        self.settings = settings
        self.paused = False
        look = look or OverlayOptions()
        self.overlay = Overlay(camera, replace(look, overlay_size=min(look.overlay_size, _LARGEST_VIEW)))
        self.views: Slot[View] = Slot()
        self.identities = OnlineIdentities(new_source, settings)
        self.loop = FrameLoop(camera, settings, calibrated=calibrated)
        self._chosen: Slot[Settings] = Slot()
        self._feed = feed
        self._camera = camera
        self._recording = recording
        self._watched: Slot[_Watched] = Slot()
        self._dragged: Slot[tuple[Image, Box | None]] = Slot()
        self._object: ObjectTracker | None = None
        self._confidence: dict[int, Array] = {}
        self._last_cues = settings.cues
        self._last_time = 0.0
        self._warm = threading.Event()
        self._ended = threading.Event()
        self._count = RunningCount()

    def __enter__(self) -> Self:
        self._feed.start()
        self._pool = ThreadPoolExecutor(3)
        self._stages = [self._pool.submit(self._guarded, stage) for stage in (self._watch, self._fit, self._keep_count)]
        return self

    def __exit__(self, *_: object) -> None:
        self._ended.set()
        self._feed.stop()
        self._watched.close()
        self._pool.shutdown()
        for stage in self._stages:
            stage.result()

    def pause(self, paused: bool) -> None:
        self.paused = paused
        self._feed.play(self._warm.is_set() and not paused)

    def choose(self, subject: tuple[float, ...] | None) -> None:
        """Follow the person at this point of the picture, or with None the most prominent."""
        self._chosen.put(replace(self.settings, subject=subject, subject_time=None))

    def switch(self, cue: str) -> None:
        """Turn a cue on or off. The last one stays on."""
        if chosen := set(self.settings.cues) ^ {cue}:
            self.settings = replace(self.settings, cues=tuple(name for name in CUES if name in chosen))

    def follow(self, image: Image, box: Box | None) -> None:
        """Track what this box of a recent picture holds, or with None no object."""
        self._dragged.put((image, box))

    def _guarded(self, stage: Callable[[], None]) -> None:
        """However a stage ends, the one before it is not left waiting, nor the one after."""
        try:
            stage()
        finally:
            self._watched.close()

    def _watch(self) -> None:
        cuts = CutDetector()
        shot = 0
        while self._watched.wait_until_empty() and (arrival := self._feed.newest.take()):
            frame = arrival.frame
            assert frame.image is not None
            shot += cuts.is_cut(frame.image)
            if chosen := self._chosen.take(0):
                self.identities.restart(chosen)
            observed = self.identities.observe(Keyframe(frame.index, frame.time, frame.image, shot))
            keyframe = self.loop.watch(observed)
            if self._recording is None:
                self.loop.scene.forget()
            self._watched.put(_Watched(keyframe, observed.people, self.identities.subject, arrival.at))

    def _fit(self) -> None:
        try:
            while watched := self._watched.take():
                keyframe = watched.keyframe
                assert keyframe.image is not None
                if not self._warm.is_set():
                    self._rehearse(watched)
                figures = self._figures(watched)
                comment = self._comment(figures, keyframe.time)
                headline = captions_of(*comment) if comment else []
                picture = self.overlay.draw(self._with_object(keyframe.image, keyframe.time), figures, headline)
                self.views.put(View(picture, keyframe.image, keyframe.index, watched.arrived, len(figures), comment))
                if not self._warm.is_set():  # Loading the kernels took a while, and the feed has waited.
                    self._warm.set()
                    self.pause(self.paused)
                if self._recording is not None and self._recording.supervisor.stopped:
                    break
        finally:
            self.views.close()

    def _keep_count(self) -> None:
        while not self._ended.wait(_COUNTING_PAUSE):
            self._count.update()

    def _comment(self, figures: list[Figure], time: float) -> Comment | None:
        subject = next((figure for figure in figures if figure.person == 0), None)
        if subject is None:
            return None
        sighting = sighting_of(subject, time)
        self._count.add(sighting)
        return self._count.comment(sighting)

    def _rehearse(self, watched: _Watched) -> None:
        """Load what only a second frame or a first occlusion needs, while the feed still waits."""
        importlib.import_module("filterpy.kalman")
        loop = FrameLoop(self._camera, self.settings, calibrated=True)
        keyframe = watched.keyframe
        for later in (0.0, 0.03):
            list(loop.fit(replace(keyframe, time=keyframe.time + later), watched.observations))

    def _prepare_tracks(self, watched: _Watched) -> None:
        tracks = self.loop.people
        settings = self.settings  # Read once: another thread may replace them.
        if settings.cues != self._last_cues and self._recording is not None:
            self._recording.notes.append(f"From {watched.keyframe.time:.2f} s the cues are {', '.join(settings.cues)}.")
        self._last_cues = settings.cues
        if self._recording is None:
            for person in [person for person in tracks if person < watched.subject]:
                del tracks[person]
                self._confidence.pop(person, None)
        for person in (observation.person for observation in watched.observations):
            old = tracks.get(person)
            # An image cue that was off remembers an old picture, so the track starts again at the next detection.
            if old is None or set(settings.cues) - {*old.settings.cues, "keypoints"}:
                tracks[person] = PersonTrack(person, self._camera, settings, self.loop.counts)
                if old is not None:
                    tracks[person].shape = old.shape
            tracks[person].settings = settings

    def _figures(self, watched: _Watched) -> list[Figure]:
        self._prepare_tracks(watched)
        keyframe, observations = watched.keyframe, watched.observations
        tracks = self.loop.people
        before = [tracks[observation.person].pose for observation in observations]
        steps = list(self.loop.fit(keyframe, observations))
        if self._recording is not None:
            self._recording.take(keyframe, steps)
        figures = []
        for observation, old in zip(observations, before, strict=True):
            person = observation.person
            if observation.keypoints:
                self._confidence[person] = observation.keypoints.confidence
            if tracks[person].pose is not old:  # Otherwise it is waiting for keypoints to start from.
                figures.append(figure_of(person - watched.subject, tracks[person], self._confidence[person]))
        return figures

    def _with_object(self, image: Image, time: float) -> Image:
        steps = float(np.clip((time - self._last_time) * _OBJECT_RATE, 1e-3, _LONGEST_STRIDE))
        self._last_time = time
        if dragged := self._dragged.take(0):
            shown, box = dragged
            try:
                self._object = ObjectTracker(shown, box, seed=self.settings.seed) if box else None
            except SaddletrackError:  # A slip of the mouse, too thin to hold anything.
                self._object = None
        return draw_object(image, self._object.update(image, steps)) if self._object else image
