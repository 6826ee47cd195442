"""Why nothing was counted."""

import numpy as np

from tracker.analysis.cycles import GAITS
from tracker.analysis.repetitions.postures import postures
from tracker.analysis.segment import LEAST_SEEN, SHORTEST, Segment
from tracker.analysis.windows import Window

_TOO_SHORT = 1.0
"""Seconds."""
_STILL = 0.1
"""Leg lengths between the two postures that differ most, within which a person holds still."""


class Obstacles:
    """Gathers what stands in the way of a count, window by window."""

    def __init__(self) -> None:
        self.dropped = False
        """Whether a correction has dropped a cycle."""
        self._longest = 0.0
        self._movement = 0.0
        self._seen = {"wrist": 0.0, "ankle": 0.0}

    def add(self, window: Window) -> None:
        seconds = float(np.ptp(window.tracks.time))
        self._longest = max(self._longest, seconds)
        if seconds >= SHORTEST:
            segment = Segment.of(window.tracks)
            self._movement = max(self._movement, float(np.linalg.norm(np.ptp(postures(segment), axis=0))))
            for joint, share in self._seen.items():
                self._seen[joint] = max(share, segment.seen(joint, *segment.time[[0, -1]]))

    def reason(self, activity: str | None) -> str:
        """`activity` is what the user said to look for."""
        if self.dropped:
            return "The stored corrections drop all that there is."
        if self._longest < _TOO_SHORT:
            return f"Nobody is followed for more than {self._longest:.1f} s at a time."
        hidden = [part for joint, part in (("wrist", "hands"), ("ankle", "feet")) if self._seen[joint] < LEAST_SEEN]
        unseen = f"The {' and '.join(hidden)} are out of view. " if hidden else ""
        if self._movement < _STILL:
            return f"{unseen}The joints that are seen hardly move."
        if activity in GAITS:
            return f"{unseen}The feet do not take turns to carry an upright body along."
        advice = "" if activity else " If it is one, name it: saddletrack measure DIR --activity NAME."
        return f"{unseen}There is movement, but none that repeats or looks like an exercise.{advice}"
