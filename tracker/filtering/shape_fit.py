"""One set of limb lengths for a person, from many frames at once.

Each frame's pose is fitted, then eliminated from the joint normal equations (a Schur complement), so
that a length is not simply absorbed by a limb leaning further in depth. Size itself cannot be seen,
so the result keeps the model's height.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.body.inverse_kinematics import solve_pose
from tracker.body.kinematics import place, point_jacobians
from tracker.body.rig import Shape
from tracker.costs import frame_cost, matches
from tracker.costs.gaussian import POSTURE
from tracker.costs.matches import projected
from tracker.costs.prior import BoneMixture, bone_mixtures
from tracker.filtering.initial_pose import stand
from tracker.filtering.mixture import positive_definite
from tracker.priors.pose_prior import PosePrior
from tracker.search import minimize

_INDEPENDENT_FRAMES = 20
"""A detector repeats its errors, so no number of frames counts for more than this many."""
_ROUNDS = 2
_LANDMARKS = slice(model.FIRST_LANDMARK, None)


def _carriers() -> Array:
    """(landmarks, 32): 1 for each frame whose offset lies on the way from the root to a landmark."""
    chain = np.eye(model.DOF)
    for frame, parent in enumerate(model.SKELETON.parents[1:], 1):
        chain[frame] += chain[parent]
    return chain[frame_cost.LANDMARK_FRAMES]


_CARRIERS = _carriers()


class Sized(NamedTuple):
    shape: Shape
    bases: Array
    xs: Array
    """Each frame's own best pose at that shape."""


def _stretches(rotations: Array) -> Array:
    """(landmarks, 3, dimensions) how each landmark moves with each dimension."""
    links = model.SKELETON.offsets @ rotations[model.SKELETON.parents].swapaxes(1, 2)
    own = model.POINT_OFFSETS[_LANDMARKS] @ rotations[frame_cost.LANDMARK_FRAMES].swapaxes(1, 2)
    return (np.tensordot(_CARRIERS, links, 1) + own).swapaxes(1, 2)


def _equations(shape: Shape, base: Array, x: Array, hessian: Array, keypoints: matches.Matches) -> tuple[Array, Array]:
    """The gradient and Hessian in the dimensions, with the pose free to follow."""
    placement = place(shape.rig, base, x)
    points = placement.points[_LANDMARKS]
    rays = projected(points)
    moves = np.concatenate([point_jacobians(placement)[_LANDMARKS], _stretches(placement.rotations)], 2)
    moves = (moves[:, :2] - rays[:, :, None] * moves[:, 2:]) / np.maximum(points[:, 2:, None], matches.NEAREST)
    misses = rays - keypoints.targets
    pulls = keypoints.weights * (matches.TAIL + 2) / (matches.TAIL + keypoints.weights * (misses**2).sum(1))
    moves = moves.reshape(-1, moves.shape[-1])
    weighted = moves.T * np.repeat(pulls, 2)
    normal, dof = weighted @ moves, model.DOF
    pose_block = (
        positive_definite(hessian - normal[:dof, :dof] + 1e-3 * np.eye(dof), POSTURE.precision) + normal[:dof, :dof]
    )
    coupling = normal[:dof, dof:]
    return weighted[dof:] @ misses.ravel(), normal[dof:, dof:] - coupling.T @ np.linalg.solve(pose_block, coupling)


def fit_shape(rays: Array, confidence: Array, prior: PosePrior, strength: float, girths: Array) -> Sized:
    """The shape that best explains keypoints `rays` (N, 21, 2) with the prior at this `strength`."""
    shape, mixtures = Shape(girths=girths), bone_mixtures(prior, strength)
    bases, xs = solve_pose(shape.rig, prior.likeliest())
    stand(shape.rig, bases, xs, rays, confidence)
    weights = frame_cost.keypoint_weights(confidence, np.linalg.norm(xs[:, :3], axis=1, keepdims=True))
    share, stiffness = min(1.0, _INDEPENDENT_FRAMES / len(rays)), model.DIMENSION_SPREADS**-2
    for remaining in range(_ROUNDS, -1, -1):
        gradient, hessian = stiffness * (shape.dimensions - 1), np.diag(stiffness)
        for frame, base in enumerate(bases):
            keypoints = frame_cost.keypoint_matches(shape.rig, rays[frame], weights[frame])
            terms = frame_cost.Terms(keypoints, prior=BoneMixture(*(rows[frame] for rows in mixtures)))
            found = minimize(
                frame_cost.surface(shape.rig, base, terms), xs[frame], max_evaluations=15, min_decrease=0.02
            )
            xs[frame] = found.x
            if remaining:
                slope, curvature = _equations(shape, base, found.x, found.hessian, keypoints)
                gradient, hessian = gradient + share * slope, hessian + share * curvature
        if remaining:
            reach = 3 * model.DIMENSION_SPREADS
            shape = Shape(np.clip(shape.dimensions - np.linalg.solve(hessian, gradient), 1 - reach, 1 + reach), girths)
    factor = model.HEIGHT / shape.height
    xs[:, :3] *= factor
    return Sized(Shape(shape.dimensions * factor, girths), bases, xs)
