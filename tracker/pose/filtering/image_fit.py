"""Fitting a pose to the picture alone: first to the cues of motion, then to those of the picture as it stands."""

from collections.abc import Container
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.body.kinematics import Placement, Pose, place, point_jacobians
from tracker.body.rig import Shape
from tracker.costs import frame_cost
from tracker.costs.gaussian import POSTURE, Gaussian
from tracker.costs.matches import projected
from tracker.cues.cue_set import CueSet
from tracker.cues.frame import CueFrame, Picture, RenderedBody, Transition
from tracker.geometry.camera import Camera
from tracker.pose.filtering import prediction
from tracker.pose.filtering.mixture import positive_definite
from tracker.search import minimize

_SLIP = 0.5
"""The share of the dynamics' spread by which the contours may overrule the flow."""
_EVALUATIONS = 6
"""Of the cost, in one fit. The samples belong to the starting pose, so a long descent would outrun them."""
_FIRST_STEP = 0.2
"""The trust region's first radius, in frame_cost.SCALE. The maps say nothing about poses farther off."""
_LEAST_GAIN = 0.3
"""Nats. A fit ends when a step promises less, which is within the cues' noise."""
_NEAREST = 0.3
"""Metres. No subject is taken to be nearer, so that errors in the picture stay finite."""


class Carried(NamedTuple):
    """A pose as the cues of motion have brought it into a new picture."""

    pose: Pose
    precision: Array
    rays: Array
    """(21, 2) of the landmarks."""
    ray_errors: Array
    """(21,) their standard errors; infinite if no cue measured the motion."""


class ImageFit:
    """Takes one person from picture to picture. `cues` are always the names of those that are switched on."""

    def __init__(self, camera: Camera, detail: int) -> None:
        self._cue_set = CueSet(camera, detail)
        self._frame: CueFrame | None = None

    def render(self, shape: Shape, pose: Pose) -> RenderedBody:
        """The body in the latest picture."""
        assert self._frame, "start comes first"
        return RenderedBody(self._frame, shape, place(shape.rig, *pose))

    def start(self, picture: Picture, cues: Container[str], shape: Shape, pose: Pose) -> None:
        self._frame = self._cue_set.measure(picture, place(shape.rig, *pose), cues)

    def learn(self, cues: Container[str], shape: Shape, pose: Pose) -> None:
        """Show the cues a pose that was fitted to the latest picture's keypoints."""
        self._cue_set.learn(self.render(shape, pose), cues)

    def carry(self, picture: Picture, cues: Container[str], transition: Transition, expected: Pose) -> Carried:
        """Go on to a new picture, and follow the motion into it from the prediction `expected`."""
        self._frame = self._cue_set.measure(picture, transition.body.placement, cues, transition)
        body = transition.body.in_frame(self._frame)
        shape = body.shape
        change = prediction.change_precision(shape.rig, body.placement, transition.seconds)
        motion = self._cue_set.terms(body, motion=True)
        if not motion:
            rays = projected(place(shape.rig, *expected).landmarks)
            return Carried(expected, change, rays, np.full(len(rays), np.inf))

        terms = frame_cost.Terms(gaussian=Gaussian(expected.x, change)).with_cues(motion.values())
        pose, hessian = _descend(shape, terms, expected)
        covariance = np.linalg.inv(positive_definite(hessian, change))
        precision = np.linalg.inv(covariance + _SLIP**2 * np.linalg.inv(change))
        placement = place(shape.rig, *pose)
        rays = projected(placement.landmarks)
        return Carried(pose, precision, rays, _ray_errors(placement, rays, covariance, depth=pose.x[model.DEPTH]))

    def settle(self, shape: Shape, pose: Pose, precision: Array) -> Pose:
        """The pose drawn onto what the cues see in the latest picture, as far as its `precision` lets it."""
        cue_terms = self._cue_set.terms(self.render(shape, pose))
        if not cue_terms:
            return pose
        terms = frame_cost.Terms(gaussian=Gaussian(pose.x, precision).times(POSTURE)).with_cues(cue_terms.values())
        settled, _ = _descend(shape, terms, pose)
        return settled


def _descend(shape: Shape, terms: frame_cost.Terms, pose: Pose) -> tuple[Pose, Array]:
    """The nearby minimum, and the Hessian there."""
    surface = frame_cost.surface(shape.rig, pose.base, terms)
    found = minimize(surface, pose.x, radius=_FIRST_STEP, max_evaluations=_EVALUATIONS, min_decrease=_LEAST_GAIN)
    return Pose(pose.base, found.x), found.hessian


def _ray_errors(placement: Placement, rays: Array, covariance: Array, depth: float) -> Array:
    """(21,) the standard errors of the landmarks' rays, averaged over both axes, from the pose's covariance."""
    jacobians = point_jacobians(placement)[model.FIRST_LANDMARK :]
    across = jacobians[:, :2] - rays[:, :, None] * jacobians[:, 2:]
    variances = (across @ covariance * across).sum(axis=(1, 2)) / 2
    return np.sqrt(variances) / max(depth, _NEAREST)
