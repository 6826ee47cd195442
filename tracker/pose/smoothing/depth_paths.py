"""The best ways through the frames' minima in depth, for one part of the body at a time, by dynamic programming.

A part's candidates in a frame are the filter's minima and the learned prior's components. They all explain
the same assignment, so they differ in depth only, and a path is a choice of depths over time.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import bones
from tracker.costs.prior import BoneMixture, bone_mixtures, mixture_at, part_cost
from tracker.jit import kernel
from tracker.priors import dynamics
from tracker.priors.pose_prior import PosePrior
from tracker.results.hints import Hint, glide
from tracker.search.paths import Paths

ACROSS = slice(0, 2)
DEPTH = 2
"""A direction's coordinates in the view's axes."""
_INDEPENDENCE = 0.1
"""Seconds after which the evidence for a depth counts as new."""
_DEPTH_NOISE = 0.1
"""Of a candidate's depth, in bone lengths."""
_HELD_SPREADS = (0.08, 0.12)
"""In bone lengths: narrow enough to hold a fit in its valley, and wide enough for the keypoints to shape it."""
_FIRM_SPREAD = 0.05
"""The same for a lean that is given, by the user in degrees or as a rival's: 3°."""
_HINT_DOUBT = 0.5
"""Nats. A hint shows that the prior is wrong about this lean, so there it may object by no more than this."""
_HINT_NATS = 1e3
_WORST_COST = 50.0
_LEAN = 0.15
"""Bone lengths of depth, within which a bone lies in the picture's plane."""


class Candidates(NamedTuple):
    directions: Array
    """(T, C, the part's bones, 3) in the view's axes."""
    costs: Array
    """(T, C) minus the log prior, from the frame's least; infinite for an empty place."""


@kernel
def _prior_costs(stacked: BoneMixture, part: int, directions: Array) -> Array:
    costs = np.empty(directions.shape[:2])
    shares = np.empty(stacked.means.shape[1])
    grips = np.empty_like(shares)
    for frame in range(len(costs)):
        mixture = mixture_at(stacked, frame)
        for candidate in range(directions.shape[1]):
            costs[frame, candidate] = part_cost(mixture, part, directions[frame, candidate], shares, grips)
    return costs


def with_flips(directions: Array, which: slice) -> Array:
    """(T, C, bones, 3) followed by each of them with every choice of the bones `which` mirrored in depth."""
    for bone in range(directions.shape[2])[which]:
        flipped = directions.copy()
        flipped[:, :, bone, DEPTH] *= -1
        directions = np.concatenate([directions, flipped], axis=1)
    return directions


def candidates(prior: PosePrior, minima: Array, part: int, *, flips: bool = False) -> Candidates:
    """From the prior's components, and then the filter's `minima` (T, M, 11, 3) in camera axes."""
    to_view = prior.views.swapaxes(1, 2)
    found = minima.astype(float) @ to_view[:, None]
    # The filter's minima may be a few frames old, so only their depths are taken.
    across = bones.unit((prior.expected() @ to_view)[:, None, :, ACROSS])
    found[..., ACROSS] = across * np.sqrt((1 - found[..., DEPTH, None] ** 2).clip(0))
    directions = np.concatenate([bones.unit(prior.means), found], axis=1)
    if flips:
        directions = with_flips(directions, bones.bones_of(part))
    empty = np.isnan(directions).any(axis=(2, 3))
    directions = np.nan_to_num(directions)
    costs = np.where(empty, np.inf, _prior_costs(bone_mixtures(prior, 1.0), part, directions))
    return Candidates(directions[:, :, bones.bones_of(part)], costs - costs.min(axis=1, keepdims=True))


@kernel
def _change_costs(depths: Array, stiffness: Array) -> Array:
    """(T − 1, before, now) Σ_bones stiffness (T − 1, bones) · (change of `depths` (T, C, bones))² / 2."""
    count, width, bone_count = depths.shape
    costs = np.zeros((count - 1, width, width))
    for frame in range(count - 1):
        for before in range(width):
            for bone in range(bone_count):
                for now in range(width):
                    change = depths[frame + 1, now, bone] - depths[frame, before, bone]
                    costs[frame, before, now] += stiffness[frame, bone] * change**2 / 2
    return costs


def best_path(times: Array, options: Candidates, part: int) -> Array:
    """(T, the part's bones, 3) the cheapest directions, whose depths change no faster than that part's do."""
    gaps = np.diff(times)
    shares = np.minimum(np.append(gaps, gaps[-1] if len(gaps) else _INDEPENDENCE) / _INDEPENDENCE, 1)
    stiffness = 1 / ((dynamics.SPEED[bones.bones_of(part)] * gaps[:, None]) ** 2 + _DEPTH_NOISE**2)
    changes = _change_costs(np.ascontiguousarray(options.directions[..., DEPTH]), stiffness)
    path = Paths(options.costs * shares[:, None], changes).best
    return options.directions[np.arange(len(times)), path]


def committed(prior: PosePrior, part: int, path: Array, where: Array, *, firmly: bool = False) -> PosePrior:
    """The prior with one part's components all moved onto a path in the frames `where`, to hold a fit there."""
    own = bones.bones_of(part)
    means = prior.means.copy()
    means[where, :, own] = path[where, None]
    spreads = prior.spreads.copy()
    spreads[where, :, own] = _FIRM_SPREAD if firmly else spreads[where, :, own].clip(*_HELD_SPREADS)
    return prior._replace(means=means, spreads=spreads)


def obeying(options: Candidates, free: Array, times: Array, hints: list[Hint]) -> Candidates:
    """The candidates of one part under its hints on depth, given the path `free` that was best without them."""
    directions = options.directions.copy()
    costs = options.costs.copy()
    for hint in hints:
        bone = bones.BONES.index(hint.bone) - bones.PART_START[hint.part]
        sign = 1 if hint.direction == "away" else -1
        depths = directions[:, :, bone, DEPTH]
        now = np.abs(times - hint.time).argmin()
        if sign * free[now, bone, DEPTH] < 0:
            # The hint speaks of its whole lean: until the bone next passes through the picture's plane.
            leans = np.cumsum(np.abs(free[:, bone, DEPTH]) < _LEAN)
            lean = leans == leans[now]
            objection = costs[lean].clip(max=_WORST_COST).max(axis=1, keepdims=True) + _HINT_DOUBT
            costs[lean] += objection * (sign * depths[lean] < 0)
        near = hint.frames(times)
        obeys = sign * depths[near] >= 0
        costs[near] += _HINT_NATS * ~obeys
        depths[near] = np.where(obeys, sign * np.maximum(sign * depths[near], _LEAN), depths[near])
    return Candidates(bones.unit(directions), costs)


def leaning(path: Array, times: Array, hints: list[Hint]) -> tuple[Array, Array]:
    """One part's `path` with its bones at the degrees that these hints give, and the frames in which they give any."""
    path = path.copy()
    given = np.zeros(len(times), bool)
    for name in {hint.bone for hint in hints}:
        own = [hint for hint in hints if hint.bone == name]
        signs = np.array([1 if hint.direction == "away" else -1 for hint in own])
        angles = glide(own, (signs * np.radians([hint.degrees or 0.0 for hint in own]))[:, None], times)
        frames = np.isfinite(angles[:, 0])
        bone = bones.BONES.index(name) - bones.PART_START[own[0].part]
        path[frames, bone, ACROSS] = np.cos(angles[frames]) * bones.unit(path[frames, bone, ACROSS])
        path[frames, bone, DEPTH] = np.sin(angles[frames, 0])
        given |= frames
    return path, given
