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
from tracker.body.kinematics import Pose, place, point_jacobians
from tracker.body.rig import Shape
from tracker.costs import frame_cost
from tracker.costs.gaussian import POSTURE
from tracker.costs.matches import NEAREST, TAIL, Matches, projected
from tracker.costs.prior import bone_mixtures
from tracker.filtering.mixture import positive_definite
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
    """(landmarks, 3, dimensions) how each landmark moves with each dimension."""
    links = model.SKELETON.offsets @ rotations[model.SKELETON.parents].swapaxes(1, 2)
    own = model.POINT_OFFSETS[_LANDMARKS] @ rotations[frame_cost.LANDMARK_FRAMES].swapaxes(1, 2)
    return (np.tensordot(_CARRIERS, links, 1) + own).swapaxes(1, 2)


def _equations(shape: Shape, pose: Pose, pose_hessian: Array, keypoints: Matches) -> tuple[Array, Array]:
    """The gradient and Hessian in the dimensions, with the pose free to follow."""
    placement = place(shape.rig, *pose)
    rays = projected(placement.landmarks)
    depths = np.maximum(placement.landmarks[:, 2:, None], NEAREST)
    in_space = np.concatenate([point_jacobians(placement)[_LANDMARKS], _stretches(placement.rotations)], axis=2)
    in_picture = (in_space[:, :2] - rays[:, :, None] * in_space[:, 2:]) / depths
    jacobian = in_picture.reshape(-1, in_picture.shape[-1])

    misses = rays - keypoints.targets
    robust_weights = keypoints.weights * (TAIL + 2) / (TAIL + keypoints.weights * (misses**2).sum(axis=1))
    weighted = jacobian.T * np.repeat(robust_weights, 2)
    normal = weighted @ jacobian

    other_terms = positive_definite(pose_hessian - normal[_POSE, _POSE] + _DAMPING, POSTURE.precision)
    pose_block = other_terms + normal[_POSE, _POSE]
    coupling = normal[_POSE, _DIMENSIONS]
    gradient = weighted[_DIMENSIONS] @ misses.ravel()
    hessian = normal[_DIMENSIONS, _DIMENSIONS] - coupling.T @ np.linalg.solve(pose_block, coupling)
    return gradient, hessian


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

    def refit_pose(frame: int, shape: Shape) -> tuple[Array, Matches]:
        """Updates `xs`, and returns the Hessian and the keypoint term."""
        keypoints = frame_cost.keypoint_matches(shape.rig, rays[frame], weights[frame])
        surface = frame_cost.surface(shape.rig, bases[frame], frame_cost.Terms(keypoints, prior=mixtures.at(frame)))
        found = minimize(surface, xs[frame], max_evaluations=_EVALUATIONS, min_decrease=_LEAST_GAIN)
        xs[frame] = found.x
        return found.hessian, keypoints

    for _ in range(_NEWTON_STEPS):
        gradient = stiffness * (shape.dimensions - 1)
        hessian = np.diag(stiffness)
        for frame in range(len(rays)):
            pose_hessian, keypoints = refit_pose(frame, shape)
            slope, curvature = _equations(shape, Pose(bases[frame], xs[frame]), pose_hessian, keypoints)
            gradient += share * slope
            hessian += share * curvature
        dimensions = shape.dimensions - np.linalg.solve(hessian, gradient)
        shape = Shape(np.clip(dimensions, 1 - _REACH, 1 + _REACH), girths)
    for frame in range(len(rays)):
        refit_pose(frame, shape)

    factor = model.HEIGHT / shape.height
    xs[:, model.POSITION] *= factor
    return FittedShape(Shape(shape.dimensions * factor, girths), bases, xs)
