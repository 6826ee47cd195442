"""The gaps in a cast that begin in mid-picture: somebody was lost there, and has not left."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.pose.labelling.stretches import LONGEST_GAP
from tracker.results.spool import Spool
from tracker.tracklets.cast import Cast
from tracker.tracklets.records import detection_of, plainness_of
from tracker.tracklets.trail import Trail
from tracker.tracklets.trunks import is_inside

WORTH_FILLING = 5
"""Frames. Fewer detections may be flukes, and do not pay for fitting the clip again."""
_RUN_UP = 1.0
"""Seconds before a loss in which a plain view is sought. The last ones are mostly half hidden."""
_AS_PLAIN = 0.1
"""Heat. Of views within this of the plainest the earliest is taken, so that the filter learns their speed."""


class Gap(NamedTuple):
    person: int
    plain_view: Array
    """The DETECTION record from which they are carried."""
    start: float
    end: float
    """Seconds: their last detection before it, and their next one or just past the end of the shot."""
    after: Array | None
    """That next DETECTION record."""


def gaps_in(cast: Cast, trail: Trail, size: tuple[int, int]) -> list[Gap]:
    """In the order in which their run-ups begin."""
    _, times, shots = np.transpose(trail.keyframes)
    gaps: list[Gap] = []
    for person in cast.people:
        own = cast.roles_for(person)
        for shot in np.unique(own["shot"]).tolist():
            gaps += _gaps_of(own[own["shot"] == shot], times[shots == shot], trail.detections, size)
    return sorted(gaps, key=lambda gap: float(gap.plain_view["time"]))


def _gaps_of(roles: Array, fitted: Array, detections: Spool, size: tuple[int, int]) -> Iterator[Gap]:
    """For one person's ROLE records in a shot, whose frames are `fitted` at these times."""
    times = np.append(roles["time"], np.nextafter(fitted[-1], np.inf))
    missed_frames = np.diff(np.searchsorted(fitted, times)) - 1
    for last in np.flatnonzero((np.diff(times) > LONGEST_GAP) & (missed_frames >= WORTH_FILLING)).tolist():
        first = np.searchsorted(times, times[last] - _RUN_UP)
        run_up = detections.take(roles["position"][first : last + 1])
        if not is_inside(detection_of(run_up[-1]), size):
            continue
        plainness = plainness_of(run_up)
        plain = run_up[plainness > plainness.max() - _AS_PLAIN]
        after = next(iter(detections.take(roles["position"][last + 1 : last + 2])), None)
        yield Gap(int(roles["person"][last]), plain[0], times[last], times[last + 1], after)
