"""Flights: while nothing touches the body, its centre of mass follows a parabola."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.masses import GRAVITY
from tracker.geometry.series import runs_of
from tracker.scene.room.body_points import SOLES, BodyPoints

_FEWEST_FRAMES = 5
"""Two more than any parabola fits."""
_LEAST_ARC = 0.06
"""Metres by which the parabola must bulge over its chord: a flight of 0.22 s."""
_MOST_MISFIT = 0.12
_NOISE = 0.01
"""The root mean square miss may be this share of the bulge, plus these metres."""
_LEAST_LIFT = 0.3
"""Of the bulge: by how much the body's lowest point must be higher half way. In a squat or a cartwheel it is not."""
_MOST_TRIMMED = 0.2
"""Of the frames without contact, at each end. A foot that pushes off moves already, but is not yet in the air."""
_ANCHOR = 0.2
"""Seconds before and after a flight, over which the body's distance is taken."""
_STRONGEST = 2.5 * GRAVITY
"""What a toddler's fall looks like, if taken for an adult's."""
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


def _flight(body: BodyPoints, free: slice, up: Array) -> Flight | None:
    centres = _steady_centres(body, free, up)
    heights = centres @ up
    lowest = body.undersides(up)[free].min(axis=1) + heights - body.centre[free] @ up
    times = body.times[free]
    count = len(times)
    trims = np.unique(np.linspace(0, _MOST_TRIMMED * count, 5).round().astype(int))
    spans = [slice(first, count - last) for first in trims for last in trims if count - first - last >= _FEWEST_FRAMES]
    fits = [(span, *_fitted(times[span], heights[span])) for span in spans]
    fits = [fit for fit in fits if fit[2] > _LEAST_ARC]
    if not fits:
        return None
    # The surest parabola: a longer one bulges more, until it takes in the push-off and misses.
    span, gravity, bulge, miss = min(fits, key=lambda fit: np.hypot(fit[3], _NOISE / 2) / fit[2])
    if miss > _MOST_MISFIT * bulge + _NOISE or gravity > _STRONGEST:
        return None
    _, middle, _ = np.array_split(lowest, 3)
    if middle.min() - lowest[[0, -1]].min() < _LEAST_LIFT * bulge:
        return None
    error = 3 * np.hypot(miss, _NOISE) / bulge / np.sqrt(span.stop - span.start)
    frames = slice(free.start + span.start, free.start + span.stop)
    return Flight(frames, float(gravity), float(error), centres[span])


def find_flights(body: BodyPoints, touching: Array, up: Array) -> list[Flight]:
    """Among the frames in which no point is `touching` (T, P). Unseen feet may be standing, so most must be seen."""
    found = []
    for free in runs_of(touching.sum(axis=1) == 0):
        seen = body.seen[free][:, SOLES].any(axis=1).mean() >= 0.5
        if seen and free.stop - free.start >= _FEWEST_FRAMES and (flight := _flight(body, free, up)):
            found.append(flight)
    return found
