"""The frame loop. Decoding, the network and the fitting each run in a thread of their own.

Data only flows forward, from one stage to the next, so the result does not depend on their timing.
"""

from collections import Counter
from collections.abc import Container, Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Image
from tracker.association.keyframes import Keyframe, Observation
from tracker.association.source import KeypointSource
from tracker.geometry.camera import Camera
from tracker.pose.filtering.person import PersonTrack
from tracker.results.spool import CHUNK, Spool
from tracker.scene.camera_motion import CameraMotion
from tracker.scene.floor import Vertical
from tracker.scene.lens import FocalClue, estimated_camera
from tracker.scene.lines import Scene, read_scene
from tracker.settings import Settings
from tracker.video.cuts import CutDetector
from tracker.video.reader import Frame

_PAN_FOCAL_ERROR = 0.03
"""The relative error of a focal length that comes from the camera's turning."""
_CLEAR_VERTICAL = 2.5
"""Degrees. A vertical this well known from the lines clear of people needs no second reading."""
_LEAST_INTERVAL = 0.8
"""Of the nominal interval. A frame that comes slightly early is taken, since the next may be much too late."""
_PREFERRED_WAIT = 0.7
_OTHER_WAIT = 1.4
"""In intervals. A preferred frame is taken early; any other waits, in case a preferred one follows."""


class FrameSchedule:
    """Picks the frames to fit, at no more than about `rate` a second.

    Frames with keypoints from a file are `preferred`: they cost no network call, so they are taken sooner.
    """

    def __init__(self, rate: float, preferred: Container[int] | None = None) -> None:
        self._interval = _LEAST_INTERVAL / rate
        self._preferred = preferred
        self._last = -np.inf

    def __call__(self, index: int, time: float) -> bool:
        wait = self._interval
        if self._preferred is not None:
            wait *= _PREFERRED_WAIT if index in self._preferred else _OTHER_WAIT
        wanted = time - self._last >= wait
        if wanted:
            self._last = time
        return wanted


class _Shot(NamedTuple):
    motion: CameraMotion
    scene: Scene | None
    frames: list[int]


class SceneTracker:
    """What all people in a frame share: scene cuts, the camera's motion, the scene's lines, and who is there."""

    def __init__(self, keypoint_source: KeypointSource, camera: Camera, calibrated: bool, certify: bool) -> None:
        self._keypoint_source = keypoint_source
        self._camera = camera
        self._calibrated = calibrated
        self._certify = certify
        self._cuts = CutDetector()
        self._shots: list[_Shot] = []
        self._forgotten = 0
        self.counts: Counter[str] = Counter()

    def watch(self, frame: Frame) -> tuple[Keyframe, list[Observation]]:
        image = frame.image
        assert image is not None
        cut = self._cuts.is_cut(image) or not self._shots
        shots_begun = self._forgotten + len(self._shots)
        keyframe = Keyframe(frame.index, frame.time, image, shot=shots_begun if cut else shots_begun - 1)
        observations = self._keypoint_source.observations(keyframe)
        if cut:
            self._shots.append(_Shot(CameraMotion(self._camera, self._certify), self._scene(image), []))
        shot = self._shots[-1]
        shot.frames.append(frame.index)
        motion = shot.motion.update(image, self._keypoint_source.boxes)
        self.counts["frames with camera motion"] += 0 if motion.still else 1
        homography = None if motion.still else motion.homography
        return replace(keyframe, turn=motion.rotation, homography=homography, corners=motion.corners), observations

    def _scene(self, image: Image) -> Scene | None:
        """From the lines clear of people if they suffice. People who fill the picture also hide its best lines."""
        scenes = []
        people = self._keypoint_source.boxes
        for boxes in [people, []] if people else [[]]:
            if scene := read_scene(image, self._camera, boxes, focal_known=self._calibrated):
                scenes.append(scene)
                if scene.up_deviation < _CLEAR_VERTICAL:
                    break
        return min(scenes, key=lambda one: one.up_deviation, default=None)

    def forget(self) -> None:
        """After `watch`, drop what only `conclude` needs, so that an endless run does not grow."""
        self._forgotten += len(self._shots) - 1
        del self._shots[:-1]
        self._shots[0].frames.clear()
        self._shots[0].motion.forget()

    def conclude(self, steps: Spool) -> tuple[Camera, dict[int, Vertical]]:
        """The camera as finally known, and each shot's vertical. Corrects the rotations in `steps` to that camera."""
        camera = self._camera
        self.counts["homographies tested"] = sum(shot.motion.tried for shot in self._shots)
        self.counts["homographies certified"] = sum(shot.motion.certified for shot in self._shots)
        if not self._calibrated:
            camera = estimated_camera(camera.size, self._clues())
        if camera != self._camera and self.counts["frames with camera motion"]:
            frames = np.concatenate([shot.frames for shot in self._shots])
            rotations = np.concatenate([shot.motion.rotations(camera) for shot in self._shots])
            for number, chunk in enumerate(steps.chunks()):
                chunk["rotation"] = rotations[np.searchsorted(frames, chunk["frame"])]
                steps.write(number * CHUNK, chunk)
        verticals = {
            number: Vertical(shot.scene.up_for(camera), np.radians(shot.scene.up_deviation))
            for number, shot in enumerate(self._shots)
            if shot.scene
        }
        return camera, verticals

    def _clues(self) -> Iterator[FocalClue]:
        for motion, scene, _ in self._shots:
            if scene and scene.focal and scene.focal_deviation:
                yield FocalClue(scene.focal, scene.focal_deviation, "the scene's lines")
            if focal := motion.focal:
                yield FocalClue(focal, _PAN_FOCAL_ERROR, "the camera's turning")


class Fitter:
    """Everyone's causal track."""

    def __init__(self, camera: Camera, settings: Settings) -> None:
        self._camera = camera
        self._settings = settings
        self.tracks: dict[int, PersonTrack] = {}
        self.counts: Counter[str] = Counter()

    def fit(self, keyframe: Keyframe, observations: Iterable[Observation]) -> Iterator[Array]:
        """The STEP records of this frame."""
        self.counts["fitted frames"] += 1
        for observation in observations:
            person = observation.person
            if person not in self.tracks:
                self.tracks[person] = PersonTrack(person, self._camera, self._settings, self.counts)
            self.counts["looks"] += 0 if observation.keypoints is None else 1
            record = self.tracks[person].step(keyframe, observation)
            if record is not None:
                yield record
