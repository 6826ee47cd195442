"""What a live run shows: the filter's state as a figure, and the rate and the delay."""

import time
from collections import deque
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Image
from tracker.body import model
from tracker.body.kinematics import place
from tracker.filtering.person import PersonTrack
from tracker.keypoints import NAMES, SEEN
from tracker.render.overlay import Figure

_RECENT = 2.0
"""Seconds over which the rate and the delay on the screen are averaged."""
_STAND_INS = {"pelvis": "hip", "waist": "hip", "neck": "shoulder", "head": "ear", "head_top": "ear"}
_WITNESSES = np.array([[name.endswith(_STAND_INS.get(joint, joint)) for name in NAMES] for joint in model.JOINTS])


class View(NamedTuple):
    """One frame, fitted and drawn."""

    picture: Image
    image: Image
    """As it came."""
    frame: int
    arrived: float
    people: int


def figure_of(number: int, track: PersonTrack, confidence: Array) -> Figure:
    """The hypotheses date from the network's last look, so each is moved on as the best pose has moved since."""
    hypotheses = track.mixture.hypotheses
    poses = [track.pose, *(hypothesis.pose for hypothesis in hypotheses)]
    joints = np.array([place(track.shape.rig, *pose).points[: model.FIRST_LANDMARK] for pose in poses])
    upright = (joints[1:] + joints[0] - joints[1]) * (1, -1, -1)
    weights = np.exp([hypothesis.log_weight for hypothesis in hypotheses])
    return Figure(number, track.shape, track.pose, _WITNESSES @ (confidence >= SEEN), upright, weights, np.zeros(3))


class Meter:
    """Counts the frames shown, the poses among them, and the seconds from a frame's arrival to its showing."""

    def __init__(self) -> None:
        self.frames = self.poses = self.offered = 0
        self._first: float | None = None
        self._last = self._delays = 0.0
        self._recent: deque[tuple[float, float, bool]] = deque(maxlen=1000)

    def add(self, view: View, now: float) -> None:
        self.frames, self.poses, self.offered = self.frames + 1, self.poses + bool(view.people), view.frame + 1
        self._last = now
        if self._first is None:  # Its delay is the time that the program took to load.
            self._first = now
        else:
            self._delays += now - view.arrived
            self._recent.append((now, now - view.arrived, bool(view.people)))

    @property
    def seconds(self) -> float:
        """Since the first frame was shown."""
        return 0.0 if self._first is None else time.monotonic() - self._first

    def lately(self) -> tuple[float, float]:
        """Poses a second, and the mean delay."""
        now = time.monotonic()
        while self._recent and self._recent[0][0] < now - _RECENT:
            self._recent.popleft()
        if not self._recent:
            return 0.0, 0.0
        _, delays, posed = zip(*self._recent, strict=True)
        return sum(posed) / min(max(self.seconds, 0.1), _RECENT), sum(delays) / len(delays)

    def overall(self) -> tuple[float, float]:
        """The same for the whole run, pauses included."""
        if self._first is None or self.frames < 2:
            return 0.0, 0.0
        return self.poses / max(self._last - self._first, 1e-3), self._delays / (self.frames - 1)
