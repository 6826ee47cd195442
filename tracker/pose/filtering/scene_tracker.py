"""The camera and the scene as the keyframes go by."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.body.bones import unit
from tracker.geometry.camera import Camera
from tracker.results.spool import CHUNK, Spool
from tracker.scene.camera_motion import CameraMotion
from tracker.scene.floor import Vertical
from tracker.scene.lens import FocalClue, estimated_camera, focal_likelihood
from tracker.scene.lines import Scene, read_scene
from tracker.tracking.keyframes import Keyframe

_PAN_FOCAL_ERROR = 0.03
_PAN_ODDS = 100.0
"""The relative error of a focal length that comes from the camera's turning, and the odds that it did only turn."""
_CLEAR_VERTICAL = 2.5
"""Degrees. A vertical this well known from the lines clear of people needs no second reading."""
_READING_TIMES = (0.0, 0.3, 0.8, 1.6, 3.0)
"""Seconds into a shot at which its lines are read. One picture's reading turns on a few faint lines."""


class _Reading(NamedTuple):
    scene: Scene | None
    turn: Array
    """From its camera axes to those of the shot's first frame."""


class _Shot(NamedTuple):
    motion: CameraMotion
    began: float
    readings: list[_Reading]
    frames: list[int]

    @property
    def scenes(self) -> list[Scene]:
        return [scene for scene, _ in self.readings if scene]

    def vertical(self, camera: Camera) -> Vertical:
        """The median of the readings. It is vaguer as they scatter, and as some show none."""
        ups = np.array([turn @ scene.up_for(camera) for scene, turn in self.readings if scene])
        up = unit(np.median(ups, axis=0))
        scatter = np.median(np.linalg.norm(ups - up, axis=1))
        error = np.hypot(np.radians(np.median([scene.up_deviation for scene in self.scenes])), scatter)
        return Vertical(up, float(error * len(self.readings) / len(ups)))


class SceneTracker:
    """What all people in a frame share: the camera's motion, and the scene's lines."""

    def __init__(self, camera: Camera, calibrated: bool, certify: bool) -> None:
        self._camera = camera
        self._calibrated = calibrated
        self._certify = certify
        self._shots: dict[int, _Shot] = {}
        self.counts: Counter[str] = Counter()

    def watch(self, keyframe: Keyframe, people: Sequence[Box]) -> Keyframe:
        """The keyframe with the camera's motion, as the picture shows it outside the boxes of the `people`."""
        image = keyframe.image
        assert image is not None
        if keyframe.shot not in self._shots:
            self._shots[keyframe.shot] = _Shot(CameraMotion(self._camera, self._certify), keyframe.time, [], [])
        shot = self._shots[keyframe.shot]
        shot.frames.append(keyframe.index)
        motion = shot.motion.update(image, people)
        if len(shot.readings) < np.searchsorted(_READING_TIMES, keyframe.time - shot.began, "right"):
            shot.readings.append(_Reading(self._scene(image, people), motion.rotation))
        self.counts["frames with camera motion"] += 0 if motion.still else 1
        homography = None if motion.still else motion.homography
        return replace(keyframe, turn=motion.rotation, homography=homography, corners=motion.corners)

    def _scene(self, image: Image, people: Sequence[Box]) -> Scene | None:
        """From the lines clear of people if they suffice. People who fill the picture also hide its best lines."""
        scenes = []
        for boxes in [people, []] if people else [[]]:
            if scene := read_scene(image, self._camera, boxes, focal_known=self._calibrated):
                scenes.append(scene)
                if scene.up_deviation < _CLEAR_VERTICAL:
                    break
        return min(scenes, key=lambda one: one.up_deviation, default=None)

    def forget(self) -> None:
        """After `watch`, drop what only `conclude` needs, so that an endless run does not grow."""
        number, latest = self._shots.popitem()
        self._shots = {number: latest}
        latest.frames.clear()
        latest.motion.forget()

    def conclude(self, steps: Spool) -> tuple[Camera, dict[int, Vertical]]:
        """The camera as finally known, and each shot's vertical. Corrects the rotations in `steps` to that camera."""
        camera = self._camera
        self.counts["homographies tested"] = sum(shot.motion.tried for shot in self._shots.values())
        self.counts["homographies certified"] = sum(shot.motion.certified for shot in self._shots.values())
        if not self._calibrated:
            camera = estimated_camera(camera.size, self._clues())
        if camera != self._camera and self.counts["frames with camera motion"]:
            frames = np.concatenate([shot.frames for shot in self._shots.values()])
            rotations = np.concatenate([shot.motion.rotations(camera) for shot in self._shots.values()])
            for number, chunk in enumerate(steps.chunks()):
                chunk["rotation"] = rotations[np.searchsorted(frames, chunk["frame"])]
                steps.write(number * CHUNK, chunk)
        return camera, {number: shot.vertical(camera) for number, shot in self._shots.items() if shot.scenes}

    def _clues(self) -> Iterator[FocalClue]:
        for shot in self._shots.values():
            # The readings are of the same lines, so together they count as one.
            likelihoods = [scene.focal_likelihood for scene in shot.scenes if scene.focal_likelihood is not None]
            if likelihoods:
                yield FocalClue(np.prod(likelihoods, axis=0) ** (1 / len(shot.readings)), "the scene's lines")
            if focal := shot.motion.focal:
                share = focal / max(self._camera.size)
                yield FocalClue(focal_likelihood(share, _PAN_FOCAL_ERROR, _PAN_ODDS), "the camera's turning")
