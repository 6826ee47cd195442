"""From one person's evidence over a window of time to a few weighted motions."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import angles, bones, model
from tracker.body.kinematics import place_all
from tracker.body.rig import Rig
from tracker.costs.matches import projected
from tracker.geometry.camera import Camera
from tracker.geometry.series import interpolated
from tracker.pose.labelling.coverage import MOST_OVERHANG, Silhouettes
from tracker.pose.smoothing import depth_paths
from tracker.pose.smoothing.best_motion import best_motion
from tracker.pose.smoothing.errors import angle_variances, causes_of, chance_beyond
from tracker.pose.smoothing.lifting import Lifting, Solution
from tracker.pose.smoothing.posterior import WRONG, PartSamples
from tracker.pose.smoothing.rivals import (
    DISTINCT,
    Rival,
    RivalFitter,
    assignment_rivals,
    depth_rivals,
    leans,
    pack_rows,
)
from tracker.pose.smoothing.trajectory import Trajectory, covariances
from tracker.pose.smoothing.weighing import keypoint_costs, unshown_risk, weigh
from tracker.priors.context import keypoint_track
from tracker.results.hints import DEPTH_BONES, Hint
from tracker.scene.floor import Floor
from tracker.settings import Settings

_THREADS = 2


class Smoothed(NamedTuple):
    """Every field has a row for each fitted frame. K counts the motions."""

    times: Array
    camera_rotations: Array
    rotations: Array
    """(T, K, 3, 3) of the pelvis, in the room's axes."""
    xs: Array
    """(T, K, 32) with the mid-hip in the room's axes and no root angles."""
    weights: Array
    """(T, K) 0 where a motion repeats the first."""
    variances: Array
    """(T, angles) within the first motion's valley, in degrees²."""
    risk: Array
    """(T, parts) the chance that a part of the first motion is wrong."""
    confidence: Array
    contact: Array
    belt_speed: Array
    gravity: Array
    """These three are those of Mechanics."""
    camera_positions: Array
    """(T, 3) in the room's axes. `xs` are from there."""


@dataclass(frozen=True)
class Smoother:
    """For one person in one shot."""

    camera: Camera
    rig: Rig
    floor: Floor | None
    settings: Settings
    hints: list[Hint]

    def __call__(self, steps: Array, assigned: Array) -> Smoothed:
        """From unbroken STEP records, and their ASSIGNED records."""
        layers = assigned["layers"]
        track = keypoint_track(steps, layers[:, 0])
        lifting = Lifting(self.rig, track, steps["minima"], self.floor, self.settings.prior_strength)
        best, mechanics = best_motion(lifting, steps, self.hints, smooth=self.settings.smoother)

        to_view = lifting.prior.views.swapaxes(1, 2)
        directions = best.motion.directions(self.rig) @ to_view
        poses = [directions[:, bones.bones_of(part)] for part in range(len(bones.PARTS))]
        hinted = [self._hinted(lifting, best, part) for part in range(len(bones.PARTS))]
        samples = [_samples(lifting, best, part, settled) for part, settled in enumerate(hinted)]
        causes = causes_of(track, best.motion.points(self.rig), directions, samples)
        elsewhere = chance_beyond(causes, DISTINCT) * ~np.column_stack(hinted)
        others = [depth_paths.with_flips(poses[bones.TRUNK][:, None], slice(None))[:, 1:]]
        for part in bones.LIMBS:
            leaning, shares = leans(lifting, best.motion, part)
            samples[part] = samples[part].with_others(leaning, elsewhere[:, [part]] * shares)
            others.append(leaning)

        with ThreadPoolExecutor(_THREADS) as pool:
            rivals: list[Rival] = []
            if self.settings.smoother and self.settings.hypotheses > 1:
                searches = [
                    pool.submit(list, depth_rivals(lifting, *own, part))
                    for part, own in enumerate(zip(poses, others, samples, strict=True))
                ]
                rivals += assignment_rivals(layers)
                for search in searches:
                    rivals += search.result()
            packed = pack_rows(rivals, rows=self.settings.hypotheses - 1, count=len(steps))
            tracks = {layer: keypoint_track(steps, layers[:, layer]) for layer in {rival.layer for rival in rivals}}
            fitter = RivalFitter(lifting, best, tracks)
            spreads = pool.submit(covariances, self.rig, best.motion, best.problem)
            motions = [best.motion, *pool.map(partial(_with_rivals, fitter), packed)]

        points, frames = (
            np.stack(both, axis=1) for both in zip(*(place_all(self.rig, *one) for one in motions), strict=True)
        )
        weighed = weigh(
            bones.directions(points) @ to_view[:, None], packed, samples, keypoint_costs(points, best.problem)
        )
        mislabelled = np.max(
            [weighed.mislabelled, unshown_risk(layers, packed), self._contradicted(steps, points[:, 0])], axis=0
        )
        xs = np.stack([motion.xs for motion in motions], axis=1)
        xs[..., model.POSITION] = xs[..., model.POSITION] @ track.rotations.swapaxes(1, 2)
        xs[..., model.ROOT_ANGLES] = 0
        return Smoothed(
            times=track.times,
            camera_rotations=track.rotations,
            rotations=track.rotations[:, None] @ frames[:, :, model.PELVIS_FRAME],
            xs=xs,
            weights=weighed.weights,
            variances=angle_variances(causes, angles.variances(best.motion.xs, spreads.result())),
            risk=1 - (1 - mislabelled) * (1 - chance_beyond(causes, WRONG)),
            confidence=track.confidence,
            contact=mechanics.contact,
            belt_speed=mechanics.belt_speed,
            gravity=mechanics.gravity,
            camera_positions=steps["position"].astype(float),
        )

    def _hinted(self, lifting: Lifting, best: Solution, part: int) -> Array:
        """(T,) where a hint has settled this part's depth."""
        hinted = (best.prior.means != lifting.prior.merged().means)[:, 0, bones.bones_of(part)].max(axis=(1, 2))
        for hint in self.hints:
            if hint.part == part and hint.bone in DEPTH_BONES and hint.covers(lifting.track.times):
                hinted |= hint.frames(lifting.track.times)
        return hinted

    def _contradicted(self, steps: Array, points: Array) -> Array:
        """(T, parts) from 0 to 1: how far a limb lies over background, between the frames that have a silhouette."""
        verdict = np.zeros((len(steps), len(bones.PARTS)))
        silhouettes = Silhouettes.of(steps, self.camera.focal[0] / points[:, :, 2].mean(axis=1).clip(0.3))
        if silhouettes.known.any():
            overhang = silhouettes.limb_overhang(self.camera.to_pixels(projected(points)))[silhouettes.known]
            shares = np.clip(overhang / MOST_OVERHANG - 1, 0, 1)
            verdict[:, bones.LIMBS] = interpolated(steps["time"], steps["time"][silhouettes.known], shares)
        return verdict


def _samples(lifting: Lifting, best: Solution, part: int, hinted: Array) -> PartSamples:
    """From the learned mixture, but for the frames that are `hinted`."""
    path = best.prior.means[:, 0, bones.bones_of(part)]
    return PartSamples.of(depth_paths.committed(lifting.prior, part, path, hinted), part)


def _with_rivals(fitter: RivalFitter, row_rivals: list[Rival]) -> Trajectory:
    """The best motion, with each of these rivals in its stretch."""
    motion = fitter.best.motion.rows(slice(None))
    for rival in row_rivals:
        span = rival.with_margin(len(motion.xs))
        motion.bases[span], motion.xs[span] = fitter.fit(rival)
    return motion
