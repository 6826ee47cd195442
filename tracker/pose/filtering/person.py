"""One person's causal track: image cues on every fitted frame, and the mixture wherever there are keypoints."""

from collections import Counter

import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.body.kinematics import Pose, place, recentred
from tracker.body.rig import Shape
from tracker.costs.matches import projected
from tracker.cues.frame import Picture, Transition
from tracker.cues.silhouette import subject_chance
from tracker.geometry.camera import Camera
from tracker.geometry.position import locate
from tracker.keypoints import SEEN, Keypoints, in_picture
from tracker.pose.filtering import prediction
from tracker.pose.filtering.girth_fit import nearer_girths
from tracker.pose.filtering.image_fit import ImageFit
from tracker.pose.filtering.mixture import WHOLE_PERIOD
from tracker.pose.filtering.mixtures import Mixtures, latest_prior, moment_of
from tracker.pose.filtering.shape_fit import fit_shape
from tracker.pose.labelling import records
from tracker.results.evidence import CORNERS, STEP
from tracker.settings import Settings
from tracker.tracking.keyframes import Keyframe, Observation

_LONGEST_CARRY = 0.35
"""Seconds. After a longer absence the last pose says little, and the track starts afresh."""
_GIRTH_MASKS = 20
"""Masks from which the girths are learned. They have settled by then, and each change rebuilds the rig."""


class PersonTrack:
    def __init__(self, number: int, camera: Camera, settings: Settings, counts: Counter[str]) -> None:
        self.shape = Shape()
        self.settings = settings
        self.mixtures = Mixtures(settings, counts)
        self.pose = Pose(np.eye(3), np.zeros(model.DOF))
        """The best pose in the latest frame's camera axes."""
        self._number = number
        self._camera = camera
        self._counts = counts
        self._image_fit = ImageFit(camera, settings.effort.detail)
        self._last: Keyframe | None = None
        self._mixture_time = 0.0
        self._girth_masks = 0
        self._velocity = np.zeros(model.DOF)

    def step(self, keyframe: Keyframe, observation: Observation) -> Array | None:
        """Fit this frame and return its STEP record, or None if there is nothing to start from."""
        last = self._last
        record = self._new_record(keyframe)
        if last is None or keyframe.shot != last.shot or keyframe.time - last.time > _LONGEST_CARRY:
            if observation.keypoints is None:
                return None
            self._start(keyframe, observation.keypoints)
            if keyframe.image is not None:
                picture = Picture(keyframe.image, observation.masked)
                self._image_fit.start(picture, self.settings.cues, self.shape, self.pose)
        else:
            if "keypoints" not in self.settings.cues:
                observation = observation._replace(detections=())
            self._advance(last, keyframe, observation, record)
        self._last = keyframe

        record["base"], record["x"] = self.pose
        for row, hypothesis in zip(record["minima"], self.mixtures.leading, strict=False):
            row[:] = hypothesis.directions
        if observation.detections:
            for detection, origin in observation.detections:
                records.add_reading(record, detection.keypoints, origin)
            records.add_stray_limbs(record, observation.detections[0][0])
            if self._uses_picture(keyframe):
                self._image_fit.learn(self.settings.cues, self.shape, self.pose)
                self._record_silhouette(record)
        return record

    def _new_record(self, keyframe: Keyframe) -> Array:
        record = np.zeros((), STEP)
        record["frame"] = keyframe.index
        record["time"] = keyframe.time
        record["person"] = self._number
        record["shot"] = keyframe.shot
        record["rotation"] = keyframe.turn
        if keyframe.corners is not None:
            record["corners"][: len(keyframe.corners)] = keyframe.corners[:CORNERS]
        record["shift_error"] = np.inf
        record["fitted"] = np.nan
        record["minima"] = np.nan
        return record

    def _uses_picture(self, keyframe: Keyframe) -> bool:
        return keyframe.image is not None and self.settings.cues != ("keypoints",)

    def _start(self, keyframe: Keyframe, keypoints: Keypoints) -> None:
        rays = self._camera.to_rays(keypoints.pixels)
        confidence = keypoints.confidence
        prior = latest_prior([moment_of(keyframe, rays, keypoints)])
        fitted = fit_shape(
            rays[None], confidence[None], prior, strength=self.settings.prior_strength, girths=self.shape.girths
        )
        self.shape = fitted.shape
        pose = Pose(fitted.bases[0], fitted.xs[0])

        seen = confidence >= SEEN
        offsets = place(self.shape.rig, *pose).landmarks - pose.position
        weights = (confidence / model.LANDMARK_ERRORS) ** 2
        position, certificate = locate(offsets[seen], rays[seen], weights[seen])
        self._counts["starts"] += 1
        if certificate.certified:
            self._counts["starts certified"] += 1
            pose.x[model.POSITION] = position

        self.mixtures.start(pose)
        self.pose = self._update_mixture(keyframe, keypoints, _LONGEST_CARRY)
        self._velocity = np.zeros(model.DOF)

    def _advance(self, last: Keyframe, keyframe: Keyframe, observation: Observation, record: Array) -> None:
        seconds = keyframe.time - last.time
        last_pixels = self._landmark_pixels(self.pose)
        if keyframe.homography is not None:
            rotation = keyframe.turn.T @ last.turn
            self.pose = prediction.seen_from(self.pose, rotation)
            self.mixtures.follow_camera(rotation)
        before = self.pose
        self.pose = prediction.coast(before, self._velocity, seconds)

        uses_picture = self._uses_picture(keyframe)
        if uses_picture:
            assert keyframe.image is not None
            carried = self._image_fit.carry(
                picture=Picture(keyframe.image, observation.masked, observation.others),
                cues=self.settings.cues,
                transition=Transition(self._image_fit.render(self.shape, before), seconds, keyframe.homography),
                expected=self.pose,
            )
            self.pose = carried.pose
            record["shift"] = self._camera.to_pixels(carried.rays) - last_pixels
            record["shift_error"] = carried.ray_errors * self._camera.focal[0]
            if not observation.keypoints:
                self._settle(carried.precision, record)
            self._velocity = (self._velocity + (self.pose.x - before.x) / seconds) / 2
        self.pose = recentred(self.shape.rig, self.pose)

        waited = keyframe.time - self._mixture_time
        calm_rate = self.settings.effort.live_rates[0]
        if observation.keypoints:
            self.pose = self._update_mixture(keyframe, observation.keypoints, waited)
            if uses_picture:
                self._settle(np.linalg.inv(self.mixtures.leading[0].covariance), record)
        elif "keypoints" not in self.settings.cues and waited * calm_rate >= WHOLE_PERIOD:
            self._update_mixture(keyframe, self._own_keypoints(), waited)
        if uses_picture and self._girth_masks < _GIRTH_MASKS:
            self._learn_girths()

    def _settle(self, precision: Array, record: Array) -> None:
        self.pose = self._image_fit.settle(self.shape, self.pose, precision)
        record["fitted"] = self._landmark_pixels(self.pose)

    def _learn_girths(self) -> None:
        body = self._image_fit.render(self.shape, self.pose)
        silhouette = subject_chance(body.frame)
        if silhouette is not None and body.frame.mask is not None:
            self._girth_masks += 1
            self.shape = Shape(self.shape.dimensions, nearer_girths(body, silhouette))

    def _update_mixture(self, keyframe: Keyframe, keypoints: Keypoints, seconds: float) -> Pose:
        """Bring the mixtures up to date, and return their heaviest pose."""
        rays = self._camera.to_rays(keypoints.pixels)
        self.mixtures.update(self.shape.rig, keyframe, rays, keypoints, seconds)
        self._mixture_time = keyframe.time
        heaviest = self.mixtures.leading[0]
        if not self._uses_picture(keyframe):
            self._velocity = heaviest.velocity
        return heaviest.pose

    def _record_silhouette(self, record: Array) -> None:
        frame = self._image_fit.render(self.shape, self.pose).frame
        if (chance := subject_chance(frame)) is not None:
            to_picture = np.linalg.inv(frame.window.matrix)
            low, high = np.array([(0, 0, 1), (frame.window.columns, frame.window.rows, 1)]) @ to_picture[:2].T
            square = records.square_around(low, high)
            records.set_silhouette(record, records.into_square(chance, to_picture, square), square)

    def _landmark_pixels(self, pose: Pose) -> Array:
        return self._camera.to_pixels(projected(place(self.shape.rig, *pose).landmarks))

    def _own_keypoints(self) -> Keypoints:
        """The landmarks as the image cues have carried them, for the mixture to explain in other ways."""
        pixels = self._landmark_pixels(self.pose)
        return Keypoints(pixels, in_picture(pixels, self._camera.size).astype(float))
