"""From one assignment's 2D tracks to its best motion in 3D."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import bones, model
from tracker.body.inverse_kinematics import solve_pose, stand
from tracker.body.rig import Rig
from tracker.costs.frame_cost import keypoint_weights
from tracker.costs.prior import bone_mixtures
from tracker.costs.temporal import dynamics_terms
from tracker.pose.smoothing import depth_paths
from tracker.pose.smoothing.refinement import refine
from tracker.pose.smoothing.trajectory import Trajectory, TrajectoryProblem
from tracker.priors.context import KeypointTrack, fit_confidence, prior_at, with_usual_arms
from tracker.priors.pose_prior import PosePrior
from tracker.results.hints import DEPTH_BONES, Hint
from tracker.scene.floor import Floor

_CHANGED_BY_HINT = 0.1
"""Bone lengths by which a hint must move a path for the prior to be moved with it."""
_ITERATIONS = 3


class Solution(NamedTuple):
    """A motion, and the cost that it minimises."""

    motion: Trajectory
    problem: TrajectoryProblem
    prior: PosePrior
    """As in that cost, with one component."""


@dataclass(frozen=True)
class Lifting:
    rig: Rig
    track: KeypointTrack
    minima: Array
    """(T, M, 11, 3) the filter's."""
    floor: Floor | None
    strength: float
    """Of the learned prior."""

    @cached_property
    def prior(self) -> PosePrior:
        track = with_usual_arms(self.track, self.rig)
        return prior_at(track, np.arange(len(self.track.times)), self.floor.up if self.floor else None)

    def options(self, part: int, *, flips: bool = False) -> depth_paths.Candidates:
        options = depth_paths.candidates(self.prior, self.minima, part, flips=flips)
        if not self.strength:  # Only the filter's own minima, and continuity alone to choose among them.
            options.costs[np.isfinite(options.costs)] = 0.0
            options.costs[:, : self.prior.means.shape[1]] = np.inf
        return options

    def placed(self, motion: Trajectory, prior: PosePrior) -> Solution:
        """`motion`, moved to where its keypoints are, with its problem."""
        track = self.track
        confidence = fit_confidence(track)
        stand(self.rig, motion.bases, motion.xs, track.rays, confidence)
        problem = TrajectoryProblem(
            times=track.times,
            rotations=track.rotations,
            rays=track.rays,
            weights=keypoint_weights(confidence, np.linalg.norm(motion.xs[:, model.POSITION], axis=1, keepdims=True)),
            prior=bone_mixtures(prior, self.strength),
            temporal=dynamics_terms(track.times),
        )
        return Solution(motion, problem, prior)

    def start(self, hints: list[Hint]) -> Solution:
        """The poses along each part's best path."""
        times = self.track.times
        # Paths choose among the mixture's valleys. Within one, its mean predicts better than any component.
        prior = self.prior.merged()
        paths = []
        for part in range(len(bones.PARTS)):
            path = free = depth_paths.best_path(times, self.options(part), part)
            own = [hint for hint in hints if hint.part == part and hint.bone in DEPTH_BONES and hint.covers(times)]
            if unmeasured := [hint for hint in own if hint.degrees is None]:
                options = depth_paths.obeying(self.options(part, flips=True), free, times, unmeasured)
                path = depth_paths.best_path(times, options, part)
            if own:
                path, given = depth_paths.leaning(path, times, [hint for hint in own if hint.degrees is not None])
                changed = np.abs(path - free).max(axis=(1, 2)) > _CHANGED_BY_HINT
                prior = depth_paths.committed(prior, part, path, changed)
                prior = depth_paths.committed(prior, part, path, given, firmly=True)
            paths.append(path)
        return self.placed(Trajectory(*solve_pose(self.rig, np.concatenate(paths, axis=1) @ prior.views)), prior)

    def solve(self, hints: list[Hint]) -> Solution:
        start = self.start(hints)
        return start._replace(motion=refine(self.rig, start.motion, start.problem, _ITERATIONS))
