"""Jumps: the centre of mass flies over an apex at about g, while both feet leave their level and come back."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tracker.analysis.cycles import JUMP, PHASES, Cycle, Event, Reading, angles_at, event_spread, peaks
from tracker.analysis.segment import LEVEL, Segment
from tracker.analysis.signals import smoothed, turning_points
from tracker.arrays import Array
from tracker.body.masses import GRAVITY

_ANGLES = ("knee_flexion", "hip_flexion")
_SMOOTHING = 0.03
"""Seconds, for finding the apexes only."""
_LEAST_RISE = 0.06
"""Metres that the centre of mass must go up and down."""
_UNLOADED = 0.7
"""Body weights. The force is taken from a blurred motion, and passes this at about take-off and landing."""
_FALL = (0.6, 1.5)
"""The acceleration that a flight may show, in g. The stature, and so the scale, may be off by a third."""
_FLIGHT_TIMES = (0.2, 1.6)
"""Seconds: a hop of 5 cm, and a trampolinist's 3 m."""
_TIPTOE = 0.1
"""Leg lengths by which the ankle has risen when the toes let go. From 35° to 55° of foot it differs by only 2 cm."""
_GROUNDED = 0.25
"""Seconds on each side of the flight in which the ankle's level is looked for."""
_OTHER_LEVEL = 0.1
"""Metres between take-off and landing that are a step or a box, and no error of tracking."""
_DIP = 0.6
"""Seconds before take-off, and after landing, that hold the deepest crouch."""
_FLIGHT_ERROR = 0.012
"""Seconds that every flight may be off alike, since nothing shows just when a toe lets go."""
_LONGEST_CONTACT = 0.8
"""Seconds on the ground. After longer, a jump is no rebound."""
_DISTANCE_ERROR, _SHORTEST_LEAP = 0.08, 0.4
"""A leap's relative error, and the metres below which it counts as on the spot."""


class _Contact(NamedTuple):
    time: float
    level: float
    """The ankle's height on the ground."""


def _lower_ankle(segment: Segment) -> Array:
    return np.minimum(segment.joint("left_ankle")[:, 1], segment.joint("right_ankle")[:, 1])


def _contact(segment: Segment, apex: float, direction: int) -> _Contact | None:
    """Take-off for a direction of -1, and landing for 1.

    The toes are tracked too poorly to tell. The force tells a little too near the apex, since it is blurred toward
    the push, and the ankle a little too far from it, so their times are averaged.
    """
    loaded = segment.crossing(segment.force[:, 1], _UNLOADED, apex, apex + direction * _FLIGHT_TIMES[1])
    if loaded is None:
        return None
    ankle = _lower_ankle(segment)
    limit = loaded + direction * _GROUNDED
    level = float(np.percentile(ankle[segment.span(*sorted((loaded, limit)))], 20))
    on_tiptoe = level + _TIPTOE * segment.leg
    touching = segment.crossing(ankle, on_tiptoe, apex, limit)
    if touching is None or segment.at(ankle, apex) <= on_tiptoe:
        return None
    return _Contact((loaded + touching) / 2, level)


def _launch_speed(off: _Contact, landing: _Contact) -> float:
    """Upward, in m/s. It follows from the time and g, so it does not depend on the stature."""
    flight = landing.time - off.time
    climb = landing.level - off.level
    return GRAVITY * flight / 2 + (climb / flight if abs(climb) > _OTHER_LEVEL else 0.0)


def _landing_before(segment: Segment, off: _Contact) -> _Contact | None:
    """That of the jump, or of the drop from a box, from which this take-off rebounds."""
    before = segment.span(off.time - _LONGEST_CONTACT, off.time - _FLIGHT_TIMES[0] / 2)
    falling = (segment.force[before, 1] < _UNLOADED) & (
        _lower_ankle(segment)[before] > off.level + _TIPTOE * segment.leg
    )
    landing = _contact(segment, float(segment.time[before][falling][-1]), 1) if falling.any() else None
    return landing if landing and landing.time < off.time - _FLIGHT_TIMES[0] / 2 else None


def _rebound(height: Reading, seconds: float, errors: Array) -> list[Reading]:
    """A contact that reads too short makes the flight too long, so the two errors add up."""
    index = height.value / seconds
    relative = errors / seconds + np.array([height.shared, height.scattered]) / height.value
    return [
        Reading("contact_time", "", seconds, *errors),
        Reading("reactive_strength_index", "", index, *(index * relative)),
    ]


def _jump(segment: Segment, apex: float) -> Cycle | None:
    if segment.at(segment.force[:, 1], apex) >= _UNLOADED:
        return None
    first, last = _contact(segment, apex, -1), _contact(segment, apex, 1)
    if first is None or last is None or not _FLIGHT_TIMES[0] <= last.time - first.time <= _FLIGHT_TIMES[1]:
        return None
    off, landing = first.time, last.time
    flight = segment.span(off, landing)
    fall = -2 * np.polyfit(segment.time[flight] - apex, segment.centre[flight, 1], 2)[0] / GRAVITY
    if not _FALL[0] <= fall <= _FALL[1] or segment.seen("ankle", off, landing) < 0.5:
        return None
    launch = _launch_speed(first, last)
    if launch < GRAVITY * _FLIGHT_TIMES[0] / 2:  # A step down from something.
        return None

    errors = np.array([_FLIGHT_ERROR, event_spread(segment)])
    height = Reading("jump_height", "", launch**2 / (2 * GRAVITY), *(errors * launch / 2))
    readings = [
        Reading("flight_time", "", landing - off, *errors),
        height,
        Reading("takeoff_speed", "", launch, *(errors * GRAVITY / 2)),
        *peaks(segment, "knee_flexion", off - _DIP, off),
    ]
    landed = peaks(segment, "knee_flexion", landing, landing + _DIP)
    readings += [reading._replace(measure="landing_knee_flexion") for reading in landed]
    after = segment.span(landing, landing + _DIP)
    deepest = float(segment.time[after][segment.angle("knee_flexion", after).argmax()])
    readings += angles_at(segment, "knee_frontal_angle", deepest, deepest)
    if earlier := _landing_before(segment, first):
        readings += _rebound(height, off - earlier.time, errors)
    feet = segment.joint("ankle")
    distance = float(np.linalg.norm((feet[segment.index(landing)] - feet[segment.index(off)]) * LEVEL))
    if distance >= _SHORTEST_LEAP:
        readings.append(Reading("jump_distance", "", distance, _DISTANCE_ERROR * distance, _DISTANCE_ERROR * distance))
    times = off - _DIP + PHASES * (landing - off + 2 * _DIP)
    events = [Event(off, "take-off"), Event(landing, "landing")]
    return Cycle(JUMP, off, landing, apex, readings, events, times, _ANGLES)


def find_jumps(segment: Segment) -> list[Cycle]:
    """A cycle for each flight, a runner's long ones among them."""
    heights = smoothed(segment.centre[:, 1], _SMOOTHING)
    points = turning_points(heights, _LEAST_RISE)
    apexes = [now for before, now in pairwise(points[:-1]) if heights[now] > heights[before]]
    return [jump for apex in apexes if (jump := _jump(segment, float(segment.time[apex])))]
