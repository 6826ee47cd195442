"""Following a bar, a ball or a kettlebell through the first decoding, beside the people."""

from collections.abc import Sequence
from typing import Any

from tracker.objects.follower import ObjectTracker, Status
from tracker.video.reader import Frame

_MOST_A_SECOND = 60.0
"""Frames. More add nothing to a lift's speed, and each costs a decoding and a step of the filter."""
_STEPS_A_SECOND = 30.0
"""The rate that the tracker's settings, which count frames, are meant for."""


class CarriedObject:
    """What `box` holds in the first frame. `size` is its longer side in metres, if that is known."""

    def __init__(self, box: Sequence[float], size: float | None, seed: int) -> None:
        self._box = box
        self._size = size
        self._seed = seed
        self._tracker: ObjectTracker | None = None
        self._last_time = -float("inf")
        self._seen: dict[str, list[float]] = {"frame": [], "time": [], "u": [], "v": []}
        self._frames = 0

    def wants(self, time: float) -> bool:
        return time - self._last_time >= 0.8 / _MOST_A_SECOND

    def see(self, frame: Frame) -> None:
        if frame.image is None or not self.wants(frame.time):
            return
        if self._tracker is None:
            self._tracker = ObjectTracker(frame.image, self._box, seed=self._seed)
        else:
            self._tracker.update(frame.image, (frame.time - self._last_time) * _STEPS_A_SECOND)
        self._last_time = frame.time
        self._frames += 1
        estimate = self._tracker.estimate
        if estimate.status == Status.TRACKED:
            # Boxes count from the first pixel's corner, and cameras from its centre.
            u, v = (round(float(pixel) - 0.5, 2) for pixel in estimate.ellipse.centre)
            for column, value in zip(self._seen.values(), (frame.index, round(frame.time, 6), u, v), strict=True):
                column.append(value)

    def describe(self) -> dict[str, Any]:
        """For a result's info: what the user said, and the frames in which it was seen, with its centre in each."""
        return {"box": list(self._box), "size": self._size, "frames_followed": self._frames, **self._seen}
