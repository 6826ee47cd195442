"""One person's causal track: image cues on every fitted frame, and the mixture wherever there are keypoints."""

from collections import Counter, deque

import numpy as np

from tracker.arrays import Array
from tracker.association.keyframes import Keyframe, Observation
from tracker.body import bones, model
from tracker.body.kinematics import Pose, place, recentred
from tracker.body.rig import Shape
from tracker.costs.matches import projected
from tracker.detectors.blazepose import Detection
from tracker.filtering import prediction
from tracker.filtering.image_fit import ImageFit, Picture
from tracker.filtering.mixture import Mixture
from tracker.filtering.shape_fit import fit_shape
from tracker.geometry.camera import Camera
from tracker.geometry.position import locate
from tracker.keypoints import SEEN, Keypoints, in_picture
from tracker.priors import context
from tracker.priors.network_input import CONTEXT
from tracker.priors.pose_prior import PosePrior
from tracker.results.evidence import STEP
from tracker.settings import Settings

_LONGEST_CARRY = 0.35
"""Seconds. After a longer absence the track starts afresh."""
_GIRTH_LOOKS = 20
"""Masks from which the girths are learned."""


class PersonTrack:
    def __init__(self, number: int, camera: Camera, settings: Settings, counts: Counter[str]) -> None:
        self.shape, self.settings = Shape(), settings
        self.mixture = Mixture(settings, counts)
        self.pose = Pose(np.eye(3), np.zeros(model.DOF))
        """The best pose in the latest frame's camera axes."""
        self._number, self._camera, self._counts = number, camera, counts
        self._images = ImageFit(camera, settings.effort.detail)
        self._last: Keyframe | None = None
        self._updated, self._masks = 0.0, 0
        self._velocity = np.zeros(model.DOF)
        self._recent: deque[tuple[float, Array, Array, Array]] = deque()

    def step(self, keyframe: Keyframe, observation: Observation) -> Array | None:
        """Fit this frame and return its STEP record, or None if there is nothing to start from."""
        last, keypoints = self._last, observation.keypoints
        record = np.zeros((), STEP)
        record["shift_error"], record["fitted"], record["minima"] = np.inf, np.nan, np.nan
        if last is None or keyframe.shot != last.shot or keyframe.time - last.time > _LONGEST_CARRY:
            if keypoints is None:
                return None
            self._start(keyframe, keypoints, observation.detection)
        else:
            self._advance(last, keyframe, observation, record)
            keypoints = keypoints if "keypoints" in self.settings.cues else None
        if (
            keypoints
            and not observation.detection
            and keyframe.image is not None
            and "silhouette" in self.settings.cues
        ):
            self._images.learn_colours(self.shape, self.pose)
        self._last = keyframe
        record["frame"], record["time"], record["person"], record["shot"] = (
            keyframe.index,
            keyframe.time,
            self._number,
            keyframe.shot,
        )
        record["turn"], record["base"], record["x"] = keyframe.turn, *self.pose
        for row, hypothesis in zip(record["minima"], self.mixture.hypotheses, strict=False):
            row[:] = hypothesis.directions
        if keypoints:
            record["looked"], record["keypoints"], record["confidence"] = True, keypoints.pixels, keypoints.confidence
            record["relief"] = _detector_bones(keypoints)
        return record

    def _start(self, keyframe: Keyframe, keypoints: Keypoints, detection: Detection | None) -> None:
        self._recent.clear()
        rays, confidence = self._camera.to_rays(keypoints.pixels), keypoints.confidence
        prior = self._predict_prior(keyframe, rays, keypoints)
        sized = fit_shape(rays[None], confidence[None], prior, self.settings.prior_strength, self.shape.girths)
        self.shape, pose = sized.shape, Pose(sized.bases[0], sized.xs[0])
        seen = confidence >= SEEN
        offsets = place(self.shape.rig, *pose).points[model.FIRST_LANDMARK :] - pose.x[:3]
        position, certificate = locate(offsets[seen], rays[seen], (confidence / model.LANDMARK_ERRORS)[seen] ** 2)
        self._counts.update(["starts", *["starts certified"] * certificate.certified])
        if certificate.certified:
            pose.x[:3] = position
        self.mixture.start(pose)
        self.pose = self._update(keyframe, keypoints, _LONGEST_CARRY, prior)
        self._velocity = np.zeros(model.DOF)
        if keyframe.image is not None:
            self._images.start(Picture(keyframe.image, self.settings.cues, detection), self.shape, self.pose)

    def _advance(self, last: Keyframe, keyframe: Keyframe, observation: Observation, record: Array) -> None:
        seconds, cues = keyframe.time - last.time, self.settings.cues
        was = self._landmark_pixels(self.pose)
        if keyframe.homography is not None:
            rotation = keyframe.turn.T @ last.turn
            self.pose = prediction.seen_from(self.pose, rotation)
            self.mixture.turn(rotation)
        before = self.pose
        self.pose = prediction.coast(before, self._velocity, seconds)
        keypoints, detection = (observation.keypoints, observation.detection) if "keypoints" in cues else (None, None)
        if keyframe.image is not None and cues != ("keypoints",):
            picture = Picture(keyframe.image, cues, detection, observation.others, keyframe.homography)
            self.pose, precision, flowed, errors = self._images.carry(picture, self.shape, before, self.pose, seconds)
            record["shift"] = self._camera.to_pixels(flowed) - was
            record["shift_error"] = errors * self._camera.focal[0]
            if not keypoints:
                self._settle(keyframe, precision, record)
            self._velocity = (self._velocity + (self.pose.x - before.x) / seconds) / 2
        self.pose = recentred(self.shape.rig, self.pose)

        waited = keyframe.time - self._updated
        if keypoints:
            self.pose = self._update(keyframe, keypoints, waited)
            self._settle(keyframe, np.linalg.inv(self.mixture.hypotheses[0].covariance), record)
        elif "keypoints" not in cues and waited * self.settings.effort.looks[0] >= 0.999:
            self._update(keyframe, self._own_keypoints(), waited)
        if detection and detection.mask.size and "silhouette" in cues and self._masks < _GIRTH_LOOKS:
            self._masks += 1
            self.shape = Shape(self.shape.dimensions, self._images.girths(self.shape, self.pose))

    def _settle(self, keyframe: Keyframe, precision: Array, record: Array) -> None:
        cues = self.settings.cues
        if keyframe.image is None or cues == ("keypoints",):
            return
        if "edges" in cues or "silhouette" in cues:
            self.pose = self._images.settle(cues, self.shape, self.pose, precision)
        record["fitted"] = self._landmark_pixels(self.pose)

    def _update(self, keyframe: Keyframe, keypoints: Keypoints, seconds: float, prior: PosePrior | None = None) -> Pose:
        """Bring the mixture up to date, and return its heaviest pose."""
        rays = self._camera.to_rays(keypoints.pixels)
        prior = prior or self._predict_prior(keyframe, rays, keypoints)
        self.mixture.update(self.shape.rig, rays, keypoints.confidence, prior, seconds)
        lead, self._updated = self.mixture.hypotheses[0], keyframe.time
        if self.settings.cues == ("keypoints",) or keyframe.image is None:
            self._velocity = lead.velocity
        return lead.pose

    def _predict_prior(self, keyframe: Keyframe, rays: Array, keypoints: Keypoints) -> PosePrior:
        recent = self._recent
        recent.append((keyframe.time, rays, keypoints.confidence, keyframe.turn))
        while len(recent) > 2 and recent[1][0] < keyframe.time + CONTEXT.min():
            recent.popleft()
        times, seen, confidence, turns = map(np.array, zip(*recent, strict=True))
        prior = context.prior_at(np.array([len(recent) - 1]), times, seen, confidence, turns, None)
        return context.with_detector_bones(prior, _detector_bones(keypoints)[None], keypoints.confidence[None])

    def _landmark_pixels(self, pose: Pose) -> Array:
        return self._camera.to_pixels(projected(place(self.shape.rig, *pose).points[model.FIRST_LANDMARK :]))

    def _own_keypoints(self) -> Keypoints:
        """The landmarks as the image cues have carried them, for the mixture to explain in other ways."""
        pixels = self._landmark_pixels(self.pose)
        return Keypoints(pixels, in_picture(pixels, self._camera.size).astype(float))


def load_kernels() -> None:
    """Start numba, which takes half a second. Call it while another thread is busy with the first frame."""
    place(Shape().rig, np.eye(3), np.zeros(model.DOF))


def _detector_bones(keypoints: Keypoints) -> Array:
    return np.zeros((len(bones.BONES), 3)) if keypoints.points3d is None else bones.directions(keypoints.points3d)
