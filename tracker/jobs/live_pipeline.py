"""The two threads of a live run: the network in one, fitting and drawing in the other.

Frames are dropped in one place only, before the network's thread. That thread takes the newest frame once the
other has taken its last, so no look of the network and no step of the camera's motion is lost between them.
"""

import importlib
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.association.keyframes import Keyframe, Observation
from tracker.association.track_manager import TrackManager
from tracker.detectors.blazepose import BlazePose
from tracker.errors import SaddletrackError
from tracker.filtering.frames import Fitter, SceneTracker
from tracker.filtering.person import PersonTrack
from tracker.geometry.camera import Camera
from tracker.jobs.live_recording import LiveRecording
from tracker.objects.follower import ObjectTracker
from tracker.render.live import View, figure_of
from tracker.render.object_overlay import draw_object
from tracker.render.overlay import Figure, Overlay
from tracker.settings import CUES, Settings
from tracker.video.live import Feed, Slot

_VACANCY = 1.5
"""Seconds between looks for somebody else, while nobody who is tracked is in view."""
_OBJECT_RATE = 30.0
"""The object tracker's steps in a second."""
_LONGEST_STRIDE = 15.0
"""Steps. After a pause, the object's last velocity says nothing more."""


class Cast:
    """A TrackManager that can be told to start again. Whoever is found after that gets a number not used before."""

    def __init__(self, network: BlazePose, size: tuple[int, int], settings: Settings) -> None:
        self.choice: Slot[Settings] = Slot()
        self.first = self._unused = 0
        self._network, self._size = network, size
        self._manager = TrackManager(network, size, settings)
        self._audition, self._waiting = 0.0, False

    @property
    def boxes(self) -> list[Box]:
        return self._manager.boxes

    def observations(self, keyframe: Keyframe) -> list[Observation]:
        if settings := self.choice.take(0):
            self._manager, self.first = TrackManager(self._network, self._size, settings), self._unused
        found = self._manager.observations(keyframe) or self._successors(keyframe)
        if found:
            self._audition, self._waiting = keyframe.time + _VACANCY, False
        found = [observation._replace(person=self.first + observation.person) for observation in found]
        self._unused = max([self._unused, *(observation.person + 1 for observation in found)])
        return found

    def _successors(self, keyframe: Keyframe) -> list[Observation]:
        """A TrackManager waits for its own people forever. Unless the user chose them, somebody else may take over.

        A stranger must be seen twice, which leaves the TrackManager time to recognise one of its own in them.
        """
        if self._manager.settings.subject or self._unused == self.first or keyframe.time < self._audition:
            return []
        manager = TrackManager(self._network, self._size, self._manager.settings)
        found = manager.observations(keyframe)
        if found and self._waiting:
            self._manager, self.first = manager, self._unused
            return found
        self._audition, self._waiting = keyframe.time + _VACANCY, bool(found)
        return []


class _Watched(NamedTuple):
    keyframe: Keyframe
    observations: list[Observation]
    first: int
    """The subject's number."""
    arrived: float


class Pipeline:
    """Runs while its block lasts, and leaves each drawn frame in `views`. Any thread may steer it."""

    def __init__(
        self,
        feed: Feed,
        network: BlazePose,
        camera: Camera,
        calibrated: bool,
        settings: Settings,
        recording: LiveRecording | None,
    ) -> None:
        self.settings, self.paused, self.overlay = settings, False, Overlay(camera)
        self.views: Slot[View] = Slot()
        self._cast = Cast(network, camera.size, settings)
        self.scene_tracker = SceneTracker(self._cast, camera, calibrated, settings.certify_camera)
        self.fitter = recording.fitter if recording is not None else Fitter(camera, settings)
        self._feed, self._camera, self._recording = feed, camera, recording
        self._watched: Slot[_Watched] = Slot()
        self._dragged: Slot[tuple[Image, Box | None]] = Slot()
        self._object: ObjectTracker | None = None
        self._confidence: dict[int, Array] = {}
        self._cues, self._time = settings.cues, 0.0
        self._warm = threading.Event()

    def __enter__(self) -> Self:
        self._feed.start()
        self._pool = ThreadPoolExecutor(2)
        self._stages = [self._pool.submit(self._guarded, stage) for stage in (self._watch, self._fit)]
        return self

    def __exit__(self, *_: object) -> None:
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
        self._cast.choice.put(replace(self.settings, subject=subject))

    def switch(self, cue: str) -> None:
        """Turn a cue on or off. The last one stays on."""
        if cues := tuple(name for name in CUES if (name in self.settings.cues) != (name == cue)):
            self.settings = replace(self.settings, cues=cues)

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
        while self._watched.wait_until_empty() and (arrival := self._feed.newest.take()):
            keyframe, observations = self.scene_tracker.watch(arrival.frame)
            if self._recording is None:
                self.scene_tracker.forget()
            self._watched.put(_Watched(keyframe, observations, self._cast.first, arrival.at))

    def _fit(self) -> None:
        try:
            while watched := self._watched.take():
                keyframe = watched.keyframe
                assert keyframe.image is not None
                if not self._warm.is_set():
                    self._rehearse(watched)
                figures = self._figures(watched)
                picture = self.overlay.draw(self._with_object(keyframe.image, keyframe.time), figures, False)
                self.views.put(View(picture, keyframe.image, keyframe.index, watched.arrived, len(figures)))
                if not self._warm.is_set():  # Loading the kernels took a while, and the feed has waited.
                    self._warm.set()
                    self.pause(self.paused)
                if self._recording is not None and self._recording.stopped:
                    break
        finally:
            self.views.close()

    def _rehearse(self, watched: _Watched) -> None:
        """Load what only a second frame or a first occlusion needs, while the feed still waits."""
        importlib.import_module("filterpy.kalman")
        fitter, keyframe = Fitter(self._camera, self.settings), watched.keyframe
        for later in (0.0, 0.03):
            list(fitter.fit(replace(keyframe, time=keyframe.time + later), watched.observations))

    def _prepare_tracks(self, watched: _Watched) -> None:
        tracks, settings = self.fitter.tracks, self.settings
        if settings.cues != self._cues and self._recording is not None:
            self._recording.notes.append(f"From {watched.keyframe.time:.2f} s the cues are {', '.join(settings.cues)}.")
        self._cues = settings.cues
        if self._recording is None:
            for person in [person for person in tracks if person < watched.first]:
                del tracks[person]
                self._confidence.pop(person, None)
        for person in (observation.person for observation in watched.observations):
            old = tracks.get(person)
            # An image cue that was off remembers an old picture, so the track starts again at the next look.
            if old is None or set(settings.cues) - {*old.settings.cues, "keypoints"}:
                tracks[person] = PersonTrack(person, self._camera, settings, self.fitter.counts)
                tracks[person].shape = (old or tracks[person]).shape
            tracks[person].settings = settings

    def _figures(self, watched: _Watched) -> list[Figure]:
        self._prepare_tracks(watched)
        keyframe, observations, tracks = watched.keyframe, watched.observations, self.fitter.tracks
        before = [tracks[observation.person].pose for observation in observations]
        if self._recording is not None:
            self._recording.take(keyframe, observations)
        else:
            list(self.fitter.fit(keyframe, observations))
        figures = []
        for (person, keypoints, *_), old in zip(observations, before, strict=True):
            if keypoints:
                self._confidence[person] = keypoints.confidence
            if tracks[person].pose is not old:  # Otherwise it is waiting for keypoints to start from.
                figures.append(figure_of(person - watched.first, tracks[person], self._confidence[person]))
        return figures

    def _with_object(self, image: Image, time: float) -> Image:
        steps, self._time = float(np.clip((time - self._time) * _OBJECT_RATE, 1e-3, _LONGEST_STRIDE)), time
        if dragged := self._dragged.take(0):
            shown, box = dragged
            try:
                self._object = ObjectTracker(shown, box, seed=self.settings.seed) if box else None
            except SaddletrackError:  # A slip of the mouse, too thin to hold anything.
                self._object = None
        return draw_object(image, self._object.update(image, steps)) if self._object else image
