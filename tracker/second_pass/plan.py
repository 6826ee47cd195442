"""Which frames the second pass decodes, and what it does with each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.geometry.camera import Camera
from tracker.pose.labelling.stretches import stretches
from tracker.results.evidence import detected
from tracker.results.spool import CHUNK, Spool
from tracker.second_pass.check import check
from tracker.settings import Effort

_SHORT_CLIP = 6.0
"""Seconds. A clip up to this long costs little to look at again, so a lesser doubt is enough."""
_RATE_SLACK = 0.9
"""Of the interval between looks, so that detections which come at just that rate are all taken."""
_RARER_IF_SHORT = 2
_RARER = 4
"""Doubtful frames that are not urgent are looked at so many times more rarely."""
_PRELUDE = 0.7
_AFTERMATH = 0.8
"""Seconds before and after a doubtful frame whose pictures are at hand: for colours, and should the doubt go on."""
_SURE_INTERVAL = 0.3
"""Seconds between the sure frames from which colours are learned."""
_TURN_INTERVAL = 0.25
"""Seconds between tries of turned crops, which take seven calls."""

VISIT = np.dtype(
    [
        ("time", "<f8"),
        ("position", "<i8"),
        ("crop", "<f8", (4,)),
        *((flag, "?") for flag in ("doubtful", "follows_doubt", "mirror", "may_turn", "photo")),
    ]
)


class Visit(NamedTuple):
    """One person in one frame: a VISIT record."""

    time: float
    position: int
    """Of the STEP record."""
    crop: Array
    doubtful: bool
    follows_doubt: bool
    mirror: bool
    may_turn: bool
    photo: bool


def _every(times: Array, interval: float) -> Array:
    """Marks the first of these times in each interval."""
    return np.diff(np.floor(times / interval), prepend=-np.inf) > 0


def _visits(steps: Spool, assigned: Spool, camera: Camera, effort: Effort) -> Iterator[Array]:
    short = np.ptp(steps.columns("time")["time"]) <= _SHORT_CLIP
    rarer = _RARER_IF_SHORT if short else _RARER
    for stretch in stretches(steps):
        last_doubt = -np.inf
        for start in range(0, len(stretch.positions), CHUNK):
            positions = stretch.positions[start : start + CHUNK]
            records = steps.take(positions)
            positions = positions[detected(records)]
            records = records[detected(records)]
            if not len(records):
                continue
            times = records["time"]
            verdict = check(records, assigned.take(positions), camera, strict=short)
            doubtful = verdict.doubtful | effort.reviews_all
            doubts = np.maximum.accumulate(np.append(last_doubt, np.where(doubtful, times, -np.inf)))[1:]
            last_doubt = doubts[-1]
            interval = _RATE_SLACK / effort.review_rate
            urgent = verdict.urgent | effort.reviews_all
            due = np.where(urgent, _every(times, interval), _every(times, rarer * interval))
            visits = np.zeros(len(records), VISIT)
            visits["time"] = times
            visits["position"] = positions
            visits["crop"] = verdict.crops
            visits["doubtful"] = doubtful
            visits["follows_doubt"] = times - doubts < _AFTERMATH
            visits["mirror"] = np.cumsum(due) % 2 == 0
            visits["may_turn"] = _every(times, _TURN_INTERVAL)
            visits["photo"] = len(stretch.positions) == 1
            yield visits[np.where(visits["follows_doubt"], due, _every(times, _SURE_INTERVAL))]


def near_a_look(visits: Array) -> Array:
    """Those VISIT records, in the order of time, that lead up to a doubtful one or come after it.

    A brief doubt may fall between two looks, and then nothing needs the pictures after it. A longer one may outlast
    its last look by less than the aftermath.
    """
    times = visits["time"]
    looks = np.concatenate([[-np.inf], times[visits["doubtful"]], [np.inf]])
    until_look = looks[np.searchsorted(looks, times)] - times
    since_look = times - looks[np.searchsorted(looks, times, side="right") - 1]
    follows_look = visits["follows_doubt"] & (since_look < 2 * _AFTERMATH)
    return visits[(until_look < _PRELUDE) | follows_look]


def plan(steps: Spool, assigned: Spool, camera: Camera, effort: Effort) -> Array:
    """VISIT records in the order of their frames. There are none if nothing is in doubt."""
    visits = np.concatenate([np.empty(0, VISIT), *_visits(steps, assigned, camera, effort)])
    visits.sort(order=["time", "position"])
    return near_a_look(visits)
