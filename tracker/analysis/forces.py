"""The centre of mass and the ground reaction force, for each row of a result."""

from typing import NamedTuple

import numpy as np

from tracker.analysis.segment import SHORTEST, Segment
from tracker.analysis.windows import Window
from tracker.arrays import Array
from tracker.body.masses import centre_of_mass
from tracker.geometry.series import interpolated

_EDGE = 0.06
"""Seconds at each end of a stretch, where an acceleration would need frames that are not there."""
_LONGEST_FRAME = 0.11
"""Seconds. At fewer than ten frames a second, the force of a step is lost between them."""


class Forces(NamedTuple):
    """Those of hypothesis 0."""

    frame: Array
    time: Array
    person: Array
    centre: Array
    """(rows, 3) in metres."""
    force: Array
    """(rows, 3) in body weights; NaN where it is not known."""


def forces_in(window: Window, *, timed: bool = True) -> Forces:
    """For the rows of the window's core. Unless they are truly `timed`, no force is known."""
    tracks, core = window.tracks, window.core
    time = tracks.time[core]
    force = np.full((len(time), 3), np.nan)
    if timed and np.ptp(tracks.time) >= SHORTEST and (segment := Segment.of(tracks)).frame_time <= _LONGEST_FRAME:
        inner = (time >= tracks.time[0] + _EDGE) & (time <= tracks.time[-1] - _EDGE)
        force[inner] = interpolated(time[inner], segment.time, segment.force)
    return Forces(tracks.frame[core], time, tracks.person[core], centre_of_mass(tracks.joints[core, 0]), force)
