"""Moving a whole motion downhill: Gauss-Newton within the joint limits."""

import numpy as np
from scipy.linalg import solveh_banded

from tracker.arrays import Array
from tracker.body.model import DOF, SKELETON
from tracker.body.rig import Rig
from tracker.pose.smoothing.trajectory import HELD, Equations, Trajectory, TrajectoryProblem, equations

_LONGEST_STEP = 0.5
"""Radians or metres in any parameter. The equations do not hold farther."""
_STEP_SHARES = (1.0, 0.4, 0.1)
_SETTLED = 0.02
"""Nats for each frame. A smaller gain ends the descent."""
_COSTS_ONLY = slice(0, 0)
"""No free parameters, for the last trial. Its Hessian would not be used."""


def _newton_step(system: Equations, held: Array | None) -> Array:
    """Uses up the band."""
    _, gradient, band = system
    if held is not None:
        band.reshape(*gradient.shape, -1)[held, :, 0] = HELD
    step = -solveh_banded(band.T, gradient.ravel(), overwrite_ab=True, lower=True, check_finite=False)
    step = step.reshape(gradient.shape)
    return step / np.maximum(np.abs(step).max(axis=1, keepdims=True) / _LONGEST_STEP, 1)


def _moved(motion: Trajectory, free: slice, step: Array) -> Trajectory:
    xs = motion.xs.copy()
    xs[:, free] += step
    return Trajectory(motion.bases, np.clip(xs, SKELETON.lower, SKELETON.upper))


def refine(
    rig: Rig,
    motion: Trajectory,
    problem: TrajectoryProblem,
    iterations: int,
    *,
    free: slice = slice(0, DOF),
    held: Array | None = None,
) -> Trajectory:
    """Only the `free` parameters change, and none in the frames `held` (T,)."""
    system = equations(rig, motion, problem, free)
    cost = system.costs.sum()
    for remaining in reversed(range(iterations)):
        step = _newton_step(system, held)
        for share in _STEP_SHARES:
            trial = _moved(motion, free, share * step)
            system = equations(rig, trial, problem, free if remaining else _COSTS_ONLY)
            gain = cost - system.costs.sum()
            if gain > 0:
                motion = trial
                cost -= gain
                break
        if not gain > _SETTLED * len(motion.xs):
            break
    return motion
