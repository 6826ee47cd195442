"""Smoothing that follows the movement: firm where a bone is slow, so that noise averages out, and loose elsewhere."""

from tracker.body import model
from tracker.body.rig import ROOT_FEATURE, Rig
from tracker.geometry.series import local_speeds
from tracker.pose.smoothing.trajectory import Trajectory, TrajectoryProblem
from tracker.priors import dynamics

_CALM = 0.15
_GAIN = 1.5
"""A bone's agility, as a share of the dynamics' own: at rest, and more for each time that it has their usual speed."""
_BONES = slice(ROOT_FEATURE)


def paced(rig: Rig, motion: Trajectory, problem: TrajectoryProblem) -> TrajectoryProblem:
    """The problem with each bone's agility in proportion to its speed in `motion`."""
    joints = motion.points(rig)[:, : model.FIRST_LANDMARK] @ problem.rotations.swapaxes(1, 2)
    speeds = local_speeds(problem.times, rig.features[_BONES] @ joints)
    weights = problem.temporal.weights.copy()
    weights[:, _BONES] /= _CALM**2 + (_GAIN * speeds / dynamics.SPEED[_BONES]) ** 2
    return problem._replace(temporal=problem.temporal._replace(weights=weights))
