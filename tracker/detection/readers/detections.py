"""A keypoint file's people as arrays, and whether they can belong to a picture of some size."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tracker.arrays import Array
from tracker.detection.readers.identities import with_trusted_identities
from tracker.errors import SaddletrackError
from tracker.keypoints import SEEN, Keypoints

_MAX_FRACTION = 5.0
"""In picture sides. A close-up's guessed feet lie a few sides below it; no figure fits in as many pixels."""
_FAR_OUT = 1.5
"""In picture sides: no detector is sure of a point this far out."""
_MAX_FAR_OUT = 0.2
"""The share of sure fractions that may be negative or far out. Metres from the hips are negative half of the time."""
_MARGIN = 0.02
"""Picture sides by which a point on the edge may be placed beyond it."""
_MAX_POINTS_OUTSIDE = 1 / 3
"""Detectors guess the limbs that the edge cuts off, and are sure of some of those."""
_MAX_PEOPLE_OUTSIDE = 0.05
"""The share of detections that may lie wholly outside, as when a tracker coasts on after somebody has left."""


@dataclass(frozen=True)
class Detections:
    """Each person in each frame, by rising frame."""

    path: Path
    frames: Array
    """(N,)"""
    identities: list[int | None]
    positions: Array
    """(N, 21, 2) in pixels, or in fractions of the picture."""
    confidence: Array
    """(N, 21) from 0 to 1."""

    @property
    def sure(self) -> Array:
        """(N, 21): the points that count as observed, or else the surest there are."""
        return self.confidence >= min(SEEN, self.confidence.max())

    @property
    def are_fractions(self) -> bool:
        return bool(np.percentile(np.abs(self.positions[self.confidence > 0]), 90) <= _MAX_FRACTION)

    def pixels(self, size: tuple[int, int] | None) -> Array:
        """(N, 21, 2) in a picture of this width and height. Raises `SaddletrackError` if they cannot be from one."""
        if not self.are_fractions:
            if size is not None:
                self._check_inside(size)
            return self.positions
        sure = self.positions[self.sure]
        if np.mean((sure < 0) | (sure > _FAR_OUT)) > _MAX_FAR_OUT:
            raise SaddletrackError(
                f"the points in {self.path} are neither pixels nor fractions of the picture; "
                "world coordinates cannot be used"
            )
        if size is None:
            raise SaddletrackError(f"the points in {self.path} are fractions of the picture, whose size is not known")
        return self.positions * size

    def people(self, pixels: Array) -> dict[int, list[Keypoints]]:
        """The people in each frame, at these pixels."""
        frames: dict[int, list[Keypoints]] = {}
        for index, frame in enumerate(self.frames.tolist()):
            person = Keypoints(pixels[index], self.confidence[index], identity=self.identities[index])
            frames.setdefault(frame, []).append(person)
        return with_trusted_identities(frames)

    def _check_inside(self, size: tuple[int, int]) -> None:
        sure = self.sure
        outside = lie_outside(self.positions, size)
        share = outside[sure].mean()
        wholly_outside = (outside | ~sure)[sure.any(axis=1)].all(axis=1)
        if share <= _MAX_POINTS_OUTSIDE and wholly_outside.mean() <= _MAX_PEOPLE_OUTSIDE:
            return
        width, height = size
        points = self.positions[sure]
        right, bottom = points.max(axis=0)
        if (points < 0).any(axis=1).mean() > share / 2:
            cause = "they do not count pixels from its top left corner, and may be world coordinates"
        elif not lie_outside(points, (height, width)).any():
            cause = f"they would fit {height}x{width}, so the size may be turned, or the detector saw a turned picture"
        else:
            cause = (
                f"they reach x = {right:.0f} and y = {bottom:.0f}, so the detector may have seen a larger copy; "
                "give its size as --size or, beside a video, as --keypoint-size"
            )
        raise SaddletrackError(
            f"{share:.0%} of the points in {self.path} lie outside the {width}x{height} picture: {cause}"
        )


def lie_outside(pixels: Array, size: tuple[int, int]) -> Array:
    """For pixels (..., 2), whether each is clearly outside a picture of this size."""
    return np.asarray((np.abs(pixels / size - 0.5) > 0.5 + _MARGIN).any(axis=-1))
