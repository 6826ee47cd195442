"""Which of a detector's points is which joint, decided as the frames come: Viterbi's forward pass.

A path either follows the detector through a jump, and pays once, or overrules it, and pays for every second.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.limbs import ARMS, LEGS
from tracker.costs.matches import TAIL
from tracker.keypoints import HIPS, LIMB_JOINTS, MIRRORED, NAMES, SHOULDERS, USABLE
from tracker.search.paths import extend


def _exchanging(points: Array) -> Array:
    order = np.arange(len(NAMES))
    order[points] = MIRRORED[points]
    return order


ORDERS = np.array([np.arange(len(NAMES)), _exchanging(LEGS.chains), _exchanging(ARMS.chains), MIRRORED])
"""For each assignment, the detector's point that each keypoint is: as read, legs swapped, arms swapped, all swapped."""
AS_READ = 0
_ASSIGNMENTS = np.arange(len(ORDERS))

_JUMP = 12.0
"""Nats: the most that a break in a path costs."""
_CHANGE = 3.0
_OVERRULING = 10.0
"""Nats for taking up an assignment that is not as read, and for each second of it. So it lasts 0.9 s at most."""
_GRACE = 2.0
_COMEBACK = 1.0
"""Seconds after a path has lost to the detector in which that may come back to it, and the nats then owed."""
_TEMPERATURE = 7.0
"""From these costs to weights. Right after a clear jump, the detector is then given one chance in five."""
_NOISE = 0.035
"""Metres by which a clearly seen point differs from one detection to the next."""
_SPEED_OF = {"shoulder": 0.3, "hip": 0.3, "elbow": 0.5, "knee": 0.5, "wrist": 0.8, "ankle": 0.8}
_SPEEDS = np.array([_SPEED_OF[name.split("_")[1]] for name in NAMES[LIMB_JOINTS]])
"""Metres a second, relative to the trunk, that a joint may gather between two detections."""
_PERSISTENCE = 0.8
"""The share of a velocity that is expected to last until the next detection."""
_MEMORY = 0.4
_CAUTION = 3.0
"""A joint's squared misses of the last so many seconds, times this, are expected again: a spin is hard to foresee."""
_FIRST_MISS = 0.15
"""Metres, before anything is known of the motion."""
_CORNERS = SHOULDERS + HIPS
_CHANGES = _CHANGE * (1 - np.eye(len(ORDERS))) * (_ASSIGNMENTS != AS_READ)
"""(from, to)"""


class _Ends(NamedTuple):
    """Where the best path into each assignment has the limb joints."""

    offsets: Array
    velocities: Array
    """(assignments, 12, 2) rays from the trunk's middle, and their change in a second."""
    doubt: Array
    """(assignments, 12) metres."""
    seen: Array
    """(12,) whether a joint and its twin were both found."""


class AssignmentFilter:
    def __init__(self) -> None:
        self.costs = _CHANGES[AS_READ].copy()
        """Of the best path into each assignment, from the least."""
        self._ends: _Ends | None = None
        self._since_leading = np.full(len(ORDERS), np.inf)
        self._recent_misses = np.full(len(_SPEEDS), _FIRST_MISS**2)

    @property
    def log_weights(self) -> Array:
        """Not normalised."""
        return -self.costs / _TEMPERATURE

    def update(self, rays: Array, confidence: Array, doubt: Array, *, distance: float, seconds: float) -> Array:
        """Take the next keypoints, of a person `distance` metres away. Returns the assignment that each came from."""
        usable = confidence >= USABLE
        middle = np.average(rays[_CORNERS], axis=0, weights=usable[_CORNERS] + 1e-6)
        orders = ORDERS[:, LIMB_JOINTS]
        offsets = rays[orders] - middle
        ends = _Ends(offsets, np.zeros_like(offsets), doubt[orders], (usable & usable[MIRRORED])[LIMB_JOINTS])
        came_from = _ASSIGNMENTS if self._ends is None else self._step(self._ends, ends, distance, seconds)
        self._ends = ends
        return came_from

    def _step(self, old: _Ends, new: _Ends, distance: float, seconds: float) -> Array:
        """Extend each path, and give the `new` ends their velocities."""
        expected = old.offsets + _PERSISTENCE * seconds * old.velocities
        misses = distance**2 * ((new.offsets - expected[:, None]) ** 2).sum(axis=-1)
        unforeseen = _NOISE**2 + (_SPEEDS * seconds) ** 2 + _CAUTION * self._recent_misses
        seen = old.seen & new.seen
        breaks = _breaks(misses, variances=(unforeseen + old.doubt**2)[:, None] + new.doubt**2, seen=seen)

        switching = _CHANGES.copy()
        may_come_back = (self._since_leading < _GRACE) & (self.costs > _COMEBACK)
        switching[may_come_back, AS_READ] = _COMEBACK - self.costs[may_come_back]
        arrivals, came_from = extend(self.costs, switching + breaks)
        self.costs = arrivals + _OVERRULING * seconds * (_ASSIGNMENTS != AS_READ)
        self.costs -= self.costs.min()
        leader = self.costs.argmin()
        self._since_leading += seconds
        self._since_leading[came_from[leader]] = np.inf
        self._since_leading[leader] = np.inf if leader == AS_READ else 0.0

        moved = (breaks[came_from, _ASSIGNMENTS, None] < _JUMP) & seen
        new.velocities[:] = moved[..., None] * (new.offsets - old.offsets[came_from]) / seconds
        own = misses[came_from[leader], leader]
        learned = moved[leader] * -np.expm1(-seconds / _MEMORY)
        self._recent_misses += learned * ((own + own[MIRRORED[LIMB_JOINTS]]) / 2 - self._recent_misses)
        return came_from


def _breaks(misses: Array, variances: Array, seen: Array) -> Array:
    """(from, to) nats for going on from one assignment to another, beyond those of the smoothest way."""
    # No assignment may gain by putting the doubtful points where the others miss, so the spread has its price.
    nats = ((TAIL + 2) / 2 * np.log1p(misses / variances / TAIL) + np.log(variances)) @ seen
    return np.minimum(nats - nats.min(), _JUMP)
