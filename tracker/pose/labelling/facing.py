"""The trunk's assignment: which reading has found it, and whether that reading has it, or half of it, front to back."""

from dataclasses import replace

import numpy as np

from tracker.arrays import Array
from tracker.body import bones, model
from tracker.body.limbs import ARMS, LEGS
from tracker.keypoints import HIPS, LIMB_JOINTS, MIRRORED, SHOULDERS
from tracker.pose.labelling.constraints import Constraints
from tracker.pose.labelling.coverage import Silhouettes
from tracker.pose.labelling.lattice import Lattice, States
from tracker.pose.labelling.readings import Points, Readings, clusters, merged, point_order, pooled, variances

_HALVES = np.array([SHOULDERS, HIPS])
_TRUNK = _HALVES.ravel()
_LIMBS = np.concatenate([pair.chains[:, :2].ravel() for pair in (ARMS, LEGS)])
_FOLLOWED = np.concatenate([_TRUNK, _LIMBS])
_CHAIN_STARTS = np.array([0, 2, 4, 6, 8, 10, 12, 13])
"""The shoulders, the hips, each limb, and last the trunk's middle, from which the others are measured."""
_JUMP_COSTS = np.array([10.0, 10.0, 2.5, 2.5, 2.5, 2.5, 8.0])
"""Nats. A limb's is low, because a limb alone is often misread, which is settled afterwards."""
_MIDDLE_AGILITY = 4.0
"""Metres a second, per root second: a jump's take-off, or a jerk of the camera."""
_WAYS = np.array([(False, False), (True, True), (True, False), (False, True)])
"""Whether the upper and the lower half of the body have their sides exchanged."""

_MOST_TRUNKS = 3
_SAME_TRUNK = 0.14
"""Metres between the corners of two readings of one trunk, at most, on average."""
_CLEARLY_MIRRORED = 0.04
"""Metres by which a reading must fit better mirrored. Seen from the side it fits alike either way."""
_HEAT_NATS = 16.0
"""For each unit of a reading's mean heat, which tells right readings from wrong ones best."""
_SECONDING = 0.5
"""Nats for each further reading that finds the same trunk."""
_FACING_NATS = 5.0
"""A clear reading's vote for the way that it has the person face."""
_CLEAR_HEAT = 0.7
_TWIST_NATS = 8.0
_FULL_TWIST = 0.05
"""For shoulders and hips that point opposite ways: in full when their product reaches these square metres."""
_STRANGER_TRUST = 0.4
"""What is left of the trust in the limbs of a reading whose trunk lies elsewhere."""


class Facing:
    """The lattice of trunks. A state is a cluster of readings, taken in one of the _WAYS."""

    def __init__(self, readings: Readings, silhouettes: Silhouettes, constraints: Constraints) -> None:
        self._readings = readings
        frames = np.arange(len(readings.times))[:, None]
        quality = _HEAT_NATS * readings.heat[..., LIMB_JOINTS].mean(axis=-1)
        straight, mirrored = self._distances()
        joins = np.minimum(straight, mirrored).mean(axis=-1) < _SAME_TRUNK
        leaders, members = clusters(joins, readings.whole * readings.trust * (quality + 1), _MOST_TRUNKS)
        # A half that is seen from the side goes with the other half.
        gain = straight - mirrored
        gain = np.where(np.abs(gain) > _CLEARLY_MIRRORED, gain, gain.mean(axis=-1, keepdims=True))
        opposed = (gain > _CLEARLY_MIRRORED)[frames, leaders]

        self._members = np.repeat(members, len(_WAYS), axis=1)
        exchanged = (opposed[:, :, None] ^ _WAYS[:, None]).reshape(*self._members.shape, 2)
        self._exchanged = exchanged & self._members[..., None]
        """(L, S, R, halves) where a state takes a reading to have its sides the wrong way round."""

        as_led = [self._candidate(len(_WAYS) * cluster, leader) for cluster, leader in enumerate(leaders.T)]
        every_way = [Points(*(field[:, order] for field in led)) for led in as_led for order in point_order(_WAYS)]
        points = Points(*(np.stack(fields, axis=1) for fields in zip(*every_way, strict=True)))

        support = (members * quality[:, None]).max(axis=-1) + _SECONDING * members.sum(axis=-1)
        if len(as_led) > 1:
            contested = members[:, 1].max(axis=-1)
            support -= np.stack([silhouettes.body_cost(led, contested) for led in as_led], axis=1)
        implausibility = self._facing_costs() + self._twist_costs(points) - np.repeat(support, len(_WAYS), axis=1)
        implausibility[~self._members.any(axis=-1)] = np.inf
        self.lattice = Lattice(self._states(points, implausibility, constraints.of_trunk(points)))

    def _distances(self) -> tuple[Array, Array]:
        """(L, R, R, halves) metres between two readings' shoulders and hips: as they are, and with one mirrored."""
        metres = self._readings.pixels[:, :, _HALVES] / self._readings.scale[:, None, None, None, None]
        gaps = (metres[:, :, None] - other[:, None] for other in (metres, metres[:, :, :, ::-1]))
        straight, mirrored = (np.linalg.norm(gap, axis=-1).mean(axis=-1) for gap in gaps)
        return straight, mirrored

    def _candidate(self, state: int, leaders: Array) -> Points:
        """(L, 21) a state's trunk, with its leading reading's limbs."""
        points = self.trunk(np.full(len(leaders), state))
        for field, read in zip(points, self._readings.points, strict=True):
            field[:, _LIMBS] = read[np.arange(len(leaders)), leaders][:, _LIMBS]
        return points

    def _facing_costs(self) -> Array:
        """(L, S) the votes against each state's facing, less those for it, and what its colours say."""
        readings = self._readings
        clarity = np.minimum(readings.heat[..., _TRUNK].mean(axis=-1) / _CLEAR_HEAT, 1)
        votes = self._members * (_FACING_NATS * readings.trust**2 * clarity)[:, None]
        overruled = self._exchanged.any(axis=-1)
        against = pooled(votes * overruled) - pooled(votes * ~overruled)
        as_named, exchanged = np.moveaxis(readings.colour_costs[:, None, :, bones.TRUNK], -1, 0)
        colours = self._members * np.where(self._exchanged[..., 0], exchanged, as_named)
        return against.clip(0) + colours.sum(axis=-1) / np.maximum(self._members.sum(axis=-1), 1)

    def _twist_costs(self, points: Points) -> Array:
        across = np.diff(points.pixels[:, :, _HALVES], axis=3)[:, :, :, 0] / self._readings.scale[:, None, None, None]
        opposition = -across.prod(axis=2).sum(axis=-1) * (points.confidence[..., _TRUNK] > 0).all(axis=-1)
        return _TWIST_NATS * np.clip(opposition / _FULL_TWIST, 0, 1)

    def _states(self, points: Points, implausibility: Array, penalties: Array) -> States:
        readings = self._readings
        spread = variances(points, readings.jitter())
        middle = points.pixels[:, :, _TRUNK].mean(axis=2)
        offsets = points.pixels[:, :, _FOLLOWED] - middle[:, :, None]
        travel = middle - middle[0, 0]
        pairs = np.column_stack([_FOLLOWED, MIRRORED[_FOLLOWED]])
        agility = readings.agility(pairs, readings.pixels[:, 0, _TRUNK].mean(axis=1))
        return States(
            times=readings.times,
            points=np.concatenate([offsets, travel[:, :, None]], axis=2) / readings.scale[:, None, None, None],
            variances=np.concatenate([spread[..., _FOLLOWED], spread[..., _TRUNK].min(axis=-1)[..., None]], axis=2),
            implausibility=implausibility,
            kinds=self._exchanged.any(axis=2) @ (1, 2),
            penalties=penalties,
            agility=np.column_stack([agility, np.full(len(agility), _MIDDLE_AGILITY)]),
            chain_starts=_CHAIN_STARTS,
            jump_costs=_JUMP_COSTS,
        )

    def oriented(self, path: Array) -> Readings:
        """The readings with their sides named as the states `path` (L,) have it."""
        frames = np.arange(len(path))
        readings = self._readings.mirrored(self._exchanged[frames, path])
        members = self._members[frames, path]
        trust = np.where(readings.whole & ~members, _STRANGER_TRUST, 1.0) * readings.trust
        return replace(readings, trust=trust, whole=members)

    def trunk(self, path: Array) -> Points:
        """(L, 21) the mean of the readings that agree with `path`. Only its trunk and head are meant to be used."""
        readings = self.oriented(path)
        trust = (readings.trust * readings.whole)[:, None]
        return Points(*(field[:, 0] for field in merged(readings.points, trust, model.LANDMARK_ERRORS, readings.scale)))
