"""Flights: while nothing touches the body, its centre of mass follows a parabola.

A small network says when the body is in the air, and the parabola through those frames gives the gravity.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.masses import GRAVITY
from tracker.geometry.series import runs_of
from tracker.perceptron import stored_perceptron
from tracker.scene.room.body_points import SOLES, WRISTS, BodyPoints
from tracker.scene.room.stillness import FILE, LAGS, lagged, likely_runs

_FEWEST_FRAMES = 5
"""Two more than any parabola fits."""
_LEAST_ARC = 0.06
"""Metres by which the parabola must bulge over its chord: a flight of 0.22 s."""
_MOST_MISFIT = 0.12
_NOISE = 0.01
"""The root mean square miss may be this share of the bulge, plus these metres."""
_REACHES = (0.4, 2.5)
"""Seconds to each side in which the body's lowest level is looked for: of a hop, and of a jump in slow motion."""
_SLOW, _NEAR = 0.2, 0.05
"""Metres a second, and metres. The features are linear below these, and logarithmic above."""
_TOUCHING = -5.0
"""The log odds of a flight, at most, while a point is in contact."""
_ANCHOR = 0.2
"""Seconds before and after a flight, over which the body's distance is taken."""
_BORNE = (0.36 * GRAVITY, 0.62 * GRAVITY)
"""A fall between these is too slow for a person of any size, and too quick for a camera's slow motion. Something bears
part of the weight, as a hand does in a vault."""
_SCALE_ERROR = 0.06
"""Of the apparent gravity, from the body's height and distance."""


class Flight(NamedTuple):
    frames: slice
    gravity: float
    """The downward acceleration that it shows, in the result's metres and seconds."""
    error: float
    """Of that, as a share."""
    centres: Array
    """(frames, 3) the centre of mass, moved along its lines of sight to where a steady flight has it."""

    def expected_gravity(self) -> float:
        """Drawn toward 9.81 as far as the errors allow. Slow motion, or a wrong height, keeps its own."""
        gap = np.log(GRAVITY / self.gravity)
        variance = self.error**2 + _SCALE_ERROR**2
        return float(self.gravity * np.exp(gap * self.error**2 / variance)) if gap**2 < 9 * variance else self.gravity


def _steady_centres(body: BodyPoints, frames: slice, up: Array) -> Array:
    """The centre of mass at a distance that changes evenly from take-off to landing.

    A tucked or blurred body's size in the picture says little of its distance, so the ground's is used if there is any.
    """
    times = body.times
    offsets = body.centre - body.cameras
    away = np.cross(up, np.cross(offsets[frames].mean(axis=0), up))
    if np.linalg.norm(away) < np.linalg.norm(offsets[frames].mean(axis=0)) / 2:  # Seen from above.
        return body.centre[frames]
    away /= np.linalg.norm(away)
    depths = body.centre @ away
    start, end = times[frames][[0, -1]]
    sides = [(times < start) & (times >= start - _ANCHOR), (times > end) & (times <= end + _ANCHOR)]
    ends = [np.median(depths[side] if side.any() else depths[frames]) for side in sides]
    wanted = np.interp(times[frames], [start, end], ends) - body.cameras[frames] @ away
    return body.cameras[frames] + offsets[frames] * (wanted / (offsets[frames] @ away))[:, None]


def _fitted(times: Array, heights: Array) -> tuple[float, float, float]:
    """A parabola's downward acceleration, its bulge over its chord, and the root mean square miss."""
    seconds = times - times.mean()
    parabola = np.polyfit(seconds, heights, 2)
    misses = np.polyval(parabola, seconds) - heights
    gravity = -2 * parabola[0]
    return gravity, gravity * np.ptp(times) ** 2 / 8, float(np.sqrt((misses**2).sum() / (len(times) - 3)))


def features(body: BodyPoints, up: Array) -> Array:
    """(T, features): how the whole body, its lowest point and the hands rise and fall about each moment."""
    times = body.times
    climbs = body.slips() @ up
    # Each point's level from how it moves across the picture, which errors of depth leave alone.
    levels = climbs + np.median(body.undersides(up) - climbs, axis=0)
    lowest = levels.min(axis=1)
    tracks = np.column_stack([levels.mean(axis=1), lowest, levels[:, WRISTS].mean(axis=1)])
    speeds = (lagged(times, tracks) / np.abs(LAGS)).reshape(len(times), -1)
    apart = np.abs(times[:, None] - times)
    lifts = np.column_stack([lowest - np.where(apart <= reach, lowest, np.inf).min(axis=1) for reach in _REACHES])
    standing = [body.planted.max(axis=1), body.seen[:, SOLES].any(axis=1)]
    return np.column_stack([np.arcsinh(speeds / _SLOW) / 2, np.arcsinh(lifts / _NEAR) / 2, *standing]).astype("f4")


def _flight(body: BodyPoints, frames: slice, up: Array) -> Flight | None:
    """None if the frames show no parabola well enough to measure it."""
    centres = _steady_centres(body, frames, up)
    gravity, bulge, miss = _fitted(body.times[frames], centres @ up)
    if bulge < _LEAST_ARC or miss > _MOST_MISFIT * bulge + _NOISE or _BORNE[0] < gravity < _BORNE[1]:
        return None
    error = 3 * np.hypot(miss, _NOISE) / bulge / np.sqrt(len(centres))
    return Flight(frames, float(gravity), float(error), centres)


def find_flights(body: BodyPoints, touching: Array, up: Array) -> list[Flight]:
    """Among the frames in which no point is `touching` (T, P)."""
    log_odds = stored_perceptron(FILE, "flights")(features(body, up))[:, 0]
    free = touching.sum(axis=1) == 0
    airborne = np.zeros_like(free)
    for frames in likely_runs(body.times, np.where(free, log_odds, np.minimum(log_odds, _TOUCHING))):
        airborne[frames] = free[frames]
    spans = [frames for frames in runs_of(airborne) if frames.stop - frames.start >= _FEWEST_FRAMES]
    return [flight for frames in spans if (flight := _flight(body, frames, up))]
