"""The gaps in a cast that begin in mid-picture: somebody was lost there, and has not left."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.assignments.stretches import LONGEST_GAP
from tracker.tracklets.cast import Cast
from tracker.tracklets.records import sizes_of
from tracker.tracklets.trail import Trail

_RUN_UP = 1.0
"""Seconds before a loss in which the plainest view is sought. The last ones are mostly half hidden."""
_CLEAR_OF_OTHERS = 0.3
"""Crop sides. More room than this makes a view no plainer."""
_AS_PLAIN = 0.1
"""Heat. Of views within this of the plainest the earliest is taken, so that the filter learns their speed."""
_MARGIN = 0.12
"""Crop sides from the picture's edge, within which a trunk is leaving."""


class Gap(NamedTuple):
    person: int
    plainest: Array
    """The DETECTION record from which they are carried."""
    start: float
    end: float
    """Seconds: their last detection before it, and their next one or just past the end of the shot."""
    after: Array | None
    """That next DETECTION record."""


def is_inside(place: Array, crop_side: float, size: tuple[int, int]) -> bool:
    """Whether a trunk at this place is well within a picture of this size."""
    return bool(np.minimum(place, np.subtract(size, place)).min() > _MARGIN * crop_side)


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
        if not is_inside(run_up["trunk"][-1].mean(axis=0), float(sizes_of(run_up[-1])), size):
            continue
        plainness = run_up["body_heat"] + np.minimum(run_up["clearance"], _CLEAR_OF_OTHERS)
        after = next(iter(trail.detections.take(roles["position"][last + 1 : last + 2])), None)
        plain = run_up[plainness > plainness.max() - _AS_PLAIN]
        yield Gap(int(roles["person"][last]), plain[0], times[last], times[last + 1], after)
