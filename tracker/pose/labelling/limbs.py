"""The assignment of a pair of limbs: of all the arms, or legs, that were read, which is the left and which the right.

Either may also be none of them, as when a detector has laid one limb on its twin.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import grey_closing

from tracker.arrays import Array
from tracker.body import bones, model
from tracker.body.limbs import LEGS, LimbPair
from tracker.keypoints import USABLE
from tracker.pose.labelling import sides
from tracker.pose.labelling.constraints import Constraints
from tracker.pose.labelling.coverage import Silhouettes
from tracker.pose.labelling.lattice import Lattice, States
from tracker.pose.labelling.readings import Points, Readings, clusters, merged, pooled, variances

_JOINTS = slice(0, 2)
"""A chain's middle joint and its end, by which it is judged. A leg's goes on with the heel and the toe."""
_MOST_CHAINS = 5
_SAME_CHAIN = 0.09
"""Metres, beyond their doubt, between two readings of one joint."""
_CLEAR_NATS = 4.5
"""A clearly read chain's vote for being a limb."""
_FAINT_NATS = 0.6
"""Even a network's guess at a hidden limb is better than none."""
_FAINT_HEAT = 0.1
_CLEAR_HEAT = 0.75
_OTHER_SIDE = {"arm": 0.75, "leg": 0.9}
"""The share of a chain's vote that goes to it as the other side's limb. From the side, a detector names the legs almost
at random; from the front, their roots tell them apart anyway."""
_MOST_SIDES_NATS = 4.0
"""Of the learned odds for the legs' sides. The arms, which those go by, may be misread too."""
_EITHER_SIDE = 0.8
"""The same, for a chain whose reading names no sides."""
_ON_TWIN = (0.05, 0.085)
"""Metres between two chains: within the first they owe their heat to one limb, and beyond the second they do not."""
_ROOTS_APART = (0.05, 0.14)
_TWIN_LOSS = (0.45, 1.2)
"""The share of its vote that such a twin loses, as their roots go from hiding each other to lying side by side."""
_PASSING_FRAMES = 3
"""Detections. Limbs that coincide in fewer are only passing each other."""
_OVERSTRETCHED = (1.4, 2.0)
_OVERSTRETCH_NATS = 3.0
"""The cost of a chain that lies too far from a side's root rises to this, between those lengths of its upper bone."""
_PICTURE_SECONDS = 0.4
"""After so long a silhouette is new evidence. It does not persist in a mistake as a detector does."""
_JUMP_COST = 16.0
"""Nats: the most that one limb's jump costs."""


class _Chains(NamedTuple):
    """Two for each reading, the left first."""

    points: Points
    """(L, N, P)"""
    trust: Array
    votes: Array
    """(L, N, sides) nats."""
    colour_costs: Array
    """(L, N, sides)"""
    bones: Array
    """(L, N, 2, 3)"""


def _chains(readings: Readings, pair: LimbPair) -> _Chains:
    frames = len(readings.times)

    def listed(values: Array) -> Array:
        return values.reshape(frames, -1, *values.shape[3:])

    points = Points(*(listed(field[:, :, pair.chains]) for field in readings.points))
    heat = np.sqrt(listed(readings.heat[:, :, pair.chains[:, _JOINTS]]).clip(_FAINT_HEAT).prod(axis=-1))
    nats = np.interp(np.log(heat), np.log([_FAINT_HEAT, _CLEAR_HEAT]), [_FAINT_NATS, _CLEAR_NATS])
    trust = np.repeat(readings.trust, 2, axis=1) * (points.confidence[..., _JOINTS] > 0).any(axis=-1)
    named = np.where(np.eye(2, dtype=bool), 1.0, _OTHER_SIDE[pair.name])
    shares = listed(np.where(readings.whole[..., None, None], named, _EITHER_SIDE))
    colours = readings.colour_costs[:, :, pair.parts]
    colours = np.stack([colours[:, :, 0], colours[:, :, 1, ::-1]], axis=2)
    return _Chains(
        points=points,
        trust=trust,
        votes=(nats * trust)[..., None] * shares,
        colour_costs=listed(colours),
        bones=listed(readings.bones[:, :, pair.bones]),
    )


def _gaps(points: Points, scale: Array, slack: float, doubt_share: float = 1.0) -> Array:
    """(L, N, N) the distance between two chains' farther joint, in units of `slack` widened by their doubt."""
    pixels = points.pixels[:, :, _JOINTS]
    doubt = doubt_share * points.doubt[:, :, _JOINTS]
    seen = points.confidence[:, :, _JOINTS] > 0
    metres = np.linalg.norm(pixels[:, :, None] - pixels[:, None], axis=-1) / scale[:, None, None, None]
    gaps = metres / np.sqrt(slack**2 + doubt[:, :, None] ** 2 + doubt[:, None] ** 2)
    return (gaps * (seen[:, :, None] & seen[:, None])).max(axis=-1)


def _joins(chains: _Chains, scale: Array) -> Array:
    """(L, leader, N) whether a chain is the leader's limb. Another reading's two chains pair off with its own two."""
    gaps = _gaps(chains.points, scale, _SAME_CHAIN)
    own = np.arange(gaps.shape[1])
    twin = own ^ 1
    present = chains.trust > 0
    gaps[~(present[:, :, None] & present[:, None])] = np.inf
    bounded = np.minimum(gaps, 3.0)
    # Between equals, the names decide.
    kept = bounded + bounded[:, twin][:, :, twin] + 0.2 * ((own[:, None] - own) % 2)
    return (gaps < 1) & (kept < kept[:, :, twin]) & (own[:, None] != twin)


class Limbs:
    """The lattice of one pair. A state is a candidate for the left limb and another for the right; the last is none."""

    def __init__(
        self, pair: LimbPair, readings: Readings, body: Points, silhouettes: Silhouettes, constraints: Constraints
    ) -> None:
        """`body` (L, 21) holds the trunk, and the best word so far on the other limbs."""
        self._pair = pair
        self._chains = chains = _chains(readings, pair)
        _, members = clusters(_joins(chains, readings.scale), chains.votes.max(axis=-1), _MOST_CHAINS)
        self._members = np.concatenate([members, np.zeros_like(members[:, :1])], axis=1)
        errors = model.LANDMARK_ERRORS[pair.chains[0]]
        self._candidates = merged(chains.points, self._members * chains.trust[:, None], errors, readings.scale)

        none = members.shape[1]
        self._choices = np.argwhere(~np.eye(none + 1, dtype=bool) | (np.arange(none + 1) == none))
        """(S, sides) each state's candidates."""
        implausibility = self._vote_costs(readings.scale, body.pixels[:, pair.roots])
        if pair is LEGS:
            implausibility += self._side_costs(body, readings.scale)
        contradiction = silhouettes.pair_costs(pair, body, self._candidates)[:, *self._choices.T]
        implausibility += contradiction
        new_evidence = np.minimum(np.diff(readings.times, prepend=readings.times[0]) / _PICTURE_SECONDS, 1)
        filled = self._members.max(axis=-1)
        filled[:, none] = True
        implausibility[~filled[:, self._choices].all(axis=-1)] = np.inf

        points = Points(*(field[:, self._choices, _JOINTS] for field in self._candidates))
        anchor = body.pixels[:, pair.roots].mean(axis=1)
        offsets = (points.pixels - anchor[:, None, None, None]) / readings.scale[:, None, None, None, None]
        offsets *= points.confidence[..., None] > 0
        shape = (*implausibility.shape, 4)
        states = States(
            times=readings.times,
            points=offsets.reshape(*shape, 2),
            variances=variances(points, readings.jitter()).reshape(shape),
            implausibility=implausibility,
            kinds=np.tile((self._choices == none) @ (1, 2), (len(offsets), 1)),
            penalties=constraints.of_limbs(pair, points) + new_evidence[:, None] * contradiction,
            agility=np.tile(readings.agility(pair.chains[:, _JOINTS].T, anchor), 2),
            chain_starts=np.array([0, 2, 4]),
            jump_costs=np.full(2, _JUMP_COST),
        )
        self.lattice = Lattice(states, unobserved=(self._choices == none).sum(axis=1))

    def _side_costs(self, body: Points, scale: Array) -> Array:
        """(L, S) what the rest of the body says against each state's legs, as compared with the two exchanged."""
        pixels, confidence, _ = (np.repeat(field[:, None], len(self._choices), axis=1) for field in body)
        pixels[:, :, LEGS.chains] = self._candidates.pixels[:, self._choices]
        confidence[:, :, LEGS.chains] = self._candidates.confidence[:, self._choices]
        odds = sides.log_odds(pixels / scale[:, None, None, None], confidence >= USABLE)
        return (-odds).clip(0, _MOST_SIDES_NATS)

    def _vote_costs(self, scale: Array, roots: Array) -> Array:
        """(L, S) minus the readings' votes for each state, with what its colours say."""
        chains = self._chains
        members = self._members[:, :, None]
        votes = pooled(members * chains.votes.swapaxes(1, 2)[:, None])
        colours = (members * chains.colour_costs.swapaxes(1, 2)[:, None]).sum(axis=-1)
        colours /= np.maximum(members.sum(axis=-1), 1)
        left, right = self._choices.T
        weaker = np.minimum(votes[:, left, 0], votes[:, right, 1])
        metres = _gaps(self._candidates, scale, slack=1.0, doubt_share=0.0)[:, left, right]
        apart = np.linalg.norm(roots[:, 0] - roots[:, 1], axis=-1) / scale
        passing = _gaps(chains.points, scale, slack=1.0, doubt_share=0.0)[:, 0, 1]
        apart *= grey_closing(passing, _PASSING_FRAMES, mode="nearest") < _ON_TWIN[1]
        loss = np.interp(metres, _ON_TWIN, (1, 0)) * np.interp(apart, _ROOTS_APART, _TWIN_LOSS)[:, None]
        middles = self._candidates.pixels[:, :, None, 0]
        reach = np.linalg.norm(middles - roots[:, None], axis=-1) / scale[:, None, None]
        overstretch = np.interp(reach / self._pair.upper_length, _OVERSTRETCHED, (0, _OVERSTRETCH_NATS))
        costs = colours - votes + overstretch * (self._candidates.confidence[:, :, None, 0] > 0)
        return costs[:, left, 0] + costs[:, right, 1] + loss * weaker

    def assign(self, path: Array, body: Points, directions: Array) -> None:
        """Write the limbs of the states `path` (L,) into `body` (L, 21) and the detectors' `directions` (L, 11, 3)."""
        frames = np.arange(len(path))[:, None]
        chosen = self._choices[path]
        for field, candidates in zip(body, self._candidates, strict=True):
            field[:, self._pair.chains] = candidates[frames, chosen]
        chains = self._chains
        own_side = np.arange(chains.trust.shape[1]) % 2 == np.arange(len(bones.SIDES))[:, None]
        weights = self._members[frames, chosen] * own_side * (chains.trust**2 * chains.bones.any(axis=(2, 3)))[:, None]
        directions[:, self._pair.bones] = bones.unit(np.einsum("lsn,lnbi->lsbi", weights, chains.bones))
