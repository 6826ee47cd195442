"""Following everybody near the people who are wanted, each with the others painted out."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from tracker.arrays import Array
from tracker.association import finding
from tracker.association.comparing import body_heat
from tracker.association.keyframes import Keyframe
from tracker.detection.crops import Square
from tracker.detection.detection import CropDetector, Detection
from tracker.tracklets.follower import Follower
from tracker.tracklets.layers import Layer, trimmed
from tracker.tracklets.looks import looks_of
from tracker.tracklets.neighbours import BODY, people_beside
from tracker.tracklets.trunks import ONE_BODY, SAME_TRUNK, footing, trunk_gap
from tracker.tracklets.wanted import Wanted

_SEARCH_INTERVAL = 0.25
"""Seconds between searches for neighbours."""
_LONGEST_HELD = 2.0
_MOST_BYTES = 160 << 20
"""Seconds and bytes of the pictures through which a newcomer is followed backward."""


@dataclass
class _Held:
    keyframe: Keyframe
    layers: list[Layer] = field(default_factory=list)
    records: list[Array] = field(default_factory=list)

    def has(self, detection: Detection) -> bool:
        return any(trunk_gap(detection, one.detection) < SAME_TRUNK for one in self.layers)

    def add(self, follower: Follower, neighbours: Sequence[Layer]) -> None:
        self.layers.append(follower.layer)
        self.records.append(follower.record(neighbours))


class Crowd:
    """Give it the frames in their order. It decides nothing about who is who, beyond short sure steps."""

    def __init__(self, detector: CropDetector, people: int) -> None:
        self._detector = detector
        self._numbers = count()
        self._followers: list[Follower] = []
        self._held: deque[_Held] = deque()
        self._wanted = Wanted(people)
        self._searches = 0
        self._next_search = -np.inf

    @property
    def is_settled(self) -> bool:
        """Whether the first pass alone will do from here on."""
        return self._wanted.are_all_led(self._followers)

    def add(self, keyframe: Keyframe, leads: Sequence[Detection], places: Sequence[Square] = ()) -> Iterator[Array]:
        """DETECTION records, a while late. `leads` are the first pass's here, and `places` are searched as well."""
        if self._held and self._held[-1].keyframe.shot != keyframe.shot:
            yield from self.close()
        strays = self._follow(keyframe)
        for lead in leads:
            self._take_up(keyframe, lead)
        for stray in strays:
            if body_heat(stray.keypoints) >= BODY:
                self._admit(keyframe, stray)
        for place in places:
            self._search(keyframe, place, attempt=0)
        if keyframe.time >= self._next_search:
            self._search_in_turn(keyframe)
        self._wanted.note(keyframe.time, self._followers, leads, places)

        held = _Held(keyframe)
        for follower in self._followers:
            if not follower.unseen:
                held.add(follower, self._neighbours(follower))
        self._held.append(held)
        self._followers = self._wanted.worth_following(self._followers)
        while self._holds_too_much():
            yield from self._held.popleft().records

    def close(self) -> Iterator[Array]:
        """The records that are still held. Everybody's follower ends."""
        self._followers.clear()
        self._wanted.forget_places()
        while self._held:
            yield from self._held.popleft().records

    def _holds_too_much(self) -> bool:
        first, last = self._held[0].keyframe, self._held[-1].keyframe
        assert last.image is not None
        too_large = len(self._held) * last.image.nbytes > _MOST_BYTES
        return first is not last and (too_large or last.time - first.time > _LONGEST_HELD)

    def _neighbours(self, follower: Follower | None = None) -> list[Layer]:
        return [one.layer for one in self._followers if one is not follower and one.is_fresh]

    def _follow(self, keyframe: Keyframe) -> list[Detection]:
        """Read everybody, the nearest first. Returns what was found in the place of those who were missed."""
        order = sorted(self._followers, key=lambda one: (one.unseen > 0, -footing(one.detection.region)))
        for follower in order:
            follower.predict(keyframe)
        strays = [follower.read(self._detector, self._neighbours(follower)) for follower in order]
        return [stray for stray in strays if stray]

    def _take_up(self, keyframe: Keyframe, lead: Detection) -> None:
        """The first pass also tries turned crops and searches, so it may have somebody whom no follower has."""
        assert keyframe.image is not None
        if any(trunk_gap(lead, one.detection) < ONE_BODY for one in self._followers if not one.unseen):
            return
        detection = self._detector.landmarks(keyframe.image, lead.region)
        if finding.is_person(detection) and body_heat(detection.keypoints) >= finding.FAINT_BODY:
            self._admit(keyframe, detection)

    def _admit(self, keyframe: Keyframe, detection: Detection) -> None:
        """Start a follower, unless this is somebody who has one."""
        assert keyframe.image is not None
        looks = looks_of(keyframe.image, trimmed(detection))
        doubles = [one for one in self._followers if one.may_be(detection, looks)]
        if any(not one.unseen for one in doubles):
            return
        unseen = sorted((one for one in self._followers if one.unseen), key=lambda one: one.unseen)
        if any(one.take(detection, self._neighbours(one)) for one in unseen):
            return
        # A follower who has been left beside their own person would only have them painted out.
        self._followers = [one for one in self._followers if one not in doubles]
        number = next(self._numbers)
        neighbours = self._neighbours()
        self._followers.append(Follower(number, keyframe, detection, neighbours))
        self._grow_backward(Follower(number, keyframe, detection, neighbours))

    def _grow_backward(self, follower: Follower) -> None:
        for held in reversed(self._held):
            follower.predict(held.keyframe)
            if follower.has_ended:
                return
            if not held.has(follower.detection):
                follower.read(self._detector, held.layers)
            if not follower.unseen and not held.has(follower.detection):
                held.add(follower, held.layers)

    def _search_in_turn(self, keyframe: Keyframe) -> None:
        """Round one wanted person, or one place at which somebody was lost."""
        self._next_search = keyframe.time + _SEARCH_INTERVAL
        if centres := self._wanted.places(self._followers):
            attempt, turn = divmod(self._searches, len(centres))
            self._searches += 1
            self._search(keyframe, centres[turn], attempt)

    def _search(self, keyframe: Keyframe, place: Square, attempt: int) -> None:
        assert keyframe.image is not None
        known = [one.detection for one in self._followers if not one.unseen]
        for detection in people_beside(self._detector, keyframe.image, place, known, attempt=attempt):
            self._admit(keyframe, detection)
