"""The gaps in a cast that begin in mid-picture: somebody was lost there, and has not left."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.assignments.stretches import LONGEST_GAP
from tracker.tracklets.cast import Cast
from tracker.tracklets.records import detection_of
from tracker.tracklets.trail import Trail
from tracker.tracklets.trunks import is_inside

_RUN_UP = 1.0
"""Seconds before a loss in which the plainest view is sought. The last ones are mostly half hidden."""
_CLEAR_OF_OTHERS = 0.3
"""Crop sides. More room than this makes a view no plainer."""
_AS_PLAIN = 0.1
"""Heat. Of views within this of the plainest the earliest is taken, so that the filter learns their speed."""


class Gap(NamedTuple):
    person: int
    plainest: Array
    """The DETECTION record from which they are carried."""
    start: float
    end: float
    """Seconds: their last detection before it, and their next one or just past the end of the shot."""
    after: Array | None
    """That next DETECTION record."""


def gaps_in(cast: Cast, trail: Trail, size: tuple[int, int]) -> list[Gap]:
    """In the order in which their run-ups begin."""
    shot_ends = {shot: np.nextafter(time, np.inf) for _, time, shot in trail.keyframes}
    gaps: list[Gap] = []
    for person in cast.people:
        own = cast.roles[cast.roles["person"] == person]
        for shot in np.unique(own["shot"]).tolist():
            gaps += _gaps_of(own[own["shot"] == shot], shot_ends[shot], trail, size)
    return sorted(gaps, key=lambda gap: float(gap.plainest["time"]))


def _gaps_of(roles: Array, shot_end: float, trail: Trail, size: tuple[int, int]) -> Iterator[Gap]:
    """For one person's ROLE records in one shot."""
    times = np.append(roles["time"], shot_end)
    for last in np.flatnonzero(np.diff(times) > LONGEST_GAP).tolist():
        first = np.searchsorted(times, times[last] - _RUN_UP)
        run_up = trail.detections.take(roles["position"][first : last + 1])
        if not is_inside(detection_of(run_up[-1]), size):
            continue
        plainness = run_up["body_heat"] + np.minimum(run_up["clearance"], _CLEAR_OF_OTHERS)
        after = next(iter(trail.detections.take(roles["position"][last + 1 : last + 2])), None)
        plain = run_up[plainness > plainness.max() - _AS_PLAIN]
        yield Gap(int(roles["person"][last]), plain[0], times[last], times[last + 1], after)
