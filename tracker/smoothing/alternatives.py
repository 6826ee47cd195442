"""The motions after the best one.

Each takes a rival path for some part wherever there is one. Elsewhere it leans every bone toward or
away from the camera by about its uncertainty, so that together they also span the best valley's width.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import bones, inverse_kinematics, model
from tracker.body.kinematics import place_all
from tracker.body.rig import Rig
from tracker.costs.prior import bone_mixtures
from tracker.priors.pose_prior import PosePrior
from tracker.smoothing import paths
from tracker.smoothing.trajectory import Trajectory, TrajectoryProblem, nudge, refine_part

_LEAN = 0.85
"""In the prior's spreads."""
_LEAN_COLUMNS = (1, 1, 2, 3, 3, 4, 4, 5, 7, 6, 7)
"""For each bone, a column of a Hadamard matrix. Each motion takes a row, so their leans are unrelated."""
_PART_ORDER = (1, 2, 3, 4, 0)


class Best(NamedTuple):
    """The best motion, and the cost that it minimises."""

    rig: Rig
    motion: Trajectory
    clip: TrajectoryProblem
    prior: PosePrior
    strength: float

    def with_prior(self, prior: PosePrior) -> TrajectoryProblem:
        return self.clip._replace(prior=bone_mixtures(prior, self.strength))


class AlternativePath(NamedTuple):
    part: int
    path: Array
    where: Array
    """(T,) the frames in which the path is not the best motion's."""


def alternative_paths(
    best: Best, options: Callable[[int], paths.Candidates], count: int
) -> list[list[AlternativePath]]:
    """The parts' rival paths, dealt out to `count` motions. A part's second rival avoids its first too."""
    directions = bones.directions(place_all(best.rig, *best.motion)[0]) @ best.prior.views.swapaxes(1, 2)
    taken = {part: [directions[:, bones.bones_of(part)]] for part in _PART_ORDER}
    dealt: list[list[AlternativePath]] = [[] for _ in range(count)]
    for turn in range(max(count, len(_PART_ORDER)) if count else 0):
        part = _PART_ORDER[turn % len(_PART_ORDER)]
        path = paths.best_path(best.clip.times, options(part), part, tuple(taken[part]))
        taken[part].append(path)
        if (where := paths.apart(path, taken[part][0])).any():
            dealt[turn % count].append(AlternativePath(part, path, where))
    return dealt


def _aimed(rig: Rig, motion: Trajectory, views: Array, alternative: AlternativePath) -> Trajectory:
    part, path, where = alternative
    bases, xs = motion.bases.copy(), motion.xs.copy()
    directions = bones.directions(place_all(rig, bases[where], xs[where])[0])
    directions[:, bones.bones_of(part)] = path[where] @ views[where]
    if part:
        chosen = xs[where]
        inverse_kinematics.solve_limb(rig, bases[where], chosen, part, directions)
        xs[where] = chosen
    else:
        bases[where], turned = inverse_kinematics.solve_pose(rig, directions)
        xs[where, 3:] = turned[:, 3:]
    return Trajectory(bases, xs)


def rival(best: Best, number: int, own: list[AlternativePath]) -> Trajectory:
    """Trajectory `number`, from 1, with these alternative_paths."""
    signs = np.array([(-1) ** ((number & column).bit_count() + number // 8) for column in _LEAN_COLUMNS])
    means = best.prior.means.copy()
    means[..., 2] += _LEAN * signs * best.prior.spreads[..., 2]
    prior = best.prior._replace(means=means)
    motion = nudge(best.rig, best.motion, best.with_prior(prior))
    for alternative in own:
        prior = paths.committed(prior, *alternative)
        dofs = model.PART_DOFS[alternative.part] if alternative.part else np.arange(model.DOF)
        motion = _aimed(best.rig, motion, prior.views, alternative)
        motion = refine_part(best.rig, motion, best.with_prior(prior), 3, dofs, alternative.where)
    return motion
