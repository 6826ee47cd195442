"""The best motion of a window, with what the room does to it."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import model
from tracker.results.hints import Hint
from tracker.smoothing.contacts import SOLES, grounded, planted, with_contacts
from tracker.smoothing.lifting import Lifting, Solution
from tracker.smoothing.refinement import refine
from tracker.smoothing.trajectory import Trajectory

_ITERATIONS = 6


class BestMotion(NamedTuple):
    solution: Solution
    contact: Array
    """(T, 2) 1 where a foot is planted, else 0."""


def best_motion(lifting: Lifting, steps: Array, hints: list[Hint], *, smooth: bool) -> BestMotion:
    """Without `smooth`, it is the filter's motion, with its contacts only noted."""
    track = lifting.track
    if smooth:
        best = lifting.solve(hints)
    else:
        filtered = Trajectory(steps["base"].astype(float), steps["x"].astype(float))
        best = lifting.placed(filtered, lifting.prior.merged())
    down = planted(track, np.arange(len(steps)), lifting.prior.contact, best.motion.xs[:, model.DEPTH])
    if smooth:
        soles = best.motion.points(lifting.rig)[:, SOLES] @ track.rotations.swapaxes(1, 2)
        down = grounded(track.times, down, soles, lifting.floor)
        temporal = with_contacts(best.problem.temporal, track.times, down, soles, lifting.floor)
        problem = best.problem._replace(temporal=temporal)
        best = Solution(refine(lifting.rig, best.motion, problem, _ITERATIONS), problem, best.prior)
    return BestMotion(best, down.reshape(len(down), 2, -1).any(axis=1).astype(float))
