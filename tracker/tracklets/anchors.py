"""The detection at which the subject is known, because the user has pointed at them."""

import numpy as np

from tracker.arrays import Array
from tracker.association.comparing import remoteness
from tracker.association.pointing import is_beside, merit
from tracker.keypoints import is_enough
from tracker.results.spool import Spool
from tracker.tracklets.pointer import Pointer
from tracker.tracklets.records import detection_of

_MOMENT = 0.5
"""Seconds from the first person at the user's point, in which somebody who fits it better may be read."""
_DELAY_COST = 0.4
"""The merit that a detection forfeits for each second of that."""
_CLOSE_MATCH = 0.7
"""The remoteness within which somebody whom the first pass did not pick may be meant."""


def pointed_row(pointer: Pointer, records: Array, detections: Spool, positions: Array) -> int | None:
    """Which of the SUMMARY `records` the user means. Their whole ones are at these `positions` of `detections`."""
    best = None
    best_merit = -np.inf
    deadline = np.inf
    for row, time in enumerate(records["time"].tolist()):
        if time > deadline:
            break
        if not (pointer.is_due(time) or (time > pointer.time and records["person"][row] == 0)):
            continue
        place = pointer.at(time)
        detection = detection_of(detections.take(positions[row : row + 1])[0])
        distance = remoteness(detection.keypoints, place) if is_enough(detection.keypoints.confidence) else np.inf
        was_picked = records["person"][row] == 0 and distance < 1
        if was_picked or (distance < _CLOSE_MATCH and not is_beside(detection, place)):
            deadline = min(deadline, time + _MOMENT)
            if (fit := merit(detection, place) - _DELAY_COST * time) > best_merit:
                best = row
                best_merit = fit
    return best
