"""Whether a person's settled track differs enough from the first pass's to be worth fitting the clip again."""

import numpy as np

from tracker.arrays import Array
from tracker.geometry.series import interpolated
from tracker.pose.labelling.stretches import LONGEST_GAP
from tracker.tracklets.records import sizes_of
from tracker.tracklets.trunks import SAME_TRUNK

_ASTRAY = 0.12
"""Crop sides from a person's course, beyond which the first pass was on somebody else."""
_OVERLAPPING = 0.2
"""Crop sides between two trunks, about 50 cm."""
_LEAST_RUN = 3
"""Detections. Fewer are a misreading, which the smoother deals with."""


def _covered(times: Array, by: Array) -> Array:
    """Whether each time is one of those others, or in a gap between them that will be interpolated."""
    edges = np.concatenate([[-np.inf], by, [np.inf]])
    return edges[np.searchsorted(edges, times)] - edges[np.searchsorted(edges, times, "right") - 1] <= LONGEST_GAP


def _lasts(marked: Array) -> bool:
    return len(marked) > 0 and bool(np.convolve(marked, np.ones(_LEAST_RUN)).max() == _LEAST_RUN)


def went_astray(first: Array, settled: Array) -> bool:
    """Whether for a while the `first` pass's SUMMARY records of a person are not on their settled track."""
    if not len(settled):
        return len(first) > 0
    course = interpolated(first["time"], settled["time"], settled["trunk"].mean(axis=1))
    misses = np.linalg.norm(first["trunk"].mean(axis=1) - course, axis=1)
    return _lasts((misses > _ASTRAY * sizes_of(first)) | ~_covered(first["time"], settled["time"]))


def overlapped(settled: Array) -> bool:
    """Whether somebody came so close that the first pass will have taken some of their limbs.

    A trunk that lies on the person's own is only a second reading of it.
    """
    is_close = (settled["clearance"] > SAME_TRUNK) & (settled["clearance"] < _OVERLAPPING)
    return bool(is_close.sum() >= _LEAST_RUN)


def lacked(first: Array, settled: Array) -> bool:
    """Whether for a while the settled track has the person where the `first` pass had a gap."""
    return _lasts(~_covered(settled["time"], first["time"]))
