"""Refining a whole motion at once: Gauss-Newton on a block-banded system, within the joint limits."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from tracker.arrays import Array
from tracker.body.derivatives import finish, new_sums
from tracker.body.kinematics import features, place
from tracker.body.model import DOF, FIRST_LANDMARK, SKELETON
from tracker.body.rig import FEATURES, Rig
from tracker.costs.collision import add_collisions
from tracker.costs.frame_cost import LANDMARK_FRAMES
from tracker.costs.gaussian import POSTURE, Gaussian, add_gaussian
from tracker.costs.matches import Matches, add_matches
from tracker.costs.prior import BoneMixture, add_prior
from tracker.costs.temporal import TemporalTerms, add_floor, add_temporal
from tracker.jit import kernel
from tracker.priors import dynamics

_FULL_RATE = 30.0
"""Frames closer together than this rate share their evidence."""
_ANGLE_AGILITY = 1.5
"""Radians per root second: a weak tie on the angles themselves, for those that move no feature."""
_HELD = 1e12
"""A stiffness that keeps a parameter where it is for one step."""
_LONGEST_STEP, _SETTLED, _MARGIN = 0.5, 0.02, 6
_LOWER, _UPPER = SKELETON.lower, SKELETON.upper
_FEATURES, _FIRST_JOINT = len(FEATURES), 6


class Trajectory(NamedTuple):
    bases: Array
    xs: Array


class TrajectoryProblem(NamedTuple):
    """Everything that a motion's cost depends on, with a row for each fitted frame."""

    times: Array
    turns: Array
    """(T, 3, 3) from each frame's camera axes to the room's."""
    rays: Array
    weights: Array
    prior: BoneMixture
    temporal: TemporalTerms


def dynamics_terms(times: Array) -> TemporalTerms:
    """The dynamics alone, with no floor and no contacts."""
    count, moving = len(times), len(dynamics.MEMORY)
    taps, weights = np.zeros((count, _FEATURES, 3)), np.zeros((count, _FEATURES))
    gaps = np.diff(times)[:, None]
    spans = (gaps[:-1] + gaps[1:]) / 2
    before, after = np.exp(-spans / dynamics.MEMORY) / gaps[:-1], np.broadcast_to(1 / gaps[1:], (len(spans), moving))
    taps[1:-1, :moving] = np.stack([before, -before - after, after], -1)
    weights[1:-1, :moving] = 1 / (spans * dynamics.AGILITY**2)
    return TemporalTerms(taps, weights, np.zeros(4), np.zeros((count, 4, 2)))


@kernel
def _frame(
    rig: Rig, base: Array, x: Array, clip: TrajectoryProblem, frame: int, posture: Gaussian
) -> tuple[float, Array, Array, Array, Array]:
    """One frame's own cost, gradient and Gauss-Newton Hessian, and its features with their Jacobians."""
    placement, sums, b = place(rig, base, x), new_sums(False), clip.prior
    values, jacobians = features(rig, placement, len(rig.features))
    keypoints = Matches(LANDMARK_FRAMES.copy(), rig.points[FIRST_LANDMARK:], clip.rays[frame], clip.weights[frame])
    prior = BoneMixture(b.to_view[frame], b.means[frame], b.precisions[frame], b.log_scales[frame], b.strengths[frame])
    cost = add_collisions(sums, placement, rig) + add_gaussian(sums, x, posture)
    cost += add_matches(sums, placement, keypoints) + add_prior(sums, placement, rig, values, jacobians, prior)
    finish(sums, placement)
    return cost, sums.gradient, sums.hessian, values, jacobians


@kernel
def _equations(
    rig: Rig, motion: Trajectory, clip: TrajectoryProblem, posture: Gaussian, first: int, size: int
) -> tuple[Array, Array, Array]:
    """Each frame's cost, and the gradient and banded Hessian in the `size` parameters from `first` on."""
    count, times = len(motion.xs), clip.times
    costs, gradient, band = np.zeros(count), np.zeros((count, size)), np.zeros((count * size, 3 * size))
    values, jacobians = np.zeros((count, _FEATURES, 3)), np.zeros((count, _FEATURES, 3, size))
    for frame in range(count):
        cost, slope, hessian, own, moves = _frame(rig, motion.bases[frame], motion.xs[frame], clip, frame, posture)
        span = times[min(frame + 1, count - 1)] - times[max(frame - 1, 0)]
        share = min(span * _FULL_RATE / 2, 1.0) if 0 < frame < count - 1 else 1.0
        costs[frame] = share * cost
        for column in range(size):
            gradient[frame, column] = share * slope[first + column]
            for row in range(column, size):
                band[frame * size + column, row - column] = share * hessian[first + column, first + row]
        for feature in range(_FEATURES):
            for row in range(3):
                for column in range(3):
                    turn = clip.turns[frame, row, column]
                    if turn != 0:
                        values[frame, feature, row] += turn * own[feature, column]
                        for dof in range(size):
                            jacobians[frame, feature, row, dof] += turn * moves[feature, column, first + dof]
    add_temporal(values, jacobians, clip.temporal, costs, gradient, band)
    add_floor(values, jacobians, clip.temporal, costs, gradient, band)
    for frame in range(count - 1):
        weight = 1 / (_ANGLE_AGILITY**2 * (times[frame + 1] - times[frame]))
        for dof in range(_FIRST_JOINT, DOF):
            change = motion.xs[frame + 1, dof] - motion.xs[frame, dof]
            costs[frame] += weight * change**2 / 2
            if first <= dof < first + size:
                at = frame * size + dof - first
                gradient[frame, dof - first] -= weight * change
                gradient[frame + 1, dof - first] += weight * change
                band[at, 0], band[at + size, 0], band[at, size] = (
                    band[at, 0] + weight,
                    band[at + size, 0] + weight,
                    band[at, size] - weight,
                )
    for frame in range(count):
        for dof in range(size):
            x, slope_here, at = motion.xs[frame, first + dof], gradient[frame, dof], frame * size + dof
            band[at, 0] += 0.1
            if (x <= _LOWER[first + dof] and slope_here > 0) or (x >= _UPPER[first + dof] and slope_here < 0):
                gradient[frame, dof], band[at, 0] = 0.0, _HELD
    return costs, gradient, band


def _newton_step(gradient: Array, band: Array) -> Array:
    """Uses up the band. No frame moves by more than a safe length."""
    step = -solveh_banded(band.T, gradient.ravel(), overwrite_ab=True, lower=True, check_finite=False)
    step = step.reshape(gradient.shape)
    return step / np.maximum(np.abs(step).max(1, keepdims=True) / _LONGEST_STEP, 1)


def _moved(motion: Trajectory, first: int, step: Array) -> Trajectory:
    xs = motion.xs.copy()
    xs[:, first : first + step.shape[1]] += step
    return Trajectory(motion.bases, np.clip(xs, _LOWER, _UPPER))


def nudge(rig: Rig, motion: Trajectory, clip: TrajectoryProblem) -> Trajectory:
    """One unchecked step, for a motion that was the minimum of a slightly different cost."""
    return _moved(motion, 0, _newton_step(*_equations(rig, motion, clip, POSTURE, 0, DOF)[1:]))


def _descend(
    rig: Rig, motion: Trajectory, clip: TrajectoryProblem, iterations: int, first: int, size: int, held: Array
) -> Trajectory:
    costs, gradient, band = _equations(rig, motion, clip, POSTURE, first, size)
    for _ in range(iterations):
        band.reshape(len(costs), size, -1)[held, :, 0] = _HELD
        step = _newton_step(gradient, band)
        for share in (1.0, 0.4, 0.1):
            trial = _moved(motion, first, share * step)
            trial_costs, gradient, band = _equations(rig, trial, clip, POSTURE, first, size)
            gain = costs.sum() - trial_costs.sum()
            if gain > 0:
                motion, costs = trial, trial_costs
                break
        if not gain > _SETTLED * len(costs):
            break
    return motion


def refine(rig: Rig, motion: Trajectory, clip: TrajectoryProblem, iterations: int) -> Trajectory:
    """The motion moved downhill."""
    return _descend(rig, motion, clip, iterations, 0, DOF, np.zeros(len(motion.xs), bool))


def refine_part(
    rig: Rig, motion: Trajectory, clip: TrajectoryProblem, iterations: int, dofs: Array, where: Array
) -> Trajectory:
    """The motion moved downhill in one run of parameters, and only in and near the frames `where`."""
    distance = np.abs(np.arange(len(where))[:, None] - np.flatnonzero(where)).min(1)
    xs, near = motion.xs.copy(), np.flatnonzero(distance <= _MARGIN + 2)
    for run in np.split(near, np.flatnonzero(np.diff(near) > 1) + 1):
        span = slice(run[0], run[-1] + 1)
        piece = Trajectory(motion.bases[span], xs[span])
        xs[span] = _descend(
            rig, piece, _cut(clip, span), iterations, int(dofs[0]), len(dofs), distance[span] > _MARGIN
        ).xs
    return Trajectory(motion.bases, xs)


def _cut(clip: TrajectoryProblem, span: slice) -> TrajectoryProblem:
    weights = clip.temporal.weights[span].copy()
    weights[[0, -1]] = 0
    temporal = TemporalTerms(clip.temporal.taps[span], weights, clip.temporal.floor, clip.temporal.pressing[span])
    prior = BoneMixture(*(rows[span] for rows in clip.prior))
    return TrajectoryProblem(clip.times[span], clip.turns[span], clip.rays[span], clip.weights[span], prior, temporal)


def frame_costs(rig: Rig, motion: Trajectory, clip: TrajectoryProblem) -> Array:
    return _equations(rig, motion, clip, POSTURE, 0, 1)[0]


@kernel
def _hessians(rig: Rig, motion: Trajectory, clip: TrajectoryProblem, posture: Gaussian) -> Array:
    hessians = np.empty((len(motion.xs), DOF, DOF))
    for frame in range(len(hessians)):
        hessian = _frame(rig, motion.bases[frame], motion.xs[frame], clip, frame, posture)[2]
        for row in range(DOF):
            for column in range(DOF):
                hessians[frame, row, column] = hessian[row, column]
    return hessians


def covariances(rig: Rig, motion: Trajectory, clip: TrajectoryProblem) -> Array:
    """(T, 32, 32) each frame's Laplace covariance from its own evidence.

    Neighbouring frames are left out on purpose: they repeat the same errors, and would feign certainty.
    """
    return np.linalg.inv(_hessians(rig, motion, clip, POSTURE) + np.eye(DOF))
