"""The user's point or box, carried along until the person under it has been detected."""

import numpy as np

from tracker.arrays import Array
from tracker.detection.detection import Detection
from tracker.detection.proposals import CLEAR
from tracker.settings import Settings
from tracker.tracking.keyframes import SLACK, Keyframe
from tracker.tracking.steering.particles import Carrier
from tracker.tracking.subject import SELECTION, pointer_merit

_POINT_BOX = 0.06
"""Of the picture's long side: the side of the box round a point that the particle filter follows."""


class Pointer:
    """People are often pointed at where they are half hidden or blurred, and have moved on before they are plain.

    If nobody answers it meanwhile, it stays where the user put it, and waits for somebody to come there.
    """

    def __init__(self, settings: Settings) -> None:
        assert settings.subject is not None
        self.place = settings.subject
        """In the latest keyframe."""
        self.best_merit = -np.inf
        self.is_closed = False
        """Whether its person has been found."""
        self._given = settings.subject
        self._since = (settings.subject_time or -np.inf) - SLACK
        self._seed = settings.seed
        self._carrier: Carrier | None = None
        self._began: float | None = None
        self._answered: float | None = None
        self._elsewhere: dict[int, float] = {}
        """For a track's number, the earliest time at which it was plainly not under it. It can only drift there."""
        self._places: dict[float, tuple[float, ...]] = {}

    def is_open(self, time: float) -> bool:
        return time >= self._since and not self.is_closed

    def is_carried(self, time: float) -> bool:
        return self._began is not None and time - self._began <= SELECTION.moment

    def asks_about(self, time: float, expected: Detection) -> bool:
        """Whether somebody who is expected there has to be detected now, since they may be its answer."""
        is_unanswered = self.is_open(time) and self.is_carried(time) and self.best_merit < SELECTION.plain_merit
        return is_unanswered and pointer_merit(expected, self.place) is not None

    def advance(self, keyframe: Keyframe, *, has_answer: bool) -> None:
        """`has_answer` says whether a confirmed track has answered it."""
        time = keyframe.time
        if not self.is_open(time):
            return
        if self._answered is not None and time > self._answered + SELECTION.moment:
            self.is_closed = has_answer
            self._answered = None
            self.best_merit = self.best_merit if self.is_closed else -np.inf
        self.place = self._given
        if self._began is None:
            self._began = time
            self._carrier = None if keyframe.image is None else Carrier(keyframe, self._corners(keyframe), self._seed)
        elif self._carrier and time - self._began <= SELECTION.moment and self.best_merit < SELECTION.plain_merit:
            x, y, *sides = self._given
            shift = self._carrier.shift(keyframe)
            last = next(reversed(self._places.values()), self._given)
            self.place = self._places[time] = last if shift is None else (x + shift[0], y + shift[1], *sides)

    def _corners(self, keyframe: Keyframe) -> Array:
        assert keyframe.image is not None
        x, y, *sides = self._given
        if sides:
            return np.array([(x, y), (x + sides[0], y + sides[1])])
        return np.array([x, y]) + _POINT_BOX * max(keyframe.image.shape) * np.array([[-0.5], [0.5]])

    def merit(self, time: float, detection: Detection, number: int) -> float:
        """How well a detection at this time answers it, in units of heat; minus infinity if it does not.

        Once one has answered it plainly, later ones do not count, but earlier ones that are found late still do.
        """
        is_over = self.is_closed or self.best_merit >= SELECTION.plain_merit
        if time < self._since or (is_over and time not in self._places and time != self._began):
            return -np.inf
        merit = pointer_merit(detection, self._places.get(time, self._given))
        if merit is None:
            if self.is_carried(time) and detection.heat >= CLEAR:
                self._elsewhere[number] = min(time, self._elsewhere.get(number, time))
            return -np.inf
        if time > self._elsewhere.get(number, time) and self.is_carried(time):
            return -np.inf
        assert self._began is not None
        if self._answered is None:
            self._answered = self._began if time - self._began <= SELECTION.moment else time
        merit -= SELECTION.delay_cost * (time - self._answered)
        self.best_merit = max(self.best_merit, merit)
        return merit
