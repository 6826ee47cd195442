"""What a live run shows: the filter's state as a figure, and the rate and the delay."""

import time
from collections import deque
from statistics import fmean
from typing import NamedTuple

import numpy as np

from tracker.analysis.commentary import Comment
from tracker.analysis.repetitions.running_count import Sighting
from tracker.arrays import Array, Image
from tracker.body import model
from tracker.body.bones import PARTS, SIDES
from tracker.body.kinematics import place
from tracker.keypoints import NAMES, SEEN
from tracker.pose.filtering.person import PersonTrack
from tracker.render.figures import MOST_RIVALS, DrawnRival, Figure
from tracker.results.differences import KINDS, compared, in_words, kinds_of
from tracker.results.rivals import WEIGHTY
from tracker.results.tracks import SUPPORTS

_RECENT = 2.0
"""Seconds over which the rate and the delay on the screen are averaged."""
_STAND_INS = {"pelvis": "hip", "waist": "hip", "neck": "shoulder", "head": "ear", "head_top": "ear"}
_WITNESSES = np.array([[name.endswith(_STAND_INS.get(joint, joint)) for name in NAMES] for joint in model.JOINTS])
"""(joints, keypoints) a joint counts as observed if any of these keypoints is."""
_CAMERA_TO_Y_UP = np.diag([1.0, -1.0, -1.0])


class View(NamedTuple):
    """One frame, fitted and drawn."""

    picture: Image
    image: Image
    """As it came."""
    frame: int
    arrived: float
    people: int
    comment: Comment | None = None
    """The running count, and the working joint's angle."""


def weighty_rivals(joints: Array, weights: Array) -> list[DrawnRival]:
    """The first weighty ones of the hypotheses' `joints` (K, joints, 3)."""
    ranks = 1 + np.flatnonzero(weights[1:] >= WEIGHTY * weights[0])[:MOST_RIVALS]
    if not len(ranks):
        return []
    best, others = compared(joints[np.zeros_like(ranks)], joints[ranks])
    kinds = [KINDS[kind] for kind in kinds_of(best, others)]
    return [
        DrawnRival(
            hypothesis=rank,
            weight=float(weights[rank]),
            words=in_words(kind, best.at(index), others.at(index)),
            parts=kind.parts,
            joints=joints[rank],
        )
        for index, (rank, kind) in enumerate(zip(ranks.tolist(), kinds, strict=True))
    ]


def figure_of(number: int, track: PersonTrack, confidence: Array) -> Figure:
    """The hypotheses date from the network's last look, so each is moved on as the best pose has moved since."""
    hypotheses = track.mixtures.hypotheses
    poses = [track.pose, *(hypothesis.pose for hypothesis in hypotheses)]
    now, *earlier = (place(track.shape.rig, *pose).points[: model.FIRST_LANDMARK] for pose in poses)
    weights = np.exp([hypothesis.log_weight for hypothesis in hypotheses])
    return Figure(
        person=number,
        shape=track.shape,
        pose=track.pose,
        joints=now,
        observed=_WITNESSES @ (confidence >= SEEN),
        ambiguous=np.zeros(len(PARTS), bool),
        contact=np.zeros(len(SIDES) + len(SUPPORTS), bool),
        rivals=weighty_rivals(np.array(earlier) + now - earlier[0], weights),
        camera_rotation=_CAMERA_TO_Y_UP,
        camera_position=np.zeros(3),
        has_floor=False,
    )


def sighting_of(figure: Figure, time: float) -> Sighting:
    rotation, x = figure.pose
    return Sighting(time, figure.in_room(figure.joints), figure.camera_rotation @ rotation, x.copy(), figure.observed)


class _Showing(NamedTuple):
    time: float
    delay: float
    has_pose: bool


class Meter:
    """Counts the frames shown, the poses among them, and the seconds from a frame's arrival to its showing."""

    def __init__(self) -> None:
        self.frames = 0
        self.poses = 0
        self.offered = 0
        self._first_time: float | None = None
        self._last_time = 0.0
        self._total_delay = 0.0
        self._recent: deque[_Showing] = deque(maxlen=1000)

    def add(self, view: View, now: float) -> None:
        self.frames += 1
        if view.people:
            self.poses += 1
        self.offered = view.frame + 1
        self._last_time = now
        if self._first_time is None:  # Its delay is the time that the program took to load.
            self._first_time = now
        else:
            delay = now - view.arrived
            self._total_delay += delay
            self._recent.append(_Showing(now, delay, has_pose=view.people > 0))

    @property
    def seconds(self) -> float:
        """Since the first frame was shown."""
        return 0.0 if self._first_time is None else time.monotonic() - self._first_time

    def lately(self) -> tuple[float, float]:
        """Poses a second, and the mean delay."""
        now = time.monotonic()
        while self._recent and self._recent[0].time < now - _RECENT:
            self._recent.popleft()
        if not self._recent:
            return 0.0, 0.0
        posed = [showing for showing in self._recent if showing.has_pose]
        span = min(max(self.seconds, 0.1), _RECENT)
        return len(posed) / span, fmean(showing.delay for showing in self._recent)

    def overall(self) -> tuple[float, float]:
        """The same for the whole run, pauses included."""
        if self._first_time is None or self.frames < 2:
            return 0.0, 0.0
        span = max(self._last_time - self._first_time, 1e-3)
        return self.poses / span, self._total_delay / (self.frames - 1)
