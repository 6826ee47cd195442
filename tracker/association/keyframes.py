"""A frame that is fitted, and the people who are observed in it."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Image
from tracker.detection.detection import Detection
from tracker.keypoints import Keypoints


@dataclass(frozen=True, eq=False)
class Keyframe:
    """One fitted frame, as all people in it share it."""

    index: int
    time: float
    image: Image | None
    shot: int = 0
    turn: Array = field(default_factory=lambda: np.eye(3))
    """From this frame's camera axes to those of the shot's first frame."""
    homography: Array | None = None
    """From the last fitted frame's pixels to this one's, if the camera moved."""
    corners: Array | None = None
    """(N, 2, 2) the background's corners in that frame and in this one, likewise."""

    @property
    def size(self) -> tuple[int, int]:
        """Of its picture."""
        assert self.image is not None
        return self.image.shape[1], self.image.shape[0]


class Observation(NamedTuple):
    """A person who is in view. Without keypoints, the image cues carry them."""

    person: int
    keypoints: Keypoints | None = None
    detection: Detection | None = None
    others: tuple[Detection, ...] = ()
    """People who are close by in the picture."""


class Entry(NamedTuple):
    """One frame of a clip."""

    frame: int
    time: float
    seen: tuple[Keyframe, list[Observation]] | None
    """None if the frame is skipped."""
