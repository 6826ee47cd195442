"""A window's readings as arrays, and how readings that agree become one candidate."""

from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, percentile_filter

from tracker.arrays import Array
from tracker.body import bones, model
from tracker.body.limbs import ARMS, LEGS
from tracker.keypoints import HIPS, LIMB_JOINTS, MIRRORED, SHOULDERS, position_doubt
from tracker.results.evidence import Origin

_TRUST = {Origin.DETECTOR: 1.0, Origin.HEAVY_NETWORK: 1.5, Origin.HEAT_PEAKS: 0.8, Origin.SADDLE_SEARCH: 0.5}
"""How much a reading's vote counts. Its square weighs its points in a mean, and its vote on the facing."""
_TRUST_OF_ORIGIN = np.array([_TRUST.get(origin, 0.0) for origin in Origin])
_FURTHER_VOTES = 0.5
"""The share of each vote after the strongest that counts: readings of one picture share their mistakes."""
_NEAREST = 0.3
"""Metres from the camera, which keeps the scale finite."""
_TRUNK_LENGTH = 0.5
"""Metres."""
_MEDIAN_FRAMES = 5
"""A median over so many frames passes a real motion, and stops a jump."""
_JITTER_RANGE = (0.006, 0.03)
"""Metres. No detector is steadier than the first; beyond the second, motion is taken for jitter."""
_CALM_AGILITY = 0.8
"""Metres a second, per root second, for a point at rest."""
_UNKNOWN_AGILITY = 3.0
_LOST_HEAT = 0.2
"""The first holds where there are too few frames to tell, or where a point has less heat than the second."""
_AGILITY_FRAMES = 11
_AGILITY_PERCENTILE = 70
"""Over so many frames, this percentile passes a real motion and stops a mistake's two jumps."""
_AGILITY_GAIN = 0.8
_FOREIGN_COLOURS = (2.0, 4.0)
"""Nats beyond the usual cost of the trunk's colours, over which a reading becomes that of whatever hides the person."""
_FOREIGN_HEAT = 0.2
"""What is left of such a reading's heat. The network is as sure of a passer-by as of the person."""
_TWIN_PARTS = [bones.TRUNK, *ARMS.parts[::-1], *LEGS.parts[::-1]]
_HALF_OF_PART = np.isin(np.arange(len(bones.PARTS)), LEGS.parts).astype(int)
_HALF_OF_POINT = np.isin(np.arange(len(MIRRORED)), np.column_stack([LEGS.roots, LEGS.chains])).astype(int)
"""0 for the upper half of the body, and 1 for the lower."""


class Points(NamedTuple):
    """Landmarks in the picture. The leading axes vary."""

    pixels: Array
    """(..., P, 2)"""
    confidence: Array
    """(..., P) that the point is in view; 0 where there is none."""
    doubt: Array
    """(..., P) metres of standard error beyond a clearly seen point's."""


@dataclass(frozen=True)
class Readings:
    """R readings in each of the L frames that have any."""

    times: Array
    scale: Array
    """(L,) pixels to a metre at the person."""
    pixels: Array
    """(L, R, 21, 2)"""
    confidence: Array
    heat: Array
    """(L, R, 21)"""
    bones: Array
    """(L, R, 11, 3)"""
    colour_costs: Array
    """(L, R, parts, 2)"""
    trust: Array
    """(L, R) 0 for an empty place."""
    whole: Array
    """(L, R) whether the reading has a trunk, and knows its left from its right."""

    @classmethod
    def of(cls, steps: Array, focal: float) -> "Readings":
        """From STEP records that all have a reading."""
        used = np.count_nonzero(steps["readings"]["origin"], axis=1).max()
        stored = steps["readings"][:, :used]
        scale = pixels_per_metre(steps, focal)
        return cls(
            times=steps["time"].astype(float),
            scale=scale,
            pixels=_with_whole_trunk(stored, scale),
            confidence=stored["confidence"].astype(float),
            heat=stored["heat"] * _own_share(stored)[..., None],
            bones=stored["bones"].astype(float),
            colour_costs=stored["colour_costs"].astype(float),
            trust=_TRUST_OF_ORIGIN[stored["origin"]],
            whole=np.isin(stored["origin"], (Origin.DETECTOR, Origin.HEAVY_NETWORK)),
        )

    @property
    def points(self) -> Points:
        return Points(self.pixels, self.confidence, position_doubt(self.confidence, self.heat))

    def mirrored(self, halves: Array) -> "Readings":
        """With the sides exchanged in these `halves` (L, R, 2). A reading's own 3D guess then means nothing."""
        order = point_order(halves)
        parts = halves[..., _HALF_OF_PART, None]
        return replace(
            self,
            pixels=np.take_along_axis(self.pixels, order[..., None], axis=2),
            confidence=np.take_along_axis(self.confidence, order, axis=2),
            heat=np.take_along_axis(self.heat, order, axis=2),
            bones=self.bones * ~halves.max(axis=-1)[..., None, None],
            colour_costs=np.where(parts, self.colour_costs[:, :, _TWIN_PARTS, ::-1], self.colour_costs),
        )

    def jitter(self) -> float:
        """Metres by which the first reading's points shake from frame to frame."""
        metres = self.pixels[:, 0, LIMB_JOINTS] / self.scale[:, None, None]
        seen: Array = self.confidence[:, 0, LIMB_JOINTS] > 0
        bends = np.abs(np.diff(metres, 2, axis=0))[seen[:-2] & seen[1:-1] & seen[2:]]
        # The median size of white noise's second difference is 1.65 standard deviations.
        return float(np.clip(np.median(bends) / 1.65 if bends.size else 0.0, *_JITTER_RANGE))

    def agility(self, pairs: Array, anchor: Array) -> Array:
        """(L, N) for N `pairs` (N, 2) of twin points about an `anchor` (L, 2): how their speed changes in the clip.

        Each frame's sides are taken whichever way is smoothest, so that no assignment is favoured.
        """
        present = self.confidence[:, 0, pairs] > 0
        twins = self.pixels[:, 0, pairs]
        twins = np.where(present[..., None], twins, twins[:, :, ::-1])
        metres = (twins - anchor[:, None, None]) / self.scale[:, None, None, None]
        gaps = np.diff(self.times)[:, None, None, None]
        now = metres[1:-1]
        arriving = [(now - before) / gaps[:-1] for before in (metres[:-2], metres[:-2, :, ::-1])]
        leaving = [(after - now) / gaps[1:] for after in (metres[2:], metres[2:, :, ::-1])]
        changes = [((late - early) ** 2).mean(axis=(2, 3)) for early, late in product(arriving, leaving)]
        seen = present.max(axis=-1)
        spans = (gaps[:-1] + gaps[1:]).reshape(-1, 1) / 2
        rates = np.sqrt(np.min(changes, axis=0) / spans) * (seen[:-2] & seen[1:-1] & seen[2:])
        if not len(rates):
            return np.full(seen.shape, _UNKNOWN_AGILITY)
        rates = percentile_filter(rates, _AGILITY_PERCENTILE, size=(_AGILITY_FRAMES, 1), mode="reflect")
        measured = np.hypot(_CALM_AGILITY, _AGILITY_GAIN * np.pad(rates, ((1, 1), (0, 0)), mode="edge"))
        lost = self.heat[:, 0, pairs].min(axis=-1) < _LOST_HEAT
        return np.where(lost, np.maximum(measured, _UNKNOWN_AGILITY), measured)


def _own_share(stored: Array) -> Array:
    """(L, R) how far each reading's heat speaks of this person, by the colours of its trunk, from either side."""
    costs = stored["colour_costs"][:, :, bones.TRUNK].astype(float)
    compared = costs.any(axis=-1)
    if not compared.any():
        return np.ones(compared.shape)
    least = costs.min(axis=-1)
    excess = (least - np.median(least[compared])) * compared
    return np.interp(excess, _FOREIGN_COLOURS, (1.0, _FOREIGN_HEAT))


def _with_whole_trunk(stored: Array, scale: Array) -> Array:
    """The readings' pixels, with a guess at each corner of the first one's trunk that has no place at all.

    The guess gets no confidence. It only gives the limbs something to be measured from.
    """
    pixels = stored["pixels"].astype(float)
    first = pixels[:, 0]
    seen = stored["confidence"][:, 0] > 0
    placeless = ~seen & (first <= 0).all(axis=-1)
    frames = np.arange(len(first))
    middle = (first * seen[..., None]).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)[:, None]
    for corner, sign in zip(SHOULDERS + HIPS, (-1, -1, 1, 1), strict=True):
        stand_in = corner if not placeless[:, corner].all() else MIRRORED[corner]
        known = ~placeless[:, stand_in]
        if known.any():
            guess = np.column_stack([np.interp(frames, frames[known], axis) for axis in first[known, stand_in].T])
        else:
            guess = middle + np.outer(scale, (0, sign * _TRUNK_LENGTH))
        first[placeless[:, corner], corner] = guess[placeless[:, corner]]
    return pixels


def point_order(halves: Array) -> Array:
    """(..., 21) the keypoints, with left and right exchanged in the upper and lower `halves` (..., 2) that are true."""
    return np.where(halves[..., _HALF_OF_POINT], MIRRORED, np.arange(len(MIRRORED)))


def pixels_per_metre(steps: Array, focal: float) -> Array:
    depths = median_filter(steps["x"][:, model.DEPTH].astype(float), _MEDIAN_FRAMES, mode="nearest")
    return focal / depths.clip(_NEAREST)


def clusters(joins: Array, strength: Array, most: int) -> tuple[Array, Array]:
    """Group N items in each frame, the strongest first: leaders (L, C), and members (L, C, N), with C up to `most`.

    `joins` (L, leader, N) says which items agree with a leader. An item without `strength` (L, N) is left out.
    """
    frames = np.arange(len(strength))
    free = strength > 0
    leaders: list[Array] = []
    members = []
    while len(leaders) < most and (free.any() or not leaders):
        leaders.append(np.where(free, strength, -1).argmax(axis=1))
        members.append(free & joins[frames, leaders[-1]])
        free = free & ~members[-1]
    return np.stack(leaders, axis=1), np.stack(members, axis=1)


def pooled(votes: Array) -> Array:
    """The votes along the last axis, taken together."""
    strongest = votes.max(axis=-1)
    return strongest + _FURTHER_VOTES * (votes.sum(axis=-1) - strongest)


def merged(points: Points, trust: Array, errors: Array, scale: Array) -> Points:
    """Candidates (L, C, P) as means of items (L, N, P), of which each has the `trust` (L, C, N).

    `errors` (P,) are those of clearly seen points. Where the items scatter, the doubt grows.
    A point that none has stays where the first item guesses it.
    """
    present = points.confidence[:, None] > 0
    weights = present * trust[..., None] ** 2 / (errors**2 + points.doubt[:, None] ** 2)
    shares = weights / np.maximum(weights.sum(axis=2, keepdims=True), 1e-12)
    pixels = np.einsum("lcnp,lnpi->lcpi", shares, points.pixels)
    pixels = np.where(shares.any(axis=2)[..., None], pixels, points.pixels[:, :1])
    scatter = ((points.pixels[:, None] - pixels[:, :, None]) ** 2).mean(axis=-1) / scale[:, None, None, None] ** 2
    variance = (shares * (points.doubt[:, None] ** 2 + scatter)).sum(axis=2)
    return Points(pixels, (shares * points.confidence[:, None]).sum(axis=2), np.sqrt(variance))


def variances(points: Points, jitter: float) -> Array:
    """Of each point, in square metres, for the lattice."""
    return np.where(points.confidence > 0, jitter**2 + points.doubt**2, np.inf)
