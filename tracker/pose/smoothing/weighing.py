"""The rivals' weights."""

from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from tracker.arrays import Array
from tracker.body import bones, model
from tracker.costs.matches import TAIL, projected
from tracker.pose.labelling.clip import LAYER_PARTS
from tracker.pose.smoothing.posterior import WRONG, PartSamples, beyond, worst_angles
from tracker.pose.smoothing.rivals import Rival
from tracker.pose.smoothing.trajectory import TrajectoryProblem

_DIFFERENT = np.radians(20.0)
"""A fitted rival that is nearer than this to the best motion has rejoined it."""
_TRACE = 1e-4
"""The chance of a rival where it has all but rejoined the best motion. Only a row that repeats that motion has none."""
_MISFIT_NATS = 3.0
"""Of keypoint cost that divide a weight by e. More than 1, because a limb's length is in doubt too."""
_MOST_CHANCE = 0.9
"""Of one part's rivals together."""
_FRAMES = 1.0
"""Over which a chance is averaged, as a standard deviation."""


class Weighed(NamedTuple):
    weights: Array
    """(T, K)"""
    mislabelled: Array
    """(T, parts) the chance that one of the rival labellings is right, and that part of the best motion wrong."""


def keypoint_costs(points: Array, problem: TrajectoryProblem) -> Array:
    """(T, K) nats, for motions' `points` (T, K, joints + landmarks, 3)."""
    misses = projected(points[:, :, model.FIRST_LANDMARK :]) - problem.rays[:, None]
    return (TAIL + 2) / 2 * np.log1p(problem.weights[:, None] * (misses**2).sum(axis=-1) / TAIL).sum(axis=-1)


def weigh(directions: Array, packed: list[list[Rival]], samples: list[PartSamples], misfits: Array) -> Weighed:
    """For motions with bone `directions` (T, K, 11, 3) in the view's axes. Row k shows the rivals `packed[k − 1]`.

    `misfits` (T, K) are their keypoint costs: a rival in depth loses weight as far as it explains the picture worse.
    Rivals of different parts are independent, so each one's odds against the best motion are its own part's.
    """
    count, rows = directions.shape[:2]
    poses = [directions[:, :, bones.bones_of(part)] for part in range(len(bones.PARTS))]
    gaps = np.stack([worst_angles(pose, pose[:, :1]) for pose in poses], axis=-1)
    in_depth = np.zeros((count, rows, len(poses)), bool)
    in_depth[:, 0] = True
    reassigned = np.zeros((count, rows))
    shown = np.zeros((count, rows), bool)
    for row, row_rivals in enumerate(packed, start=1):
        for rival in row_rivals:
            shown[rival.with_margin(count), row] = True
            if rival.path is None:
                reassigned[rival.frames, row] = rival.chance
            else:
                in_depth[rival.with_margin(count), row, rival.parts[0]] = True

    different = beyond(gaps, _DIFFERENT)
    odds = different.max(axis=-1) * reassigned / (1 - reassigned)
    explains = np.exp(-(misfits - misfits[:, :1]).clip(0) / _MISFIT_NATS)
    for part, (pose, drawn) in enumerate(zip(poses, samples, strict=True)):
        shares = gaussian_filter1d(drawn.shares(pose, in_depth[..., part]), _FRAMES, axis=0, mode="nearest")
        shares *= different[..., part] * in_depth[..., part] * explains
        odds += shares / (1 - shares.sum(axis=1, keepdims=True).clip(max=_MOST_CHANCE))
    odds = shown * np.maximum(odds, _TRACE)
    odds[:, 0] = 1
    mislabelled = (reassigned[..., None] * beyond(gaps, WRONG)).sum(axis=1).clip(max=1)
    return Weighed(odds / odds.sum(axis=1, keepdims=True), mislabelled)


def unshown_risk(layers: Array, packed: list[list[Rival]]) -> Array:
    """(T, parts) the chance of the rivals in ASSIGNMENT records (T, layers) that no row has room for."""
    chance = layers["chance"].copy()
    for rival in chain.from_iterable(packed):
        chance[rival.frames, rival.layer] = 0
    affects = np.array([np.isin(np.arange(len(bones.PARTS)), parts) for parts in LAYER_PARTS])
    return (chance @ affects).clip(max=1)
