"""Who in a crowd might turn out to be a tracked person. Only they and their neighbours are worth following."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from tracker.detection.crops import Square
from tracker.detection.detection import Detection
from tracker.tracklets.follower import Follower
from tracker.tracklets.looks import ALIKE, Looks, difference
from tracker.tracklets.trunks import ONE_BODY, trunk_gap

_VIGIL = 3.0
"""Seconds for which the place is searched at which a wanted person was lost."""
_LED_FOR = 0.5
"""Seconds for which a detection of the first pass's shows whom it follows."""
_POINTED_AT = 0.25
"""Crop sides from the user's point, within which somebody may be meant."""
_NEARBY = 0.9
"""Crop sides from a wanted person, beyond which somebody else is no longer followed."""
_MOST_NEIGHBOURS = 4
_REMEMBERED = 16
"""For each person, the latest followers whose looks are kept."""


class Wanted:
    """Those whom the user points at or the first pass has followed, and their look-alikes."""

    def __init__(self, people: int) -> None:
        self._people = people
        self._looks: dict[int, Looks] = {}
        """By the number of the follower, the latest last."""
        self._led: dict[int, float] = {}
        """The followers who were on one of the first pass's detections of late, and when."""
        self._lost: deque[tuple[float, Square]] = deque(maxlen=people)

    def note(
        self, time: float, followers: Sequence[Follower], leads: Sequence[Detection], pointed: Sequence[Square]
    ) -> None:
        """Take each frame, with the first pass's detections there and the crops round the user's point."""
        self._led = {number: last for number, last in self._led.items() if time - last < _LED_FOR}
        self._lost += [(time, place) for place in pointed[:1]]
        for follower in followers:
            region = follower.detection.region
            if any(region.distance_to(place) < _POINTED_AT * region.size for place in pointed):
                self._remember(follower)
        for lead in leads:
            gaps = {follower: trunk_gap(lead, follower.detection) for follower in followers}
            if gaps and gaps[nearest := min(gaps, key=gaps.__getitem__)] < ONE_BODY:
                self._led[nearest.number] = time
                self._remember(nearest)
        ended = [one for one in self._among(followers) if one.has_ended]
        self._lost += [(time, replace(one.detection.region, angle=0.0)) for one in ended]
        while self._lost and time - self._lost[0][0] > _VIGIL:
            self._lost.popleft()

    def forget_places(self) -> None:
        self._lost.clear()

    def are_all_led(self, followers: Sequence[Follower]) -> bool:
        """Whether nobody is left who might be wanted, but for those whom the first pass follows."""
        return not self._lost and all(one.number in self._led for one in self._among(followers))

    def places(self, followers: Sequence[Follower]) -> list[Square]:
        """Where they are, or were just lost."""
        return [one.detection.region for one in self._among(followers)] + [place for _, place in self._lost]

    def worth_following(self, followers: Sequence[Follower]) -> list[Follower]:
        places = self.places(followers)

        def remoteness(follower: Follower) -> float:
            region = follower.detection.region
            return min((region.distance_to(place) / place.size for place in places), default=0.0)

        near = [one for one in followers if not one.has_ended and remoteness(one) < _NEARBY]
        near.sort(key=lambda one: (one.number not in self._looks, remoteness(one)))
        return near[: self._people + _MOST_NEIGHBOURS]

    def _remember(self, follower: Follower) -> None:
        self._looks.pop(follower.number, None)
        self._looks[follower.number] = follower.usual_looks
        if len(self._looks) > _REMEMBERED * self._people:
            del self._looks[next(iter(self._looks))]

    def _among(self, followers: Sequence[Follower]) -> list[Follower]:
        return [one for one in followers if one.number in self._looks or self._is_alike(one.usual_looks)]

    def _is_alike(self, looks: Looks) -> bool:
        return any(difference(looks, known)[0] < ALIKE for known in self._looks.values())
