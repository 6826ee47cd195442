"""The best ways through the frames' minima, for one part of the body at a time, by dynamic programming.

A part's candidates in a frame are the filter's minima and the learned prior's components. They all
explain the same picture, so they differ in depth only, and a path is a choice of depths over time.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import bones
from tracker.costs.prior import BoneMixture, bone_mixtures, part_cost
from tracker.filtering.mixture import DISTINCT
from tracker.jit import kernel
from tracker.priors import dynamics
from tracker.priors.pose_prior import PosePrior

_INDEPENDENCE = 0.1
"""Seconds after which the evidence for a depth counts as new."""
_DEPTH_NOISE = 0.1
_CURIOSITY = 9.0
"""A rival path leaves the better ones wherever that costs less than this, in log probability."""


class Candidates(NamedTuple):
    directions: Array
    """(T, C, the part's bones, 3) in the view's axes."""
    costs: Array
    """(T, C) minus the log prior, from the frame's least; infinite for an empty place."""


@kernel
def _prior_costs(mixtures: BoneMixture, part: int, directions: Array) -> Array:
    costs, count = np.empty(directions.shape[:2]), mixtures.means.shape[1]
    shares, grips, m = np.empty(count), np.empty(count), mixtures
    for frame in range(len(costs)):
        one = BoneMixture(
            m.to_view[frame], m.means[frame], m.precisions[frame], m.log_scales[frame], m.strengths[frame]
        )
        for candidate in range(directions.shape[1]):
            costs[frame, candidate] = part_cost(one, part, directions[frame, candidate], shares, grips)
    return costs


def candidates(prior: PosePrior, minima: Array, part: int, mirrored: bool = False) -> Candidates:
    """From the prior and the filter's `minima` (T, M, 11, 3) in camera axes; `mirrored` adds every depth flip."""
    own = bones.bones_of(part)
    found = minima.astype(float) @ prior.views.swapaxes(1, 2)[:, None]
    # The filter's minima may be a few frames old, so only their depths are taken.
    across = bones.unit((prior.expected() @ prior.views.swapaxes(1, 2))[:, None, :, :2])
    found[..., :2] = across * np.sqrt((1 - found[..., 2:] ** 2).clip(0))
    directions = np.concatenate([bones.unit(prior.means), found], 1)
    for bone in range(own.start, own.stop) if mirrored else ():
        flipped = directions.copy()
        flipped[:, :, bone, 2] *= -1
        directions = np.concatenate([directions, flipped], 1)
    empty, directions = np.isnan(directions).any((2, 3)), np.nan_to_num(directions)
    costs = np.where(empty, np.inf, _prior_costs(bone_mixtures(prior, 1.0), part, directions))
    return Candidates(directions[:, :, own], costs - costs.min(1, keepdims=True))


@kernel
def _viterbi(costs: Array, depths: Array, stiffness: Array) -> Array:
    """Minimise Σ costs[t, c_t] + Σ stiffness[t, bone] · (change of depths[t, c_t, bone])² / 2."""
    count, width = costs.shape
    totals, came = costs.copy(), np.zeros((count, width), np.int64)
    for frame in range(1, count):
        for now in range(width):
            best = np.inf
            for before in range(width if costs[frame, now] < np.inf else 0):
                total = totals[frame - 1, before]
                for bone in range(depths.shape[2]):
                    total += (
                        stiffness[frame - 1, bone]
                        * (depths[frame, now, bone] - depths[frame - 1, before, bone]) ** 2
                        / 2
                    )
                if total < best:
                    best, came[frame, now] = total, before
            totals[frame, now] += best
    path = np.full(count, totals[-1].argmin())
    for frame in range(count - 1, 0, -1):
        path[frame - 1] = came[frame, path[frame]]
    return path


def apart(first: Array, second: Array) -> Array:
    """Whether two sets of a part's directions (..., bones, 3) are different poses."""
    return np.abs(first[..., 2] - second[..., 2]).max(-1) > DISTINCT


def best_path(times: Array, options: Candidates, part: int, avoid: tuple[Array, ...] = ()) -> Array:
    """(T, the part's bones, 3) the likeliest depths, leaning away from the paths to `avoid`."""
    gaps, costs = np.diff(times), options.costs
    if avoid:
        costs = costs - _CURIOSITY * np.all([apart(options.directions, other[:, None]) for other in avoid], axis=0)
    shares = np.minimum(np.append(gaps, gaps[-1] if len(gaps) else _INDEPENDENCE) / _INDEPENDENCE, 1)
    stiffness = 1 / ((dynamics.SPEED[bones.bones_of(part)] * gaps[:, None]) ** 2 + _DEPTH_NOISE**2)
    path = _viterbi(costs * shares[:, None], np.ascontiguousarray(options.directions[..., 2]), stiffness)
    return options.directions[np.arange(len(times)), path]


def committed(prior: PosePrior, part: int, path: Array, where: Array) -> PosePrior:
    """The prior with one part's components all moved onto a path in the frames `where`, to hold a fit there."""
    means, spreads, own = prior.means.copy(), prior.spreads.copy(), bones.bones_of(part)
    means[where, :, own] = path[where, None]
    spreads[where, :, own] = spreads[where, :, own].clip(0.08, 0.12)
    return prior._replace(means=means, spreads=spreads)
