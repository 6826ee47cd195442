"""A whole motion's cost, with its gradient and its block-banded Gauss-Newton Hessian."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import bones
from tracker.body.derivatives import new_sums
from tracker.body.kinematics import features, place, place_all
from tracker.body.model import DOF, FIRST_LANDMARK, ROOT_ANGLES, SKELETON
from tracker.body.rig import FEATURES, Rig
from tracker.costs.frame_cost import LANDMARK_FRAMES, Terms, add_terms
from tracker.costs.matches import Matches
from tracker.costs.prior import BoneMixture, mixture_at
from tracker.costs.temporal import TemporalTerms, add_floor, add_temporal, add_turn_limit
from tracker.jit import kernel

HELD = 1e12
"""A stiffness that keeps a parameter where it is for one step."""
_FULL_RATE = 30.0
"""Frames closer together than this rate share their evidence."""
_ANGLE_AGILITY = 1.5
"""Radians per root second: a weak coupling of the angles themselves, for those that move no feature."""
_DAMPING = 0.1
"""Added to the Hessian's diagonal, so that a parameter which nothing observes stays put."""
_LOWER = SKELETON.lower
_UPPER = SKELETON.upper
_FEATURES = len(FEATURES)
_FIRST_JOINT = ROOT_ANGLES.stop


class Trajectory(NamedTuple):
    """A pose for each frame, in that frame's camera axes."""

    bases: Array
    xs: Array

    def rows(self, which: Array | slice) -> "Trajectory":
        """A copy of some frames."""
        return Trajectory(self.bases[which].copy(), self.xs[which].copy())

    def points(self, rig: Rig) -> Array:
        """(T, joints + landmarks, 3)"""
        points, _ = place_all(rig, self.bases, self.xs)
        return points

    def directions(self, rig: Rig) -> Array:
        return bones.directions(self.points(rig))


class TrajectoryProblem(NamedTuple):
    """Everything that a motion's cost depends on, with a row for each fitted frame."""

    times: Array
    rotations: Array
    """(T, 3, 3) from each frame's camera axes to the room's."""
    rays: Array
    weights: Array
    prior: BoneMixture
    temporal: TemporalTerms

    def cut(self, span: slice) -> "TrajectoryProblem":
        """The problem of a run of frames, without the terms that reach beyond it."""
        return TrajectoryProblem(
            times=self.times[span],
            rotations=self.rotations[span],
            rays=self.rays[span],
            weights=self.weights[span],
            prior=BoneMixture(*(rows[span] for rows in self.prior)),
            temporal=self.temporal.cut(span),
        )


class Equations(NamedTuple):
    """For n free parameters in each of T frames."""

    costs: Array
    """(T,)"""
    gradient: Array
    """(T, n)"""
    band: Array
    """(T·n, 3n) the Hessian's columns, each from the diagonal down."""


@kernel
def _frame(
    rig: Rig, motion: Trajectory, problem: TrajectoryProblem, frame: int, shared: Terms
) -> tuple[float, Array, Array, Array, Array]:
    """One frame's own cost, gradient and Gauss-Newton Hessian, and its features with their Jacobians.

    The keypoints and the prior are this frame's. Every other term is as in `shared`.
    """
    x = motion.xs[frame]
    placement = place(rig, motion.bases[frame], x)
    values, jacobians = features(rig, placement, len(rig.features))
    keypoints = Matches(
        LANDMARK_FRAMES.copy(), rig.points[FIRST_LANDMARK:], problem.rays[frame], problem.weights[frame]
    )
    terms = Terms(keypoints, shared.gaussian, mixture_at(problem.prior, frame), *shared[3:])
    sums = new_sums(exact=False)
    cost = add_terms(sums, x, placement, rig, terms, values, jacobians)
    return cost, sums.gradient, sums.hessian, values, jacobians


@kernel
def _into_room(rotation: Array, own: Array, moves: Array, first: int, values: Array, jacobians: Array) -> None:
    """Turn one frame's features `own`, and their Jacobians `moves` from parameter `first` on, into the room's axes."""
    for feature in range(_FEATURES):
        for row in range(3):
            for column in range(3):
                factor = rotation[row, column]
                if factor != 0:
                    values[feature, row] += factor * own[feature, column]
                    for dof in range(jacobians.shape[-1]):
                        jacobians[feature, row, dof] += factor * moves[feature, column, first + dof]


@kernel
def _add_angle_changes(xs: Array, times: Array, first: int, equations: Equations) -> None:
    costs, gradient, band = equations
    size = gradient.shape[1]
    for frame in range(len(xs) - 1):
        weight = 1 / (_ANGLE_AGILITY**2 * (times[frame + 1] - times[frame]))
        for dof in range(_FIRST_JOINT, DOF):
            change = xs[frame + 1, dof] - xs[frame, dof]
            costs[frame] += weight * change**2 / 2
            if first <= dof < first + size:
                gradient[frame, dof - first] -= weight * change
                gradient[frame + 1, dof - first] += weight * change
                column = frame * size + dof - first
                band[column, 0] += weight
                band[column + size, 0] += weight
                band[column, size] -= weight


@kernel
def _hold_at_limits(xs: Array, first: int, equations: Equations) -> None:
    _, gradient, band = equations
    count, size = gradient.shape
    for frame in range(count):
        for dof in range(size):
            x = xs[frame, first + dof]
            slope = gradient[frame, dof]
            band[frame * size + dof, 0] += _DAMPING
            if (x <= _LOWER[first + dof] and slope > 0) or (x >= _UPPER[first + dof] and slope < 0):
                gradient[frame, dof] = 0.0
                band[frame * size + dof, 0] = HELD


@kernel
def _equations(
    rig: Rig, motion: Trajectory, problem: TrajectoryProblem, shared: Terms, first: int, size: int
) -> Equations:
    count = len(motion.xs)
    times = problem.times
    equations = Equations(np.zeros(count), np.zeros((count, size)), np.zeros((count * size, 3 * size)))
    costs, gradient, band = equations
    values = np.zeros((count, _FEATURES, 3))
    jacobians = np.zeros((count, _FEATURES, 3, size))
    for frame in range(count):
        cost, slope, hessian, own, moves = _frame(rig, motion, problem, frame, shared)
        share = 1.0
        if 0 < frame < count - 1:
            share = min((times[frame + 1] - times[frame - 1]) * _FULL_RATE / 2, 1.0)
        costs[frame] = share * cost
        for column in range(size):
            gradient[frame, column] = share * slope[first + column]
            for row in range(column, size):
                band[frame * size + column, row - column] = share * hessian[first + column, first + row]
        _into_room(problem.rotations[frame], own, moves, first, values[frame], jacobians[frame])
    add_temporal(values, jacobians, problem.temporal, costs, gradient, band)
    add_floor(values, jacobians, problem.temporal, costs, gradient, band)
    add_turn_limit(values, jacobians, times, costs, gradient, band)
    _add_angle_changes(motion.xs, times, first, equations)
    _hold_at_limits(motion.xs, first, equations)
    return equations


def equations(rig: Rig, motion: Trajectory, problem: TrajectoryProblem, free: slice = slice(0, DOF)) -> Equations:
    """In the `free` parameters of each frame."""
    return _equations(rig, motion, problem, Terms(), int(free.start), int(free.stop - free.start))


def covariances(rig: Rig, motion: Trajectory, problem: TrajectoryProblem) -> Array:
    """(T, 32, 32) each frame's Laplace covariance from its own evidence.

    Neighbouring frames are left out on purpose: they repeat the same errors, and would feign certainty.
    """
    hessians = np.empty((len(motion.xs), DOF, DOF))
    for frame in range(len(hessians)):
        _, _, hessians[frame], _, _ = _frame(rig, motion, problem, frame, Terms())
    return np.linalg.inv(hessians + np.eye(DOF))
