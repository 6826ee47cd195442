"""From one person's evidence over a window of time to a few weighted motions.

Motion 0 follows the best path through each part's minima. Each other motion takes a rival path for
some part wherever there is one, and elsewhere leans every bone toward or away from the camera by
about its uncertainty, so that the motions together also span the width of the best valley.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import aiming, angles, bones, model
from tracker.body.kinematics import place_all
from tracker.body.lifting import Beliefs
from tracker.body.rig import Rig
from tracker.geometry.camera import Camera
from tracker.pose import context, paths
from tracker.pose.contacts import planted, tie_down
from tracker.pose.cost import keypoint_weights
from tracker.pose.floor import Floor
from tracker.pose.fusion import fuse
from tracker.pose.hints import Hint, obeying
from tracker.pose.settings import Settings
from tracker.pose.starting import bone_mixtures, stand
from tracker.pose.survey import SOLES
from tracker.pose.trajectory import Clip, Motion, covariances, frame_costs, free_ties, refine, refine_part

import os
E=lambda k,d: float(os.environ.get(k,d))
_LEAN = E("LEAN",1.0)
_TEMPERATURE = E("TEMP",3.0)
"""Cost differences are divided by this, because a detector's errors are not independent from joint to joint."""
_WEIGHT_SPAN = 0.15
"""Seconds over which the evidence for a weight is averaged."""
_RIVALS = [(part, rank) for rank in range(3) for part in (1, 2, 3, 4, 0)]
"""Which part's how-manyth rival path each further motion takes."""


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


def _leans(motion: int) -> Array:
    """±1 for each bone: the rows of a Hadamard matrix, so that the motions' leans are unrelated."""
    signs = np.array([(-1) ** ((motion + 1) // 2 & code).bit_count() for code in (3, 3, 1, 2, 2, 3, 3, 2, 4, 3, 5)])
    return signs * (-1) ** motion


def _aimed(rig: Rig, motion: Motion, beliefs: Beliefs, part: int, path: Array, where: Array) -> Motion:
    """The motion with one part turned onto a path in the frames `where`."""
    bases, xs = motion.bases.copy(), motion.xs.copy()
    directions = bones.directions(place_all(rig, bases[where], xs[where])[0])
    directions[:, bones.bones_of(part)] = path[where] @ beliefs.views[where]
    if part:
        chosen = xs[where]
        aiming.aim_limb(rig, bases[where], chosen, part, directions)
        xs[where] = chosen
    else:
        bases[where], turned = aiming.aim(rig, directions)
        xs[where, 3:] = turned[:, 3:]
    return Motion(bases, xs)


def _averaged(times: Array, values: Array) -> Array:
    kernel = np.exp(-(((times[:, None] - times) / _WEIGHT_SPAN) ** 2) / 2)
    return kernel @ values / kernel.sum(1, keepdims=True)


class _Window:
    def __init__(self, steps: Array, camera: Camera, rig: Rig, floor: Floor | None, settings: Settings) -> None:
        self.rig, self.floor, self.strength, self.minima = rig, floor, settings.prior_strength, steps["minima"]
        self.times, self.turns = steps["time"].copy(), steps["turn"].astype(float)
        self.fused = rays, confidence, relief = fuse(steps, camera, "keypoints" in settings.cues)
        self.frames = np.arange(len(steps))
        beliefs = context.beliefs_at(self.frames, self.times, rays, confidence, self.turns, floor.up if floor else None)
        self.beliefs = context.with_relief(beliefs, relief, confidence)
        self.held = self.beliefs.merged()
        """What the refinement believes: the paths have chosen the valleys, so one component is enough."""
        self.motion = Motion(steps["base"].astype(float), steps["x"].astype(float))
        stand(rig, *self.motion, rays, confidence + 0.02)
        weights = keypoint_weights(confidence, np.linalg.norm(self.motion.xs[:, :3], axis=1, keepdims=True))
        self.clip = Clip(self.times, self.turns, rays, weights, bone_mixtures(self.held, self.strength), free_ties(self.times))
        self.down = planted(self.times, self.turns, self.fused, self.frames, beliefs.contact, self.motion.xs[:, 2])

    def _options(self, part: int, mirrored: bool = False) -> paths.Candidates:
        options = paths.candidates(self.beliefs, self.minima, part, mirrored)
        if not self.strength:  # Only the filter's own minima, and continuity alone to choose among them.
            options.costs[np.isfinite(options.costs)] = 0.0
            options.costs[:, : self.beliefs.means.shape[1]] = np.inf
        return options

    def believing(self, beliefs: Beliefs) -> Clip:
        return self.clip._replace(beliefs=bone_mixtures(beliefs, self.strength))

    def fit_best(self, hints: list[Hint]) -> None:
        chosen = []
        for part in range(len(bones.PARTS)):
            path = paths.best_path(self.times, self._options(part), part)
            if own := [hint for hint in hints if hint.part == part]:
                free, path = path, paths.best_path(self.times, obeying(self._options(part, True), path, self.times, own), part)
                self.held = paths.committed(self.held, part, path, np.abs(path - free).max((1, 2)) > 0.1)
            chosen.append(path)
        directions = np.concatenate(chosen, 1) @ self.beliefs.views
        motion = Motion(*aiming.aim(self.rig, directions))
        stand(self.rig, *motion, self.fused.rays, self.fused.confidence + 0.02)
        self.clip = self.believing(self.held)
        motion = refine(self.rig, motion, self.clip, 4)
        soles = place_all(self.rig, *motion)[0][:, SOLES] @ self.turns.swapaxes(1, 2)
        self.clip = self.clip._replace(ties=tie_down(self.clip.ties, self.times, self.down, soles, self.floor))
        self.motion = refine(self.rig, motion, self.clip, 6)

    def rivals(self, count: int) -> list[Motion]:
        best = bones.directions(place_all(self.rig, *self.motion)[0]) @ self.beliefs.views.swapaxes(1, 2)
        taken = {part: (best[:, bones.bones_of(part)],) for part in range(len(bones.PARTS))}
        motions = []
        for number in range(count):
            means = self.held.means.copy()
            means[..., 2] += _LEAN * _leans(number + 1) * self.held.spreads[..., 2]
            beliefs = self.held._replace(means=means)
            motion = refine(self.rig, self.motion, self.believing(beliefs), 1) if self.strength else self.motion
            for part, _ in _RIVALS[: max(count, len(taken))][number::count]:
                path = paths.best_path(self.times, self._options(part), part, taken[part])
                where = paths.apart(path, taken[part][0])
                taken[part] += (path,)
                if where.any():
                    beliefs = paths.committed(beliefs, part, path, where)
                    motion = _aimed(self.rig, motion, beliefs, part, path, where)
                    dofs = model.PART_DOFS[part] if part else np.arange(model.DOF)
                    motion = refine_part(self.rig, motion, self.believing(beliefs), 3, dofs, where)
            motions.append(motion)
        return motions


def smooth(steps: Array, camera: Camera, rig: Rig, floor: Floor | None, settings: Settings, hints: list[Hint]) -> Smoothed:
    window = _Window(steps, camera, rig, floor, settings)
    times, turns = window.times, window.turns
    if settings.smoother:
        window.fit_best([hint for hint in hints if hint.covers(times)])
    motions = [window.motion, *(window.rivals(settings.hypotheses - 1) if settings.smoother else [window.motion] * (settings.hypotheses - 1))]
    costs = np.stack([frame_costs(rig, motion, window.clip) for motion in motions], 1)
    weights = np.exp(-_averaged(times, costs - costs[:, :1]).clip(0.1 * (np.arange(len(motions)) > 0), 60) / _TEMPERATURE)
    rotations = np.stack([turns @ place_all(rig, *motion)[1][:, 5] for motion in motions], 1)
    xs = np.stack([motion.xs for motion in motions], 1)
    xs[..., :3], xs[..., 3:6] = xs[..., :3] @ turns.swapaxes(1, 2), 0
    variances = angles.variances(window.motion.xs, covariances(rig, window.motion, window.clip))
    contact = (window.down[:, :2] | window.down[:, 2:]).astype(float)
    return Smoothed(times, turns, rotations, xs, weights / weights.sum(1, keepdims=True), variances, window.fused.confidence, contact)
