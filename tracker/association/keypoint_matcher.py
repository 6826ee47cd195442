"""Who is who in another detector's keypoints."""

from dataclasses import dataclass

import numpy as np

from tracker.arrays import Box
from tracker.association import finding
from tracker.association.keyframes import Keyframe, Observation
from tracker.keypoints import Keypoints, is_enough
from tracker.settings import Settings

_CARRY = 0.2
"""Seconds for which the image cues may carry a person whom the file leaves out."""


@dataclass
class _Person:
    keypoints: Keypoints
    seen: float
    strangers: set[int]
    """The detector's numbers for those who were seen beside this person, and so are somebody else."""
    alone: bool = True

    def cost(self, keypoints: Keypoints, time: float) -> float:
        """Below 1 if these keypoints may be this person. The longer they were away, the farther they may be."""
        if keypoints.identity in self.strangers and keypoints.identity != self.keypoints.identity:
            return np.inf
        reach = 0.2 + (1.5 if self.alone else 0.4) * (time - self.seen)
        gap = min(finding.separation(self.keypoints, keypoints), 5.0) / reach
        return (
            min(gap, 0.99) / 2
            if keypoints.identity is not None and keypoints.identity == self.keypoints.identity
            else gap
        )


class KeypointMatcher:
    def __init__(self, frames: dict[int, list[Keypoints]], settings: Settings) -> None:
        self._frames, self._settings = frames, settings
        self._people: list[_Person] = []
        self.boxes: list[Box] = []

    def observations(self, keyframe: Keyframe) -> list[Observation]:
        found = [keypoints for keypoints in self._frames.get(keyframe.index, []) if is_enough(keypoints.confidence)]
        corners = [finding.extent(one) + np.array([[-0.15], [0.15]]) * finding.span(one) for one in found]
        self.boxes = [(*low.tolist(), *(high - low).tolist()) for low, high in corners]
        pairs = [
            (person.cost(one, keyframe.time), number, index)
            for number, person in enumerate(self._people)
            for index, one in enumerate(found)
        ]
        left, matched = dict(enumerate(found)), {}
        for cost, number, index in sorted(pairs):
            if cost < 1 and number not in matched and index in left:
                matched[number] = left.pop(index)
        for keypoints in self._newcomers(list(left.values())):
            matched[len(self._people)] = keypoints
            self._people.append(_Person(keypoints, keyframe.time, set()))
        for number, keypoints in matched.items():
            person = self._people[number]
            person.keypoints, person.seen, person.alone = keypoints, keyframe.time, len(found) == 1
            person.strangers = {one.identity for one in found if one is not keypoints and one.identity is not None}
        carry = _CARRY if keyframe.image is not None else 0.0
        return [
            Observation(number, matched.get(number))
            for number, person in enumerate(self._people)
            if keyframe.time - person.seen <= carry
        ]

    def _newcomers(self, strangers: list[Keypoints]) -> list[Keypoints]:
        subject = self._settings.subject
        strangers.sort(key=finding.prominence, reverse=True)
        if subject and strangers and not self._people:
            misses = [finding.remoteness(one, subject) for one in strangers]
            if min(misses) > 1:
                return []
            strangers.insert(0, strangers.pop(int(np.argmin(misses))))
        return strangers[: self._settings.people - len(self._people)]
