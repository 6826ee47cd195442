"""Who is who in a video: the tracked people under stable numbers, and the search for those who are missing."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from tracker.arrays import Box, Image
from tracker.association import finding
from tracker.association.bystanders import Bystanders, crowds
from tracker.association.keyframes import Keyframe, Observation
from tracker.association.track import PATIENCE, Track, trunk_box
from tracker.detectors.blazepose import BlazePose, Detection
from tracker.settings import Settings

_SEARCH_INTERVAL = 0.3
_SLACK = 0.008
"""Seconds. Frame times are not exact multiples of anything."""
_ONE_BODY = 0.04
"""Two detections that are closer than this are of one person."""
_LISTED_RETURNS = 6


class TrackManager:
    def __init__(self, network: BlazePose, size: tuple[int, int], settings: Settings) -> None:
        self.settings = settings
        self._passed_over = False
        """Whether somebody was left untracked while a tracked person was away."""
        self._returns: defaultdict[int, list[float]] = defaultdict(list)
        """The times at which each person was taken back on their looks alone."""
        self._network, self._tiles = network, finding.tiles(size)
        self._people: list[Track] = []
        self._bystanders = Bystanders(network)
        self._next_search, self._searches, self._shot = -np.inf, 0, 0

    @property
    def boxes(self) -> list[Box]:
        """Generous boxes round the people in view."""
        regions = [person.detection.region for person in self._people if person.visible]
        return [(r.x - 0.35 * r.size, r.y - r.size / 2, 0.7 * r.size, r.size) for r in regions]

    def notes(self) -> Iterator[str]:
        """What the user should know of who was followed."""
        if self._passed_over:
            yield "Others were in view while a tracked person was away; --people N tracks them too."
        for number, times in sorted(self._returns.items()):
            listed = ", ".join(f"{time:.1f} s" for time in times[:_LISTED_RETURNS])
            later = " and later" * (len(times) > _LISTED_RETURNS)
            yield f"Person {number} was known again only by their colours at {listed}{later}; check that it is them."

    def observations(self, keyframe: Keyframe) -> list[Observation]:
        image, time = keyframe.image, keyframe.time
        assert image is not None
        if keyframe.shot != self._shot:
            self._shot, self._next_search, self._bystanders = keyframe.shot, -np.inf, Bystanders(self._network)
            for person in self._people:
                person.cut(time)
        fresh: dict[int, Detection] = {}
        for number, person in enumerate(self._people):
            if time >= person.due - _SLACK and time - person.seen <= PATIENCE:
                self._look(number, image, time, fresh)
        if len(self._in_view(fresh)) < self.settings.people and time >= self._next_search:
            self._search(image, time, fresh)
        return [
            Observation(number, person.accept(image, time, fresh[number]), fresh[number], person.others)
            if number in fresh
            else Observation(number, others=person.others)
            for number, person in enumerate(self._people)
            if number in fresh or person.visible
        ]

    def _in_view(self, fresh: dict[int, Detection]) -> dict[int, Detection]:
        return {number: person.detection for number, person in enumerate(self._people) if person.visible} | fresh

    def _look(self, number: int, image: Image, time: float, fresh: dict[int, Detection]) -> None:
        person = self._people[number]
        recent = [one for one in self._people if time - one.seen <= PATIENCE]
        self._bystanders.update(image, time, recent)
        around = [
            detection for other, detection in self._in_view(fresh).items() if other != number and detection.mask.size
        ]
        person.others = tuple(
            other for other in around + self._bystanders.detections if crowds(other, person.detection)
        )
        detection = person.look(image, time, crowded=len(recent) > 1 or bool(person.others))
        if detection and all(
            finding.separation(detection.keypoints, one.keypoints) > _ONE_BODY for one in fresh.values()
        ):
            fresh[number] = detection
        person.visible = number in fresh

    def _search(self, image: Image, time: float, fresh: dict[int, Detection]) -> None:
        """Look for those who are missing, and for newcomers while there is room."""
        self._next_search = time + _SEARCH_INTERVAL - _SLACK
        if self.settings.subject and not self._people:
            chosen = finding.subject_in(self._network, image, self.settings.subject)
            if not (chosen and self._admit(image, chosen, fresh)) or self.settings.people == 1:
                return
        in_view = self._in_view(fresh)
        known = [fresh[n].keypoints if n in fresh else self._people[n].expected(time) for n in in_view]
        found = finding.people_in(self._network, image, [None], known)
        if len(found) + len(known) < self.settings.people or self._people:
            windows = [self._tiles[self._searches % len(self._tiles)]] if self._searches else self._tiles
            found += finding.people_in(self._network, image, windows, known + [one.keypoints for one in found])
        self._searches += 1

        missing = [number for number in range(len(self._people)) if number not in in_view]
        strangers = dict(enumerate(found))
        claims = [
            (self._people[n].claim(image, time, one), n, index) for n in missing for index, one in strangers.items()
        ]
        for claim, number, index in sorted(claims, reverse=True):
            if claim > 0 and number not in fresh and index in strangers:
                fresh[number], self._people[number].others = strangers.pop(index), ()
                if time - self._people[number].seen > PATIENCE and len(self._returns[number]) <= _LISTED_RETURNS:
                    self._returns[number].append(time)
        for detection in sorted(strangers.values(), key=lambda one: -finding.prominence(one.keypoints)):
            if len(self._people) >= self.settings.people:
                self._passed_over |= any(time - self._people[n].seen > PATIENCE and n not in fresh for n in missing)
            elif finding.is_convincing(self._network, image, detection):
                self._admit(image, detection, fresh)

    def _admit(self, image: Image, detection: Detection, fresh: dict[int, Detection]) -> bool:
        box = trunk_box(detection.keypoints, image)
        if box:
            fresh[len(self._people)] = detection
            self._people.append(Track(self._network, self.settings, image, detection, box))
        return box is not None
