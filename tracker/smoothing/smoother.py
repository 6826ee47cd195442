"""From one person's evidence over a window of time to a few weighted motions."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import angles, bones, inverse_kinematics
from tracker.body.kinematics import place_all
from tracker.body.rig import Rig
from tracker.costs.frame_cost import keypoint_weights
from tracker.costs.prior import bone_mixtures
from tracker.filtering.initial_pose import stand
from tracker.geometry.camera import Camera
from tracker.priors import context
from tracker.scene.floor import Floor
from tracker.settings import Settings
from tracker.smoothing import alternatives, paths
from tracker.smoothing.alternatives import Best
from tracker.smoothing.clip_estimates import SOLES
from tracker.smoothing.contacts import grounded, planted, with_contacts
from tracker.smoothing.fusion import fuse
from tracker.smoothing.hints import Hint, obeying
from tracker.smoothing.trajectory import Trajectory, TrajectoryProblem, covariances, dynamics_terms, frame_costs, refine

_TEMPERATURE = 7.0
"""Cost differences are divided by this, because a detector's errors are not independent from joint to joint."""
_WEIGHT_SPAN = 0.15
"""Seconds over which the evidence for a weight is averaged."""
_LEAST_GAP, _MOST_GAP = 0.2, 50.0
"""Bounds on a rival's cost above the best motion's."""
_DOUBT = 6
_THREADS = 2


class Smoothed(NamedTuple):
    """Every field has a row for each fitted frame, and may be blended. K counts the motions."""

    times: Array
    turns: Array
    rotations: Array
    """(T, K, 3, 3) of the pelvis, in the room's axes."""
    xs: Array
    """(T, K, 32) with the mid-hip in the room's axes and no root angles."""
    weights: Array
    variances: Array
    """(T, angles) within one motion, in degrees²."""
    confidence: Array
    contact: Array


class _Window:
    def __init__(self, steps: Array, camera: Camera, rig: Rig, floor: Floor | None, settings: Settings) -> None:
        self._floor, self._minima = floor, steps["minima"]
        times, turns, frames = steps["time"].copy(), np.ascontiguousarray(steps["turn"], float), np.arange(len(steps))
        fused = rays, self.confidence, bones3d = fuse(steps, camera, "keypoints" in settings.cues)
        prior = context.prior_at(frames, times, rays, self.confidence, turns, floor.up if floor else None)
        self._prior = context.with_detector_bones(prior, bones3d, self.confidence)
        motion = Trajectory(steps["base"].astype(float), steps["x"].astype(float))
        stand(rig, *motion, rays, self.confidence)
        self.down = planted(times, turns, fused, frames, prior.contact, motion.xs[:, 2])
        weights = keypoint_weights(self.confidence, np.linalg.norm(motion.xs[:, :3], axis=1, keepdims=True))
        # Paths choose among the mixture's valleys. Within one, its mean predicts better than any component.
        merged, strength = self._prior.merged(), settings.prior_strength
        clip = TrajectoryProblem(times, turns, rays, weights, bone_mixtures(merged, strength), dynamics_terms(times))
        self.filtered = Best(rig, motion, clip, merged, strength)
        """The causal filter's own motion."""

    def options(self, part: int, mirrored: bool = False) -> paths.Candidates:
        options = paths.candidates(self._prior, self._minima, part, mirrored)
        if not self.filtered.strength:  # Only the filter's own minima, and continuity alone to choose among them.
            options.costs[np.isfinite(options.costs)] = 0.0
            options.costs[:, : self._prior.means.shape[1]] = np.inf
        return options

    def best(self, hints: list[Hint]) -> Best:
        """Follow each part's best path, refine, tie the planted feet down, and refine again."""
        rig, _, clip, prior, strength = self.filtered
        chosen = []
        for part in range(len(bones.PARTS)):
            path = free = paths.best_path(clip.times, self.options(part), part)
            if own := [hint for hint in hints if hint.part == part]:
                path = paths.best_path(clip.times, obeying(self.options(part, True), free, clip.times, own), part)
                prior = paths.committed(prior, part, path, np.abs(path - free).max((1, 2)) > 0.1)
            chosen.append(path)
        motion = Trajectory(*inverse_kinematics.solve_pose(rig, np.concatenate(chosen, 1) @ prior.views))
        stand(rig, *motion, clip.rays, self.confidence)
        clip = self.filtered.with_prior(prior)
        motion = refine(rig, motion, clip, 3)
        soles = place_all(rig, *motion)[0][:, SOLES] @ clip.turns.swapaxes(1, 2)
        self.down = grounded(clip.times, self.down, soles, self._floor)
        clip = clip._replace(temporal=with_contacts(clip.temporal, clip.times, self.down, soles, self._floor))
        return Best(rig, refine(rig, motion, clip, 6), clip, prior, strength)


def _doubting(clip: TrajectoryProblem, confidence: Array) -> TrajectoryProblem:
    """The clip for error bars. A point that the detector is unsure of is worth using, but not worth with_prior."""
    return clip._replace(weights=clip.weights * confidence**_DOUBT)


def _weights(times: Array, costs: Array) -> Array:
    """(T, K) from each motion's cost in and around each frame. The first is always the heaviest."""
    nearby = np.exp(-(((times[:, None] - times) / _WEIGHT_SPAN) ** 2) / 2)
    gaps = (nearby @ (costs - costs[:, :1]) / nearby.sum(1, keepdims=True)).clip(_LEAST_GAP, _MOST_GAP)
    gaps[:, 0] = 0
    weights = np.exp(-gaps / _TEMPERATURE)
    return weights / weights.sum(1, keepdims=True)


def smooth(
    steps: Array, camera: Camera, rig: Rig, floor: Floor | None, settings: Settings, hints: list[Hint]
) -> Smoothed:
    window = _Window(steps, camera, rig, floor, settings)
    times, turns = window.filtered.clip[:2]
    best = window.best([hint for hint in hints if hint.covers(times)]) if settings.smoother else window.filtered
    alternative_paths = alternatives.alternative_paths(best, window.options, settings.hypotheses - 1)

    def finished(number: int) -> tuple[Array, Array, Array]:
        motion = (
            alternatives.rival(best, number, alternative_paths[number - 1])
            if number and settings.smoother
            else best.motion
        )
        return turns @ place_all(rig, *motion)[1][:, 5], motion.xs, frame_costs(rig, motion, best.clip)

    with ThreadPoolExecutor(_THREADS) as pool:
        spreads = pool.submit(covariances, rig, best.motion, _doubting(best.clip, window.confidence))
        columns = zip(*pool.map(finished, range(settings.hypotheses)), strict=True)
        rotations, xs, costs = (np.stack(column, 1) for column in columns)
    xs[..., :3], xs[..., 3:6] = xs[..., :3] @ turns.swapaxes(1, 2), 0
    variances = angles.variances(best.motion.xs, spreads.result())
    contact = (window.down[:, :2] | window.down[:, 2:]).astype(float)
    return Smoothed(times, turns, rotations, xs, _weights(times, costs), variances, window.confidence, contact)
