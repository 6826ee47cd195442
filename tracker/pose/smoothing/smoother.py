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
from tracker.pose.smoothing.lifting import Lifting, Solution
from tracker.pose.smoothing.posterior import PartSamples
from tracker.pose.smoothing.rivals import Rival, RivalFitter, assignment_rivals, depth_rivals, mirrors, pack_rows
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
        with ThreadPoolExecutor(_THREADS) as pool:
            samples = list(pool.map(partial(self._samples, lifting, best), range(len(bones.PARTS))))
            rivals: list[Rival] = []
            if self.settings.smoother and self.settings.hypotheses > 1:
                directions = best.motion.directions(self.rig) @ to_view
                searches = [
                    pool.submit(list, depth_rivals(lifting, directions[:, bones.bones_of(part)], drawn, part))
                    for part, drawn in enumerate(samples)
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
        xs = np.stack([motion.xs for motion in motions], axis=1)
        xs[..., model.POSITION] = xs[..., model.POSITION] @ track.rotations.swapaxes(1, 2)
        xs[..., model.ROOT_ANGLES] = 0
        return Smoothed(
            times=track.times,
            camera_rotations=track.rotations,
            rotations=track.rotations[:, None] @ frames[:, :, model.PELVIS_FRAME],
            xs=xs,
            weights=weighed.weights,
            variances=angles.variances(best.motion.xs, spreads.result()),
            risk=np.max([weighed.risk, unshown_risk(layers, packed), self._contradicted(steps, points[:, 0])], axis=0),
            confidence=track.confidence,
            contact=mechanics.contact,
            belt_speed=mechanics.belt_speed,
            gravity=mechanics.gravity,
            camera_positions=steps["position"].astype(float),
        )

    def _samples(self, lifting: Lifting, best: Solution, part: int) -> PartSamples:
        """From the learned mixture, but for where a hint has settled this part."""
        prior = lifting.prior
        own = bones.bones_of(part)
        hinted = (best.prior.means != prior.merged().means)[:, 0, own].max(axis=(1, 2))
        for hint in self.hints:
            if hint.part == part and hint.bone in DEPTH_BONES and hint.covers(lifting.track.times):
                hinted |= hint.frames(lifting.track.times)
        prior = depth_paths.committed(prior, part, best.prior.means[:, 0, own], hinted)
        samples = PartSamples.of(prior, part, lifting.track.doubt)
        if part == bones.TRUNK:
            return samples
        flips, possible = mirrors(lifting, best.motion, part)
        return samples.with_mirrors(flips, possible & ~hinted[:, None])

    def _contradicted(self, steps: Array, points: Array) -> Array:
        """(T, parts) from 0 to 1: how far a limb lies over background, between the frames that have a silhouette."""
        verdict = np.zeros((len(steps), len(bones.PARTS)))
        silhouettes = Silhouettes.of(steps, self.camera.focal[0] / points[:, :, 2].mean(axis=1).clip(0.3))
        if silhouettes.known.any():
            overhang = silhouettes.limb_overhang(self.camera.to_pixels(projected(points)))[silhouettes.known]
            shares = np.clip(overhang / MOST_OVERHANG - 1, 0, 1)
            verdict[:, bones.LIMBS] = interpolated(steps["time"], steps["time"][silhouettes.known], shares)
        return verdict


def _with_rivals(fitter: RivalFitter, row_rivals: list[Rival]) -> Trajectory:
    """The best motion, with each of these rivals in its stretch."""
    motion = fitter.best.motion.rows(slice(None))
    for rival in row_rivals:
        span = rival.with_margin(len(motion.xs))
        motion.bases[span], motion.xs[span] = fitter.fit(rival)
    return motion
