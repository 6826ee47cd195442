"""One hypothesis of one person over a window, evenly sampled."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tracker.analysis.signals import RATE, second_derivative, smoothed
from tracker.arrays import Array
from tracker.body.bones import unit
from tracker.body.derived_angles import ANGLE_NAMES, with_derived
from tracker.body.masses import GRAVITY, centre_of_mass
from tracker.body.model import JOINTS
from tracker.geometry.series import interpolated
from tracker.results.tracks import Tracks

SIDES = ("left", "right")
OTHER_SIDE = {"left": "right", "right": "left", "": ""}
UP = np.array([0.0, 1.0, 0.0])
LEVEL = 1 - UP
"""Multiplying by this leaves a vector's horizontal part."""
SHORTEST = 0.25
"""Seconds. Fewer rows than span this make no segment."""
LEAST_SEEN = 0.25
"""The share of the time in which a joint must be observed to count as seen. The far leg of a side view is observed
for more, and the far arm mostly for less."""
_FORCE_SMOOTHING = 0.025
"""Seconds. It halves the power at 5 Hz: a runner's steps, at 3 Hz, pass."""
_TRACKING_BLUR = 0.05
"""Seconds: the time between two fitted frames."""
_ALL = slice(None)
_FACING_SMOOTHING = 0.25
"""Seconds. It takes out the trunk's twist with each step, and follows a corner."""


@dataclass(frozen=True, eq=False)
class Segment:
    """The arrays are those of Tracks, with a row for each sample, and all ANGLE_NAMES. Times are in seconds."""

    time: Array
    joints: Array
    angles: Array
    angle_sd: Array
    observed: Array
    belt_speed: Array
    camera: Array
    """(samples, 3) where it is."""
    frame_time: float
    """Seconds between the video's frames."""
    info: dict[str, Any]

    @classmethod
    def of(cls, tracks: Tracks, hypothesis: int = 0) -> "Segment":
        time = np.arange(math.ceil(tracks.time[0] * RATE - 1e-6), tracks.time[-1] * RATE + 1e-6) / RATE
        angles, angle_sd = with_derived(
            *(column[:, hypothesis] for column in (tracks.angles, tracks.angle_sd, tracks.joints))
        )
        return cls(
            time=time,
            joints=interpolated(time, tracks.time, tracks.joints[:, hypothesis]),
            angles=interpolated(time, tracks.time, angles),
            angle_sd=interpolated(time, tracks.time, angle_sd),
            observed=interpolated(time, tracks.time, tracks.observed.astype(float)),
            belt_speed=interpolated(time, tracks.time, tracks.belt_speed),
            camera=interpolated(time, tracks.time, tracks.camera_position),
            frame_time=float(np.median(np.diff(tracks.time))),
            info=tracks.info,
        )

    def joint(self, name: str) -> Array:
        """(samples, 3). A paired joint without its side is the middle of the two."""
        return _of_both_sides(self.joints, JOINTS, name)

    def angle(self, name: str, span: slice = _ALL) -> Array:
        """(samples,) in degrees. A paired angle without its side is the mean of the two."""
        return _of_both_sides(self.angles[span], ANGLE_NAMES, name)

    def spread(self, name: str, span: slice = _ALL) -> Array:
        """The standard deviation of `angle`."""
        return _of_both_sides(self.angle_sd[span], ANGLE_NAMES, name)

    def blurred(self, name: str, span: slice) -> Array:
        """`angle`, smoothed about as much again as tracking has smoothed it."""
        return _of_both_sides(self._blurred_angles[span], ANGLE_NAMES, name)

    @cached_property
    def _blurred_angles(self) -> Array:
        return smoothed(self.angles, _TRACKING_BLUR)

    def seen(self, name: str, start: float, end: float) -> float:
        """The share of the time in which a joint is observed; without its side, in which either is."""
        return float(self.observed[self.span(start, end), _columns(JOINTS, name)].max(axis=1).mean())

    @cached_property
    def leg(self) -> float:
        """Metres from hip to ankle, with the knee straight."""
        hip, knee, ankle = (self.joint(f"left_{name}")[0] for name in ("hip", "knee", "ankle"))
        return float(np.linalg.norm(knee - hip) + np.linalg.norm(ankle - knee))

    @cached_property
    def centre(self) -> Array:
        """(samples, 3) the centre of mass."""
        return centre_of_mass(self.joints)

    @cached_property
    def force(self) -> Array:
        """(samples, 3) the total force of the ground on the body, in body weights."""
        return second_derivative(smoothed(self.centre, _FORCE_SMOOTHING)) / GRAVITY + UP

    @cached_property
    def spine(self) -> Array:
        """(samples, 3) the direction from the hips to the shoulders."""
        return unit(self.joint("shoulder") - self.joint("hip"))

    @cached_property
    def facing(self) -> Array:
        """(samples, 3) the level direction that an upright body faces."""
        shoulders = self.joint("left_shoulder") - self.joint("right_shoulder")
        hips = self.joint("left_hip") - self.joint("right_hip")
        return unit(smoothed(np.cross(unit(shoulders) + unit(hips), UP), _FACING_SMOOTHING, steady=True))

    @cached_property
    def heading(self) -> Array:
        """(samples,) `facing` in degrees, counting on through whole turns."""
        return np.degrees(np.unwrap(np.arctan2(self.facing[:, 0], self.facing[:, 2])))

    @cached_property
    def sight(self) -> Array:
        """(samples, 3) the direction from the body to the camera."""
        return unit(self.camera - self.centre)

    def view(self, time: float) -> Array:
        """`sight` along the body's left, up and forward."""
        facing = self.facing[self.index(time)]
        return np.array([np.cross(UP, facing), UP, facing]) @ self.sight[self.index(time)]

    def index(self, time: float) -> int:
        """The nearest sample."""
        return min(max(round(float(time - self.time[0]) * RATE), 0), len(self.time) - 1)

    def span(self, start: float, end: float) -> slice:
        return slice(self.index(start), self.index(end) + 1)

    def outside(self, spans: Iterable[tuple[float, float]]) -> Array:
        """(samples,) True at all other times than these."""
        free = np.ones(len(self.time), bool)
        for start, end in spans:
            free[self.span(start, end)] = False
        return free

    def at(self, values: Array, time: float) -> float:
        return float(np.interp(time, self.time, values))

    def point_at(self, points: Array, time: float) -> Array:
        return interpolated(np.array([time]), self.time, points)[0]

    def crossing(self, values: Array, level: float, start: float, limit: float) -> float | None:
        """When the values first pass the level, going from `start` toward `limit`, which may be earlier."""
        first, last = self.index(start), self.index(limit)
        samples = np.arange(first, last + 1) if last >= first else np.arange(first, last - 1, -1)
        excess = values[samples] - level
        passed = np.flatnonzero((excess > 0) != (excess[0] > 0))
        if not len(passed):
            return None
        before, after = passed[0] - 1, passed[0]
        share = excess[before] / (excess[before] - excess[after])
        return float((1 - share) * self.time[samples[before]] + share * self.time[samples[after]])


def _columns(names: tuple[str, ...], name: str) -> list[int]:
    return [names.index(name)] if name in names else [names.index(f"{side}_{name}") for side in SIDES]


def _of_both_sides(values: Array, names: tuple[str, ...], name: str) -> Array:
    """The column of `values` with this name, or the mean of its left and right ones."""
    columns = _columns(names, name)
    return (values[:, columns[0]] + values[:, columns[-1]]) / 2
