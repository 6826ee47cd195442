"""One frame's cost: the terms fused over a single kinematic evaluation, as a surface to search."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import BONES, PARTS
from tracker.body.derivatives import Sums, finish, new_sums
from tracker.body.kinematics import Placement, Pose, features, place
from tracker.body.model import DOF, FIRST_LANDMARK, LANDMARK_ERRORS, POINT_FRAMES, SKELETON
from tracker.body.rig import Rig
from tracker.costs.collision import add_collisions
from tracker.costs.field import Probes, add_probes, join_probes
from tracker.costs.gaussian import POSTURE, Gaussian, add_gaussian
from tracker.costs.matches import Matches, add_matches, join_matches
from tracker.costs.prior import BoneMixture, add_prior
from tracker.jit import kernel
from tracker.search import Surface

SCALE = np.concatenate([[0.4, 0.4, 0.8], np.ones(DOF - 3)])
"""Metres, then radians. A step of one such unit in any parameter moves the body about as much as any other."""

LANDMARK_FRAMES = POINT_FRAMES[FIRST_LANDMARK:].copy()
NO_MATCHES = Matches(
    frames=np.zeros(0, np.int64), points=np.zeros((0, 3)), targets=np.zeros((0, 2)), weights=np.zeros(0)
)
NO_PROBES = Probes(
    frames=np.zeros(0, np.int64),
    points=np.zeros((0, 3)),
    layers=np.zeros(0, np.int64),
    weights=np.zeros(0),
    maps=np.zeros((1, 1, 1), np.float32),
    to_map=np.zeros((2, 3)),
)
NO_PRIOR = BoneMixture(
    to_view=np.eye(3),
    means=np.zeros((1, len(BONES), 3)),
    precisions=np.zeros((1, len(BONES), 3)),
    log_scales=np.zeros((1, len(PARTS))),
    strengths=np.zeros(len(PARTS)),
)
_BONE_COUNT = len(BONES)
_SCATTER = 0.6
"""The share of a landmark's error that is left once the shape has absorbed the steady part."""

CueTerm = Matches | Probes
"""The two forms that an image cue's cost can take."""


class Terms(NamedTuple):
    """What a frame's cost is made of, besides the cost of self-collision."""

    keypoints: Matches = NO_MATCHES
    gaussian: Gaussian = POSTURE
    prior: BoneMixture = NO_PRIOR
    cue_matches: Matches = NO_MATCHES
    cue_probes: Probes = NO_PROBES
    """All image cues, joined by their form, so that one compiled kernel serves any choice of them."""

    def with_cues(self, cue_terms: Collection[CueTerm]) -> "Terms":
        """These terms, with `cue_terms` of one frame in place of any earlier image cues."""
        matches = [term for term in cue_terms if isinstance(term, Matches)]
        probes = [term for term in cue_terms if isinstance(term, Probes)]
        return self._replace(
            cue_matches=join_matches(matches) if matches else NO_MATCHES,
            cue_probes=join_probes(probes) if probes else NO_PROBES,
        )


def keypoint_weights(confidence: Array, distance: float | Array) -> Array:
    """Inverse variances of the landmarks' x/z and y/z, for a person `distance` metres away."""
    return confidence * (distance / (_SCATTER * LANDMARK_ERRORS)) ** 2


def keypoint_matches(rig: Rig, rays: Array, weights: Array) -> Matches:
    return Matches(LANDMARK_FRAMES, rig.points[FIRST_LANDMARK:], np.ascontiguousarray(rays), weights)


@kernel
def add_terms(
    sums: Sums, x: Array, placement: Placement, rig: Rig, terms: Terms, bones: Array, jacobians: Array
) -> float:
    """The one list of a frame's cost terms, for the filter and the smoother. Completes `sums`, and returns the nats.

    `placement` is that of the parameters `x` (32,). `bones` (n, 3) and `jacobians` (n, 3, 32) are its first n
    features: the eleven bones or more, or none if the prior is off.
    """
    cost = add_collisions(sums, placement, rig)
    cost += add_gaussian(sums, x, terms.gaussian)
    cost += add_matches(sums, placement, terms.keypoints)
    cost += add_matches(sums, placement, terms.cue_matches)
    cost += add_probes(sums, placement, terms.cue_probes)
    if len(bones):
        cost += add_prior(sums, placement, rig, bones, jacobians, terms.prior)
    finish(sums, placement)
    return cost


@kernel
def _evaluate(x: Array, base: Array, rig: Rig, terms: Terms) -> tuple[float, Array, Array]:
    placement = place(rig, base, x)
    bones, jacobians = features(rig, placement, _BONE_COUNT if terms.prior.strengths.any() else 0)
    sums = new_sums(exact=True)
    cost = add_terms(sums, x, placement, rig, terms, bones, jacobians)
    return cost, sums.gradient, sums.hessian


def surface(rig: Rig, base: Array, terms: Terms) -> Surface:
    """The cost over all 32 parameters, with its exact Hessian."""
    return Surface(lambda x: _evaluate(x, base, rig, terms), SKELETON.lower, SKELETON.upper, SCALE)


def section(rig: Rig, pose: Pose, terms: Terms, dofs: Array) -> Surface:
    """The cost over a run of neighbouring parameters, with the others held as in `pose`."""
    span = slice(dofs[0], dofs[-1] + 1)
    x = pose.x.copy()

    def evaluate(values: Array) -> tuple[float, Array, Array]:
        x[span] = values
        cost, gradient, hessian = _evaluate(x, pose.base, rig, terms)
        return cost, gradient[span], hessian[span, span].copy()

    return Surface(evaluate, SKELETON.lower[span], SKELETON.upper[span], SCALE[span])
