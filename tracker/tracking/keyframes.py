"""The frames that are tracked and fitted, and the people who are observed in one."""

from collections.abc import Container
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Image
from tracker.detection.detection import Detection
from tracker.keypoints import Keypoints
from tracker.results.evidence import Origin

SLACK = 1e-3
"""Seconds by which a frame may come before the time that names it."""
_LEAST_INTERVAL = 0.8
"""Of the nominal interval. A frame that comes slightly early is taken, since the next may be much too late."""
_PREFERRED_WAIT = 0.7
_OTHER_WAIT = 1.4
"""In intervals. A preferred frame is taken early; any other waits, in case a preferred one follows."""


class FrameSchedule:
    """Picks the keyframes, at no more than about `rate` a second.

    Frames with keypoints from a file are `preferred`: they cost no network call, so they are taken sooner.
    """

    def __init__(self, rate: float, preferred: Container[int] | None = None) -> None:
        self._interval = _LEAST_INTERVAL / rate
        self._preferred = preferred
        self._last = -np.inf

    def __call__(self, index: int, time: float) -> bool:
        wait = self._interval
        if self._preferred is not None:
            wait *= _PREFERRED_WAIT if index in self._preferred else _OTHER_WAIT
        wanted = time - self._last >= wait - 1e-6
        if wanted:
            self._last = time
        return wanted


@dataclass(frozen=True, eq=False)
class Keyframe:
    """One fitted frame, as all people in it share it."""

    index: int
    time: float
    image: Image | None
    shot: int = 0
    """It counts the scene cuts."""
    turn: Array = field(default_factory=lambda: np.eye(3))
    """From this frame's camera axes to those of the shot's first frame."""
    homography: Array | None = None
    """From the last keyframe's pixels to this one's, if the camera moved."""
    corners: Array | None = None
    """(N, 2, 2) the background's corners in that frame and in this one, likewise."""


class Observation(NamedTuple):
    """A person who is in view in a keyframe. Without detections, the image cues carry them."""

    person: int
    detections: tuple[tuple[Detection, Origin], ...] = ()
    """The best first."""
    others: tuple[Detection, ...] = ()
    """People who are close by in the picture."""

    @property
    def keypoints(self) -> Keypoints | None:
        return self.detections[0][0].keypoints if self.detections else None

    @property
    def masked(self) -> Detection | None:
        """The best detection, if it has a mask."""
        return self.detections[0][0] if self.detections and self.detections[0][0].mask.size else None

    def moved(self, similarity: Array) -> "Observation":
        """After a (2, 3) turn and shift of the picture."""
        detections = tuple((detection.moved(similarity), origin) for detection, origin in self.detections)
        return Observation(self.person, detections, tuple(other.moved(similarity) for other in self.others))


class Observed(NamedTuple):
    """What `fit` takes for each keyframe."""

    keyframe: Keyframe
    people: list[Observation]
    regions: list[Detection]
    """The latest detection of everybody in view, tracked or not, who is to be left out of the background."""
