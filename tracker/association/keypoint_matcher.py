"""Who is who among keypoints that come for the whole frame, from a file or from a detector."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from tracker.arrays import Box
from tracker.association.assignment import best_pairs
from tracker.association.comparing import extent, prominence, remoteness, separation
from tracker.association.keyframes import Keyframe, Observation
from tracker.association.notes import PATIENCE, IdentityNotes
from tracker.keypoints import Keypoints, is_enough
from tracker.settings import Settings

_CARRY = 0.2
"""Seconds for which the image cues may carry a person whom the keypoints leave out."""
_JITTER = 0.2
"""Spans by which a person's keypoints may differ from one frame to the next."""
_SPEED_ALONE = 1.5
_SPEED_IN_COMPANY = 0.4
"""Spans a second by which that reach grows: slowly if there is somebody to mistake them for."""
_FARTHEST = 5.0
"""Spans. Any separation counts as at most this, so that after long enough a person may return anywhere."""
_SLACK = 1e-3
"""Seconds by which a frame may come before the time that names it."""
_BOX_MARGIN = 0.15
"""Spans by which head, hands and clothes may reach past the keypoints."""


@dataclass
class _Person:
    keypoints: Keypoints
    last_seen: float
    strangers: set[int] = field(default_factory=set)
    """The detector's numbers for those who were seen beside this person, and so are somebody else."""
    alone: bool = True

    def has_number_of(self, keypoints: Keypoints) -> bool:
        return keypoints.identity is not None and keypoints.identity == self.keypoints.identity

    def cost(self, keypoints: Keypoints, time: float) -> float:
        """Below 1 if these keypoints may be this person. The longer they were away, the farther they may be."""
        speed = _SPEED_ALONE if self.alone else _SPEED_IN_COMPANY
        reach = _JITTER + speed * (time - self.last_seen)
        cost = min(separation(self.keypoints, keypoints), _FARTHEST) / reach
        if self.has_number_of(keypoints):
            return min(cost, 0.99) / 2  # Always a match, but one that a much closer person can beat.
        return np.inf if keypoints.identity in self.strangers else cost

    def update(self, keypoints: Keypoints, time: float, everybody: list[Keypoints]) -> None:
        self.keypoints = keypoints
        self.last_seen = time
        self.alone = len(everybody) == 1
        self.strangers = {one.identity for one in everybody if one is not keypoints and one.identity is not None}


def _box_round(keypoints: Keypoints) -> Box:
    low, high = extent(keypoints, _BOX_MARGIN)
    return (*low.tolist(), *(high - low).tolist())


class KeypointMatcher:
    """A KeypointSource that goes by position, and by the detector's own numbers if it gives any."""

    def __init__(self, people_in: Callable[[Keyframe], list[Keypoints]], settings: Settings) -> None:
        self.boxes: list[Box] = []
        self.notes = IdentityNotes()
        self._people_in = people_in
        self._settings = settings
        self._people: list[_Person] = []

    def observations(self, keyframe: Keyframe) -> list[Observation]:
        time = keyframe.time
        found = [keypoints for keypoints in self._people_in(keyframe) if is_enough(keypoints.confidence)]
        self.boxes = [_box_round(keypoints) for keypoints in found]
        matched, strangers = self._match(found, time)
        for keypoints in self._newcomers(strangers, time):
            matched[len(self._people)] = keypoints
            self._people.append(_Person(keypoints, time))
        for number, keypoints in matched.items():
            person = self._people[number]
            if time - person.last_seen > PATIENCE and not person.has_number_of(keypoints):
                self.notes.add_return(number, time, known_by="position")
            person.update(keypoints, time, found)
        if len(matched) < len(found):
            self.notes.passed_over |= any(time - person.last_seen > PATIENCE for person in self._people)
        carry = _CARRY if keyframe.image is not None else 0.0
        return [
            Observation(number, matched.get(number))
            for number, person in enumerate(self._people)
            if time - person.last_seen <= carry
        ]

    def _match(self, found: list[Keypoints], time: float) -> tuple[dict[int, Keypoints], list[Keypoints]]:
        """The keypoints of the people who are known, by their number, and those that are left over."""
        costs = np.array([[person.cost(keypoints, time) for keypoints in found] for person in self._people])
        unmatched = dict(enumerate(found))
        pairs = best_pairs(1 - costs.reshape(len(self._people), len(found)))
        matched = {number: unmatched.pop(index) for number, index in pairs}
        return matched, list(unmatched.values())

    def _newcomers(self, strangers: list[Keypoints], time: float) -> list[Keypoints]:
        """Those for whom there is room: first the user's subject, and then the most prominent."""
        subject = self._settings.subject
        strangers = sorted(strangers, key=prominence, reverse=True)
        if subject and strangers and not self._people:
            misses = [remoteness(keypoints, subject) for keypoints in strangers]
            if min(misses) > 1 or time < (self._settings.subject_time or 0.0) - _SLACK:
                return []
            strangers.insert(0, strangers.pop(int(np.argmin(misses))))
        return strangers[: self._settings.people - len(self._people)]
