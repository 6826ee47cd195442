"""What an assignment has to obey: the user's hints, and what the window before it has settled."""

from collections.abc import Iterable

import numpy as np

from tracker.arrays import Array
from tracker.body.limbs import LimbPair
from tracker.keypoints import HIPS, NAMES, SHOULDERS, faces_camera
from tracker.pose.labelling.readings import Points, Readings
from tracker.results.hints import CHEST, PICTURE_DIRECTIONS, Hint, glide

_HINT_NATS = 60.0
"""For breaking a hint in one frame: more than any jump costs."""
_NATS_PER_METRE = 60.0
"""For a point's distance from where it is known to be."""
_FADING = (0.1, 0.3)
"""Seconds from a hinted place, between which its pull on the joint fades."""
_FAR = 0.5
"""Metres. No point counts as farther off than this, and a missing one counts as half of it."""


class Constraints:
    def __init__(self, readings: Readings, hints: Iterable[Hint], known: Array) -> None:
        """`known` (L, 21, 2) holds pixels that are settled, and NaN elsewhere."""
        self._scale = readings.scale
        self._times = readings.times
        self._hints = [(hint, hint.frames(readings.times)) for hint in hints if hint.covers(readings.times)]
        self._known = known.copy()
        self._given = np.full(known.shape, np.nan)
        for point, name in enumerate(NAMES):
            if placed := [hint for hint, _ in self._hints if hint.bone == name]:
                self._given[:, point] = glide(placed, np.array([hint.place for hint in placed]), readings.times)
        np.copyto(self._known, self._given, where=np.isfinite(self._given))

    def _distance_costs(self, points: Points, which: Array) -> Array:
        """(L, S) for `points` (L, S, N) that stand for the keypoints `which` (N,)."""
        metres = np.linalg.norm(points.pixels - self._known[:, None, which], axis=-1) / self._scale[:, None, None]
        misses = np.where(points.confidence > 0, np.minimum(metres, _FAR), _FAR / 2)
        return _NATS_PER_METRE * np.where(np.isnan(metres), 0.0, misses).sum(axis=-1)

    def of_trunk(self, points: Points) -> Array:
        """(L, S) nats for whole bodies (L, S, 21)."""
        corners = np.array(SHOULDERS + HIPS)
        costs = self._distance_costs(Points(*(field[:, :, corners] for field in points)), corners)
        for hint, frames in self._hints:
            if hint.bone == CHEST:
                costs[frames] += _HINT_NATS * (faces_camera(points.pixels[frames]) != (hint.direction == "toward"))
        return costs

    def of_limbs(self, pair: LimbPair, points: Points) -> Array:
        """(L, S) nats for the middle joints and ends (L, S, sides, 2) of a pair of limbs."""
        listed = Points(*(field.reshape(*field.shape[:2], 4, *field.shape[4:]) for field in points))
        costs = self._distance_costs(listed, pair.chains[:, :2].ravel())
        left_from_right = -np.diff(points.pixels.mean(axis=3), axis=2)[:, :, 0]
        both = points.confidence.min(axis=(2, 3)) > 0
        for hint, frames in self._hints:
            if hint.direction in PICTURE_DIRECTIONS and hint.part in pair.parts:
                ahead = left_from_right[frames] @ PICTURE_DIRECTIONS[hint.direction]
                obeys = ahead > 0 if hint.part == pair.parts[0] else ahead < 0
                costs[frames] += _HINT_NATS * ~(obeys & both[frames])
        return costs

    def impose(self, body: Points) -> None:
        """Put the joints of `body` (L, 21) where hints say that they are, whether or not a reading found them."""
        given = np.isfinite(self._given[..., 0])
        for point in np.flatnonzero(given.any(axis=0)):
            # The frames nearby move part of the way too, or the fusion would take the hint for a stray detection.
            hinted = np.flatnonzero(given[:, point])
            seconds = np.abs(self._times[:, None] - self._times[hinted])
            nearest = hinted[seconds.argmin(axis=1)]
            moves = (self._given[nearest, point] - body.pixels[nearest, point]) * (
                body.confidence[nearest, point, None] > 0
            )
            body.pixels[:, point] += moves * np.interp(seconds.min(axis=1), _FADING, (1, 0))[:, None]
        body.pixels[given] = self._given[given]
        body.confidence[given] = 1.0
        body.doubt[given] = 0.0
