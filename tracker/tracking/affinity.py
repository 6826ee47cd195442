"""The one score for "is this the same person?", from place, size and appearance.

It is in nats, for "the same person" against "one left and another came". The tracker matches detections by it, and
`associate` links tracklets by it. Lengths are in crop sides, about 2.4 m.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.tracking.appearance import ALIKE, OTHER_CLOTHES, Appearance, distance, head_distance

_FALL = 20.0
"""Gravity, in lengths of a trunk a second squared."""


class State(NamedTuple):
    """A person at one moment. Each field may have a leading axis over many."""

    time: Array | float
    shot: Array | int
    place: Array
    """(2,) the middle of the trunk, in pixels."""
    velocity: Array
    """(2,) pixels a second."""
    sizes: Array
    """(2,) pixels: the side of the crop, and the length of the trunk. Both tell how far away the person is."""
    spine: Array
    """(2,) pixels from the hips to the shoulders."""
    heat: Array | float
    """How plainly they are seen, from 0 to 1."""
    identity: Array | int
    """A keypoint file's own number for them, or -1."""
    roots: Array
    weights: Array

    @property
    def appearance(self) -> Appearance:
        return Appearance(self.roots, self.weights)


class Spread(NamedTuple):
    """The scale of a change, under Student's t: detections jump, and so do people and cameras."""

    at_once: float
    each_second: float
    between_strangers: float

    def evidence(self, change: Array, gap: Array, further: Array | float = 0.0) -> Array:
        own = np.minimum(self.at_once + self.each_second * gap + further, self.between_strangers)
        return _log_density(change, own) - _log_density(change, self.between_strangers)


def _log_density(change: Array, scale: Array | float, tails: int = 4) -> Array:
    return -np.log(scale) - (tails + 1) / 2 * np.log1p((change / scale) ** 2 / tails)


@dataclass(frozen=True)
class Affinity:
    across: Spread = Spread(at_once=0.02, each_second=0.22, between_strangers=1.3)
    """Raising its first two lets people move less smoothly, and lets a track slide onto a neighbour sooner."""
    down: Spread = Spread(at_once=0.02, each_second=0.08, between_strangers=0.4)
    """The same up and down the picture, which for people on one floor is their order in depth."""
    size: Spread = Spread(at_once=0.05, each_second=0.05, between_strangers=0.35)
    """The same for the logarithm of their size."""
    lean: Spread = Spread(at_once=0.015, each_second=0.15, between_strangers=0.1)
    """The same for their spine. A detection that joins two people has the hips of one and the head of the other."""
    momentum: Spread = Spread(at_once=0.2, each_second=0.4, between_strangers=0.9)
    """The same for their velocity, where both ends have one."""
    travel_error: float = 0.3
    """The share of the predicted travel by which it may be off. Raising it suits jumps and sudden stops."""
    falling: float = 0.05
    """The chance that somebody drops to a lower level between two tracklets. Raising it links nearer strangers."""
    longest_momentum: float = 0.8
    """Seconds. Raising it expects people to walk on for longer while they are hidden."""
    nobody_vanishes: float = 4.5
    """Nats for any match. Raising it closes more gaps, and takes more strangers for the person."""
    hiding: float = 3.0
    """Nats against a match after a long absence; half of it after half a second. Raising it leaves more gaps."""
    appearance_worth: float = 18.0
    appearance_range: tuple[float, float] = (-4.0, 2.5)
    """Nats for each unit of distance from ALIKE, and their limits. Raising them trusts colours over the way."""
    other_clothes_worth: float = 40.0
    """Further nats for each unit beyond OTHER_CLOTHES, between two plain views, which no misdetection explains."""
    plain_heat: tuple[float, float] = (0.35, 0.7)
    """The range over which a view becomes plain."""
    other_head: float = 0.55
    other_head_worth: float = 25.0
    """The distance of the heads alone beyond which each unit costs so many nats, from one detection to the next.
    A neighbour's face is what draws the network away, so the head changes first."""
    smooth_slide: float = 6.5
    """The most that motion gives where the appearance disagrees. A slide onto a neighbour is smooth too."""
    own_number: float = 6.0
    """Nats for a keypoint file's own numbers agreeing; half as many against if they differ."""

    def motion(self, before: State, after: State, *, with_momentum: bool) -> Array:
        """Nats from place and size. The states may come in either order of time, and say nothing across a cut."""
        interval = np.subtract(after.time, before.time)
        gap = np.abs(interval)
        size = np.sqrt(before.sizes[..., :1] * after.sizes[..., :1])
        velocity = (before.velocity + after.velocity) / 2 if with_momentum else before.velocity
        travel = np.clip(interval, -self.longest_momentum, self.longest_momentum)[..., None] * velocity / size
        miss = (after.place - before.place) / size - travel
        error = self.travel_error * np.abs(travel)
        nats = self.across.evidence(miss[..., 0], gap, error[..., 0])
        down = self.down.evidence(miss[..., 1], gap, error[..., 1])
        if with_momentum:
            fall = _FALL * gap**2 / 2 * after.sizes[..., 1] / size[..., 0]
            fallen = _log_density(miss[..., 1] - fall, self.down.at_once + self.travel_error * fall)
            fallen -= _log_density(miss[..., 1], self.down.between_strangers)
            down = np.where(gap < self.longest_momentum, np.maximum(down, fallen + np.log(self.falling)), down)
        nats += down
        nats += self.size.evidence(np.log(after.sizes / before.sizes), gap[..., None]).mean(axis=-1)
        nats += self.lean.evidence(np.linalg.norm((after.spine - before.spine) / size, axis=-1), gap)
        if with_momentum:
            nats += self.momentum.evidence(np.linalg.norm((after.velocity - before.velocity) / size, axis=-1), gap)
        return nats * np.equal(before.shot, after.shot)

    def likeness(self, before: State, after: State) -> Array:
        """Nats from appearance, and from a file's own numbers."""
        apart, shown = distance(before.appearance, after.appearance)
        plainness = np.interp(np.minimum(before.heat, after.heat), self.plain_heat, (0, 1))
        other_clothes = plainness * np.equal(before.shot, after.shot) * np.maximum(apart - OTHER_CLOTHES, 0)
        nats = np.clip(self.appearance_worth * (ALIKE - apart), *self.appearance_range)
        nats = shown * (nats - self.other_clothes_worth * other_clothes)
        numbered = np.minimum(before.identity, after.identity) >= 0
        return nats + numbered * self.own_number * np.where(np.equal(before.identity, after.identity), 1, -0.5)

    def step(self, before: State, after: State, *, is_alone: bool = False) -> tuple[float, float]:
        """From a track to a detection: the affinity, and the surprise, by which it falls short of a perfect match."""
        gap = abs(float(after.time - before.time))
        heads = max(head_distance(before.appearance, after.appearance) - self.other_head, 0) * (not is_alone)
        likeness = self.likeness(before, after) - self.other_head_worth * heads * np.exp(-gap)
        affinity = self.combined(self.motion(before, after, with_momentum=False), likeness, gap)
        travel = np.clip(after.time - before.time, -self.longest_momentum, self.longest_momentum) * before.velocity
        ideal = before._replace(time=after.time, shot=after.shot, place=before.place + travel, weights=after.weights)
        perfect = self.combined(self.motion(before, ideal, with_momentum=False), self.likeness(before, ideal), gap)
        return float(affinity), float(perfect - affinity)

    def combined(self, motion: Array, likeness: Array, gap: Array | float) -> Array:
        """The whole affinity, for somebody unseen for `gap` seconds."""
        motion = motion + self.nobody_vanishes - self.hiding * gap / (gap + 0.5)
        return motion - np.clip(-likeness, 0, 1) * np.maximum(motion - self.smooth_slide, 0) + likeness


AFFINITY = Affinity()
