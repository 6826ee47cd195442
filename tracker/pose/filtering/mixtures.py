"""A mixture for the leading assignment of the keypoints and, while the detector is contradicted, one for its rival."""

from collections import Counter, deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import bones
from tracker.body.kinematics import Pose
from tracker.body.rig import Rig
from tracker.keypoints import Keypoints, position_doubt
from tracker.pose.filtering.assignment_filter import AS_READ, ORDERS, AssignmentFilter
from tracker.pose.filtering.initial_pose import pose_from_bones
from tracker.pose.filtering.mixture import Hypothesis, Mixture
from tracker.priors.context import KeypointTrack, prior_at
from tracker.priors.network_input import CONTEXT
from tracker.priors.pose_prior import PosePrior
from tracker.settings import Settings
from tracker.tracking.keyframes import Keyframe

_FORLORN = -1.5
"""The log odds at which an assignment that the detector has won against is given up."""


def moment_of(keyframe: Keyframe, rays: Array, keypoints: Keypoints, assignment: int = AS_READ) -> KeypointTrack:
    """One frame's keypoints under an assignment. A detector that is overruled is not asked about depth."""
    order = ORDERS[assignment]
    doubt = position_doubt(keypoints.confidence, keypoints.precision)
    directions = np.zeros((len(bones.BONES), 3))
    if keypoints.points3d is not None and assignment == AS_READ:
        directions = bones.directions(keypoints.points3d)
    return KeypointTrack(
        times=np.array(keyframe.time),
        rotations=keyframe.turn,
        rays=rays[order],
        confidence=keypoints.confidence[order],
        doubt=doubt[order],
        bones=directions,
    )


def latest_prior(moments: deque[KeypointTrack] | list[KeypointTrack]) -> PosePrior:
    track = KeypointTrack(*map(np.array, zip(*moments, strict=True)))
    return prior_at(track, now=np.array([len(moments) - 1]))


class _Path(NamedTuple):
    mixture: Mixture
    recent: deque[KeypointTrack]
    """Its own keypoints in the last frames, which the prior reads."""

    def update(self, rig: Rig, moment: KeypointTrack, seconds: float, *, search: bool) -> None:
        recent = self.recent
        recent.append(moment)
        while len(recent) > 2 and recent[1].times < moment.times + CONTEXT.min():
            recent.popleft()
        prior = latest_prior(recent)
        if not self.mixture.hypotheses:
            self.mixture.start(pose_from_bones(rig, prior.likeliest()[0], moment.rays, moment.confidence))
        self.mixture.update(rig, moment.rays, moment.confidence, prior, seconds, search=search)


class Mixtures:
    def __init__(self, settings: Settings, counts: Counter[str]) -> None:
        self._settings = settings
        self._counts = counts
        self._filter = AssignmentFilter()
        self._paths = {AS_READ: self._new_path()}
        """By assignment, the leader first."""

    def _new_path(self) -> _Path:
        return _Path(Mixture(self._settings, self._counts), deque())

    @property
    def leading(self) -> list[Hypothesis]:
        """Those of the leading assignment, heaviest first, with weights as if there were no other."""
        return next(iter(self._paths.values())).mixture.hypotheses

    @property
    def hypotheses(self) -> list[Hypothesis]:
        """The leading ones, and the best of the other assignment. The log weights are normalised."""
        leader, *others = self._paths
        odds = self._filter.log_weights - self._filter.log_weights[leader]
        best, *rest = self.leading
        rivals = [
            replace(self._paths[other].mixture.hypotheses[0], log_weight=best.log_weight + odds[other])
            for other in others
        ]
        kept = [best, *rivals, *rest][: self._settings.hypotheses]
        total = np.logaddexp.reduce([hypothesis.log_weight for hypothesis in kept])
        return [replace(hypothesis, log_weight=hypothesis.log_weight - total) for hypothesis in kept]

    def start(self, pose: Pose) -> None:
        self._filter = AssignmentFilter()
        self._paths = {AS_READ: self._new_path()}
        self._paths[AS_READ].mixture.start(pose)

    def follow_camera(self, rotation: Array) -> None:
        for path in self._paths.values():
            path.mixture.follow_camera(rotation)

    def update(self, rig: Rig, keyframe: Keyframe, rays: Array, keypoints: Keypoints, seconds: float) -> None:
        """Fit these keypoints, which come `seconds` after the last. Only the leading mixture looks for new minima."""
        as_read = moment_of(keyframe, rays, keypoints)
        distance = self.leading[0].pose.distance
        came_from = self._filter.update(rays, as_read.confidence, as_read.doubt, distance=distance, seconds=seconds)
        self._paths = self._continued(came_from.tolist())
        for rank, (assignment, path) in enumerate(self._paths.items()):
            moment = as_read if assignment == AS_READ else moment_of(keyframe, rays, keypoints, assignment)
            path.update(rig, moment, seconds, search=rank == 0)

    def _continued(self, came_from: list[int]) -> dict[int, _Path]:
        """The paths, each under the assignment that continues it."""
        old = dict(self._paths)
        leader = int(self._filter.costs.argmin())
        paths = {leader: old.pop(came_from[leader] if came_from[leader] in old else next(iter(old)))}
        if leader != AS_READ:
            self._counts["detections overruled"] += 1
            paths[AS_READ] = old.get(came_from[AS_READ]) or self._new_path()
            return paths
        for assignment, path in old.items():
            goes_on = assignment != AS_READ and came_from[assignment] == assignment
            if goes_on and self._filter.log_weights[assignment] > _FORLORN:
                paths[assignment] = path
        return paths
