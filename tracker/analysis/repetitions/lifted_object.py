"""How far and how fast a followed object rises in a repetition."""

from typing import Any

import numpy as np

from tracker.analysis.cycles import Cycle, Reading
from tracker.analysis.signals import RATE, derivative, smoothed
from tracker.results.carried import KEY
from tracker.results.timing import slowing_of

_SMOOTHING = 0.03
"""Seconds. It takes 2% off the peak speed of a lift of half a second."""
_REACH = 1.0
"""Seconds before and after a repetition, in which the object's rise may start or end."""
_STILL = 0.05
"""The share of its peak speed below which the object has not started, or has stopped."""
_LONGEST_GAP = 0.2
"""Seconds for which it may be hidden during the rise."""
_LEAST_RISE = 0.05
"""Metres."""
_SIZE_KNOWN, _SIZE_UNKNOWN = 0.03, 0.15
"""The relative standard deviation of the scale: from the box, or from the stature and the hands' distance."""
_SCATTER = 0.03
"""The relative standard deviation of one repetition's speed."""


def object_readings(cycle: Cycle, info: dict[str, Any]) -> list[Reading]:
    """Of the object's quickest rise during the lift of one of the subject's repetitions, if it is seen throughout."""
    stored = info.get(KEY)
    lift = next((reading.value for reading in cycle.readings if reading.measure == "rise_time"), None)
    if not stored or lift is None:
        return []
    known = np.array(stored["time"]) / slowing_of(info)
    time = np.arange(max(cycle.start - _REACH, known[0]), min(cycle.end + _REACH, known[-1]), 1 / RATE)
    during = np.flatnonzero(np.abs(time - cycle.moment) <= lift)
    if len(during) < 2:
        return []
    height = smoothed(np.interp(time, known, stored["y"]), _SMOOTHING)
    speed = derivative(height)
    peak = during[speed[during].argmax()]
    still = np.flatnonzero(speed < _STILL * speed[peak])
    before, after = still[still < peak], still[still > peak]
    if not len(before) or not len(after):
        return []
    first, last = before[-1], after[0]
    rise = float(height[last] - height[first])
    seen = known[max(np.searchsorted(known, time[first]) - 1, 0) : np.searchsorted(known, time[last]) + 1]
    if rise < _LEAST_RISE or np.diff(seen).max() > _LONGEST_GAP:
        return []
    values = {
        "object_range": rise,
        "object_mean_velocity": rise / float(time[last] - time[first]),
        "object_peak_velocity": float(speed[peak]),
    }
    scale_error = _SIZE_KNOWN if stored["size"] else _SIZE_UNKNOWN
    return [Reading(measure, "", value, scale_error * value, _SCATTER * value) for measure, value in values.items()]
