"""One set of limb lengths for a person, from many frames at once.

Each frame's pose is fitted, then eliminated from the joint normal equations (a Schur complement), so
that a length is not simply absorbed by a limb leaning further in depth. Size itself cannot be seen,
so the result keeps the model's height.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.body.inverse_kinematics import solve_pose, stand
from tracker.body.kinematics import Placement, place, point_jacobians
from tracker.body.rig import Shape
from tracker.costs import frame_cost
from tracker.costs.gaussian import POSTURE
from tracker.costs.matches import NEAREST, TAIL, projected
from tracker.costs.prior import bone_mixtures
from tracker.pose.filtering.mixture import positive_definite
from tracker.priors.pose_prior import PosePrior
from tracker.search import minimize

_INDEPENDENT_FRAMES = 20
"""A detector repeats its errors, so no number of frames counts for more than this many."""
_NEWTON_STEPS = 2
"""In the dimensions. Landmarks are linear in them, so few are needed."""
_EVALUATIONS = 15
_LEAST_GAIN = 0.02
"""Nats. Each pose is fitted more closely than in the filter, because the elimination assumes a minimum."""
_REACH = 3 * model.DIMENSION_SPREADS
"""A dimension farther than this from the model's is the detector's mistake, not the person's build."""
_DAMPING = 1e-3 * np.eye(model.DOF)
"""Keeps the pose's block invertible along the root, which the resting posture leaves free."""
_LANDMARKS = slice(model.FIRST_LANDMARK, None)
_POSE = slice(None, model.DOF)
_DIMENSIONS = slice(model.DOF, None)
"""The two blocks of one frame's normal equations."""


def _carriers() -> Array:
    """(landmarks, 32): 1 for each frame whose offset lies on the way from the root to a landmark."""
    chain = np.eye(model.DOF)
    for frame, parent in enumerate(model.SKELETON.parents[1:], 1):
        chain[frame] += chain[parent]
    return chain[frame_cost.LANDMARK_FRAMES]


_CARRIERS = _carriers()


class FittedShape(NamedTuple):
    shape: Shape
    bases: Array
    xs: Array
    """Each frame's own best pose at that shape."""


def _stretches(rotations: Array) -> Array:
    """(N, landmarks, 3, dimensions) how each landmark moves with each dimension, for `rotations` (N, 32, 3, 3)."""
    links = model.SKELETON.offsets @ rotations[:, model.SKELETON.parents].mT
    own = model.POINT_OFFSETS[_LANDMARKS] @ rotations[:, frame_cost.LANDMARK_FRAMES].mT
    carried = _CARRIERS @ links.reshape(*links.shape[:2], -1)
    return (carried.reshape(own.shape) + own).mT


def _equations(placements: list[Placement], pose_hessians: Array, rays: Array, weights: Array) -> tuple[Array, Array]:
    """The gradient and Hessian in the dimensions, summed over N frames whose poses are free to follow."""
    count = len(placements)
    landmarks = np.array([placement.landmarks for placement in placements])
    by_pose = np.array([point_jacobians(placement)[_LANDMARKS] for placement in placements])
    by_dimensions = _stretches(np.array([placement.rotations for placement in placements]))
    in_space = np.concatenate([by_pose, by_dimensions], axis=-1)
    seen_at = projected(landmarks)
    depths = np.maximum(landmarks[..., 2:, None], NEAREST)
    in_picture = (in_space[:, :, :2] - seen_at[..., None] * in_space[:, :, 2:]) / depths
    jacobians = in_picture.reshape(count, -1, in_picture.shape[-1])

    misses = seen_at - rays
    robust_weights = weights * (TAIL + 2) / (TAIL + weights * (misses**2).sum(axis=-1))
    weighted = jacobians.mT * np.repeat(robust_weights, 2, axis=1)[:, None]
    normal = weighted @ jacobians

    of_keypoints = normal[:, _POSE, _POSE]
    of_other_terms = [positive_definite(rest, POSTURE.precision) for rest in pose_hessians - of_keypoints + _DAMPING]
    coupling = normal[:, _POSE, _DIMENSIONS]
    absorbed = coupling.mT @ np.linalg.solve(of_keypoints + of_other_terms, coupling)
    gradient = np.einsum("ndm,nm->d", weighted[:, _DIMENSIONS], misses.reshape(count, -1))
    return gradient, (normal[:, _DIMENSIONS, _DIMENSIONS] - absorbed).sum(axis=0)


def fit_shape(rays: Array, confidence: Array, prior: PosePrior, strength: float, girths: Array) -> FittedShape:
    """The shape that best explains keypoints `rays` (N, 21, 2) with the prior at this `strength`."""
    shape = Shape(girths=girths)
    mixtures = bone_mixtures(prior, strength)
    bases, xs = solve_pose(shape.rig, prior.likeliest())
    stand(shape.rig, bases, xs, rays, confidence)
    distances = np.linalg.norm(xs[:, model.POSITION], axis=1, keepdims=True)
    weights = frame_cost.keypoint_weights(confidence, distances)
    share = min(1.0, _INDEPENDENT_FRAMES / len(rays))
    stiffness = model.DIMENSION_SPREADS**-2

    def refit_poses(shape: Shape) -> Array:
        """Updates `xs`, and returns each pose's Hessian."""
        hessians = np.empty((len(rays), model.DOF, model.DOF))
        for frame in range(len(rays)):
            keypoints = frame_cost.keypoint_matches(shape.rig, rays[frame], weights[frame])
            surface = frame_cost.surface(shape.rig, bases[frame], frame_cost.Terms(keypoints, prior=mixtures.at(frame)))
            found = minimize(surface, xs[frame], max_evaluations=_EVALUATIONS, min_decrease=_LEAST_GAIN)
            xs[frame] = found.x
            hessians[frame] = found.hessian
        return hessians

    for _ in range(_NEWTON_STEPS):
        pose_hessians = refit_poses(shape)
        placements = [place(shape.rig, base, x) for base, x in zip(bases, xs, strict=True)]
        slope, curvature = _equations(placements, pose_hessians, rays, weights)
        gradient = stiffness * (shape.dimensions - 1) + share * slope
        hessian = np.diag(stiffness) + share * curvature
        dimensions = shape.dimensions - np.linalg.solve(hessian, gradient)
        shape = Shape(np.clip(dimensions, 1 - _REACH, 1 + _REACH), girths)
    refit_poses(shape)

    factor = model.HEIGHT / shape.height
    xs[:, model.POSITION] *= factor
    return FittedShape(Shape(shape.dimensions * factor, girths), bases, xs)
