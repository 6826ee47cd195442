"""Jumps: the centre of mass flies over an apex at about g, while both feet leave their level and come back."""

from itertools import pairwise

import numpy as np

from tracker.analysis.cycles import PHASES, Cycle, Event, Reading, curves, event_spread, peaks
from tracker.analysis.excerpt import GRAVITY, LEVEL, Excerpt
from tracker.analysis.signals import derivative, smoothed, turning_points

JUMP = "jump"
_ANGLES = ("hip_flexion", "knee_flexion")
_SMOOTHING = 0.03
"""Seconds, for finding the apexes only."""
_LEAST_RISE = 0.06
"""Metres that the centre of mass must go up and down."""
_UNLOADED = 0.6
"""Body weights. The force is taken from a blurred motion, and passes this at about take-off and landing."""
_FALL = (0.6, 1.5)
"""The acceleration that a flight may show, in g. The stature, and so the scale, may be off by a third."""
_FLIGHT_TIMES = (0.2, 1.6)
"""Seconds: a hop of 5 cm, and a trampolinist's 3 m."""
_CLEAR = 0.04
"""Metres over its level at which a foot is surely in the air. The time to get there is then taken off."""
_GROUNDED = 0.15
"""Seconds on each side of the flight in which the feet's level is looked for."""
_SLOWEST_FEET = 1.0
"""m/s: the speed of leaving the ground for the least hop."""
_DIP = 0.6
"""Seconds before take-off, and after landing, that hold the deepest crouch."""
_FLIGHT_ERROR = 0.015
"""Seconds that every flight may be off alike, since nothing shows just when a toe lets go."""
_HEIGHT_ERROR = 0.013
"""Metres: how well the stretch of the ankles at take-off is known."""
_DISTANCE_ERROR, _SHORTEST_LEAP = 0.08, 0.4
"""A leap's relative error, and the metres below which it counts as on the spot."""


def _contact(excerpt: Excerpt, apex: float, direction: int) -> float | None:
    """The time of take-off for a direction of -1, and of landing for 1."""
    loaded = excerpt.crossing(excerpt.force[:, 1], _UNLOADED, apex, apex + direction * _FLIGHT_TIMES[1])
    if loaded is None:
        return None
    soles = excerpt.soles
    limit = loaded + direction * _GROUNDED
    level = float(np.percentile(soles[excerpt.span(*sorted((loaded, limit)))], 30))
    if excerpt.at(soles, apex) <= level + _CLEAR:
        return None
    clear = excerpt.crossing(soles, level + _CLEAR, apex, limit)
    if clear is None:
        return None
    speed = max(abs(excerpt.at(derivative(excerpt.centre[:, 1]), clear)), _SLOWEST_FEET)
    return clear + direction * _CLEAR / speed


def _jump(excerpt: Excerpt, apex: float) -> Cycle | None:
    if excerpt.at(excerpt.force[:, 1], apex) >= _UNLOADED:
        return None
    off, landing = _contact(excerpt, apex, -1), _contact(excerpt, apex, 1)
    if off is None or landing is None or not _FLIGHT_TIMES[0] <= landing - off <= _FLIGHT_TIMES[1]:
        return None
    flight = excerpt.span(off, landing)
    parabola = np.polyfit(excerpt.time[flight] - apex, excerpt.centre[flight, 1], 2)
    if not _FALL[0] <= -2 * parabola[0] / GRAVITY <= _FALL[1] or excerpt.seen("ankle", off, landing) < 0.5:
        return None

    top = np.polyval(parabola, -parabola[1] / (2 * parabola[0]))
    height = float(top - excerpt.at(excerpt.centre[:, 1], off))
    readings = [
        Reading("flight_time", "", landing - off, _FLIGHT_ERROR, event_spread(excerpt)),
        Reading("jump_height", "", height, _HEIGHT_ERROR, _HEIGHT_ERROR),
        *peaks(excerpt, "knee_flexion", off - _DIP, off),
    ]
    landed = peaks(excerpt, "knee_flexion", landing, landing + _DIP)
    readings += [reading._replace(measure="landing_knee_flexion") for reading in landed]
    feet = excerpt.joint("ankle")
    distance = float(np.linalg.norm((feet[excerpt.index(landing)] - feet[excerpt.index(off)]) * LEVEL))
    if distance >= _SHORTEST_LEAP:
        readings.append(Reading("jump_distance", "", distance, _DISTANCE_ERROR * distance, _DISTANCE_ERROR * distance))
    times = off - _DIP + PHASES * (landing - off + 2 * _DIP)
    events = [Event(off, "take-off"), Event(landing, "landing")]
    return Cycle(JUMP, off, landing, readings, events, curves(excerpt, _ANGLES, times))


def find_jumps(excerpt: Excerpt) -> list[Cycle]:
    """A cycle for each flight, a runner's long ones among them."""
    heights = smoothed(excerpt.centre[:, 1], _SMOOTHING)
    points = turning_points(heights, _LEAST_RISE)
    apexes = [now for before, now in pairwise(points[:-1]) if heights[now] > heights[before]]
    return [jump for apex in apexes if (jump := _jump(excerpt, float(excerpt.time[apex])))]
