"""One person's causal track: image cues on every fitted frame, and the mixture wherever there are keypoints."""

from collections import Counter, deque
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Image
from tracker.body import bones, model
from tracker.body.kinematics import Pose, place, recentred
from tracker.body.rig import Shape
from tracker.detectors.blazepose import Sighting
from tracker.filtering import prediction
from tracker.filtering.image_fit import ImageFit, Picture
from tracker.filtering.initial_pose import SEEN, projected
from tracker.filtering.mixture import Mixture
from tracker.filtering.shape_fit import fit_shape
from tracker.geometry.camera import Camera
from tracker.geometry.position import locate
from tracker.keypoints import Keypoints
from tracker.priors import context
from tracker.priors.network_input import CONTEXT
from tracker.priors.pose_prior import Beliefs
from tracker.results.evidence import STEP
from tracker.settings import Settings

_LONGEST_CARRY = 0.35
"""Seconds. After a longer absence the track starts afresh."""
_GIRTH_LOOKS = 20
"""Masks from which the girths are learned."""


@dataclass(frozen=True, eq=False)
class Moment:
    """One fitted frame, as all people in it share it."""

    index: int
    time: float
    image: Image | None
    shot: int = 0
    turn: Array = field(default_factory=lambda: np.eye(3))
    """From this frame's camera axes to those of the shot's first frame."""
    homography: Array | None = None
    """From the last fitted frame's pixels to this one's, if the camera moved."""


class Glimpse(NamedTuple):
    """A person who is in view. Without keypoints, the image cues carry them."""

    person: int
    keypoints: Keypoints | None = None
    sighting: Sighting | None = None
    others: tuple[Sighting, ...] = ()
    """People who are close by in the picture."""


class PersonTrack:
    def __init__(self, number: int, camera: Camera, settings: Settings, counts: Counter[str]) -> None:
        self.shape, self.settings = Shape(), settings
        self.mixture = Mixture(settings, counts)
        self.pose = Pose(np.eye(3), np.zeros(model.DOF))
        """The best pose in the latest frame's camera axes."""
        self._number, self._camera, self._counts = number, camera, counts
        self._images = ImageFit(camera, settings.effort.detail)
        self._last: Moment | None = None
        self._updated, self._masks = 0.0, 0
        self._velocity = np.zeros(model.DOF)
        self._recent: deque[tuple[float, Array, Array, Array]] = deque()

    def step(self, moment: Moment, glimpse: Glimpse) -> Array | None:
        """Fit this frame and return its STEP record, or None if there is nothing to start from."""
        last, keypoints = self._last, glimpse.keypoints
        record = np.zeros((), STEP)
        record["shift_error"], record["fitted"], record["minima"] = np.inf, np.nan, np.nan
        if last is None or moment.shot != last.shot or moment.time - last.time > _LONGEST_CARRY:
            if keypoints is None:
                return None
            self._start(moment, keypoints, glimpse.sighting)
        else:
            self._advance(last, moment, glimpse, record)
            keypoints = keypoints if "keypoints" in self.settings.cues else None
        if keypoints and not glimpse.sighting and moment.image is not None and "silhouette" in self.settings.cues:
            self._images.learn_colours(self.shape, self.pose)
        self._last = moment
        record["frame"], record["time"], record["person"], record["shot"] = (
            moment.index,
            moment.time,
            self._number,
            moment.shot,
        )
        record["turn"], record["base"], record["x"] = moment.turn, *self.pose
        for row, hypothesis in zip(record["minima"], self.mixture.hypotheses, strict=False):
            row[:] = hypothesis.directions
        if keypoints:
            record["looked"], record["keypoints"], record["confidence"] = True, keypoints.pixels, keypoints.confidence
            record["relief"] = _relief(keypoints)
        return record

    def _start(self, moment: Moment, keypoints: Keypoints, sighting: Sighting | None) -> None:
        self._recent.clear()
        rays, confidence = self._camera.to_rays(keypoints.pixels), keypoints.confidence
        beliefs = self._believe(moment, rays, keypoints)
        sized = fit_shape(rays[None], confidence[None], beliefs, self.settings.prior_strength, self.shape.girths)
        self.shape, pose = sized.shape, Pose(sized.bases[0], sized.xs[0])
        seen = confidence >= SEEN
        offsets = place(self.shape.rig, *pose).points[model.FIRST_LANDMARK :] - pose.x[:3]
        position, certificate = locate(offsets[seen], rays[seen], (confidence / model.LANDMARK_ERRORS)[seen] ** 2)
        self._counts.update(["starts", *["starts certified"] * certificate.certified])
        if certificate.certified:
            pose.x[:3] = position
        self.mixture.start(pose)
        self.pose = self._update(moment, keypoints, _LONGEST_CARRY, beliefs)
        self._velocity = np.zeros(model.DOF)
        if moment.image is not None:
            self._images.start(Picture(moment.image, self.settings.cues, sighting), self.shape, self.pose)

    def _advance(self, last: Moment, moment: Moment, glimpse: Glimpse, record: Array) -> None:
        seconds, cues = moment.time - last.time, self.settings.cues
        was = self._landmark_pixels(self.pose)
        if moment.homography is not None:
            rotation = moment.turn.T @ last.turn
            self.pose = prediction.seen_from(self.pose, rotation)
            self.mixture.turn(rotation)
        before = self.pose
        self.pose = prediction.coast(before, self._velocity, seconds)
        keypoints, sighting = (glimpse.keypoints, glimpse.sighting) if "keypoints" in cues else (None, None)
        if moment.image is not None and cues != ("keypoints",):
            picture = Picture(moment.image, cues, sighting, glimpse.others, moment.homography)
            self.pose, precision, flowed, errors = self._images.carry(picture, self.shape, before, self.pose, seconds)
            record["shift"] = self._camera.to_pixels(flowed) - was
            record["shift_error"] = errors * self._camera.focal[0]
            if not keypoints:
                self._settle(moment, precision, record)
            self._velocity = (self._velocity + (self.pose.x - before.x) / seconds) / 2
        self.pose = recentred(self.shape.rig, self.pose)

        waited = moment.time - self._updated
        if keypoints:
            self.pose = self._update(moment, keypoints, waited)
            self._settle(moment, np.linalg.inv(self.mixture.hypotheses[0].covariance), record)
        elif "keypoints" not in cues and waited * self.settings.effort.looks[0] >= 0.999:
            self._update(moment, self._own_keypoints(), waited)
        if sighting and sighting.mask.size and "silhouette" in cues and self._masks < _GIRTH_LOOKS:
            self._masks += 1
            self.shape = Shape(self.shape.dimensions, self._images.girths(self.shape, self.pose))

    def _settle(self, moment: Moment, precision: Array, record: Array) -> None:
        cues = self.settings.cues
        if moment.image is None or cues == ("keypoints",):
            return
        if "edges" in cues or "silhouette" in cues:
            self.pose = self._images.settle(cues, self.shape, self.pose, precision)
        record["fitted"] = self._landmark_pixels(self.pose)

    def _update(self, moment: Moment, keypoints: Keypoints, seconds: float, beliefs: Beliefs | None = None) -> Pose:
        """Bring the mixture up to date, and return its heaviest pose."""
        rays = self._camera.to_rays(keypoints.pixels)
        beliefs = beliefs or self._believe(moment, rays, keypoints)
        self.mixture.update(self.shape.rig, rays, keypoints.confidence, beliefs, seconds)
        lead, self._updated = self.mixture.hypotheses[0], moment.time
        if self.settings.cues == ("keypoints",) or moment.image is None:
            self._velocity = lead.velocity
        return lead.pose

    def _believe(self, moment: Moment, rays: Array, keypoints: Keypoints) -> Beliefs:
        recent = self._recent
        recent.append((moment.time, rays, keypoints.confidence, moment.turn))
        while len(recent) > 2 and recent[1][0] < moment.time + CONTEXT.min():
            recent.popleft()
        times, seen, confidence, turns = map(np.array, zip(*recent, strict=True))
        beliefs = context.beliefs_at(np.array([len(recent) - 1]), times, seen, confidence, turns, None)
        return context.with_relief(beliefs, _relief(keypoints)[None], keypoints.confidence[None])

    def _landmark_pixels(self, pose: Pose) -> Array:
        return self._camera.to_pixels(projected(place(self.shape.rig, *pose).points[model.FIRST_LANDMARK :]))

    def _own_keypoints(self) -> Keypoints:
        """The landmarks as the image cues have carried them, for the mixture to explain in other ways."""
        pixels = self._landmark_pixels(self.pose)
        return Keypoints(pixels, in_picture(pixels, self._camera.size).astype(float))


def load_kernels() -> None:
    """Start numba, which takes half a second. Call it while another thread is busy with the first frame."""
    place(Shape().rig, np.eye(3), np.zeros(model.DOF))


def in_picture(pixels: Array, size: tuple[int, int]) -> Array:
    return ((pixels >= -0.5) & (pixels <= np.array(size) - 0.5)).all(-1)


def _relief(keypoints: Keypoints) -> Array:
    return np.zeros((len(bones.BONES), 3)) if keypoints.relief is None else bones.directions(keypoints.relief)
