"""The moments of the first pass at which somebody could have been taken for somebody else."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tracker.arrays import Image
from tracker.association.comparing import body_heat
from tracker.association.keyframes import Keyframe, Observation
from tracker.detection.detection import CropDetector, Detection
from tracker.tracklets.layers import trimmed
from tracker.tracklets.neighbours import people_beside
from tracker.tracklets.trunks import MEETING, is_inside, reach, trunk_gap

_DIP = 0.75
"""Of a person's usual heat. Less is a sign of trouble, such as an overlap with somebody who has not been noticed."""
_DEEP_DIP = 0.65
"""Twice running, this is a contest even if nobody else is noticed: small and blurred people seldom are."""
_USUAL_RATE = 0.05
"""The weight of each detection in that usual heat."""
_PLAIN_HEAT = 0.7
_PLAIN_WORTH = 2
"""What is usual until more is known, and how many detections that counts for."""
AFTERMATH = 1.0
"""Seconds after trouble in which a neighbour explains it. At the time, one may have hidden the other."""
_LOST_AFTER = 0.4
"""Seconds. Whoever comes out from behind a post after so long need not be the one who went behind it."""
_LOOK_INTERVAL = 0.3
_LONGEST_LOOK_INTERVAL = 2.4
_BACK_OFF = 1.5
"""Seconds between looks for that neighbour, and their growth with each that finds nobody. A calm spell resets it."""


@dataclass
class _Person:
    detection: Detection
    last_seen: float
    shot: int = 0
    usual_heat: float = _PLAIN_HEAT
    troubled: float = -np.inf
    deep_dips: int = 0
    detections: int = _PLAIN_WORTH

    def leaps_to(self, detection: Detection, keyframe: Keyframe) -> bool:
        is_far = trunk_gap(self.detection, detection) > reach(keyframe.time - self.last_seen)
        return is_far and self.shot == keyframe.shot

    def has_vanished(self, keyframe: Keyframe) -> bool:
        """Whether their absence has lasted, and neither a cut nor the picture's edge explains it."""
        has_lasted = keyframe.time - self.last_seen > _LOST_AFTER
        return has_lasted and self.shot == keyframe.shot and is_inside(self.detection, keyframe.size)


class Contests:
    """It only watches. A person who is clear, and has nobody close by, costs no network call."""

    def __init__(self, detector: CropDetector) -> None:
        self.times: list[float] = []
        self._detector = detector
        self._people: dict[int, _Person] = {}
        self._looks = 0
        self._last_look = -np.inf
        self._look_interval = _LOOK_INTERVAL

    def add(self, keyframe: Keyframe, observations: Sequence[Observation]) -> None:
        time = keyframe.time
        in_view = {one.person: one for one in observations}
        for number, observation in in_view.items():
            if observation.detection:
                if number in self._people and self._people[number].leaps_to(observation.detection, keyframe):
                    self.times.append(time)
                self._update(number, observation.detection, keyframe)
        for number, person in self._people.items():
            if number not in in_view and time - person.last_seen < AFTERMATH:
                person.troubled = time
        for number, person in self._people.items():
            others = [self._people[other].detection for other in in_view if other != number and other in self._people]
            if self._is_contested(keyframe, person, in_view.get(number), others):
                self.times.append(time)
                return

    def _update(self, number: int, detection: Detection, keyframe: Keyframe) -> None:
        time = keyframe.time
        heat = body_heat(detection.keypoints)
        person = self._people.setdefault(number, _Person(detection, time))
        if heat < _DIP * person.usual_heat or time - person.last_seen > AFTERMATH:
            person.troubled = time
        person.deep_dips = person.deep_dips + 1 if heat < _DEEP_DIP * person.usual_heat else 0
        person.detections += 1
        person.usual_heat += max(1 / person.detections, _USUAL_RATE) * (heat - person.usual_heat)
        person.detection = detection
        person.last_seen = time
        person.shot = keyframe.shot

    def _is_contested(
        self, keyframe: Keyframe, person: _Person, observation: Observation | None, tracked: list[Detection]
    ) -> bool:
        time = keyframe.time
        painted = observation.others if observation else ()
        if observation and any(trunk_gap(person.detection, other) < MEETING for other in (*painted, *tracked)):
            return True
        if time - person.troubled > AFTERMATH:
            return False
        if observation is None and person.has_vanished(keyframe):
            return True
        follows_contest = bool(self.times) and time - self.times[-1] < AFTERMATH
        if person.troubled == time and (painted or person.deep_dips > 1 or follows_contest):
            return True
        if time < self._last_look + self._look_interval or (observation and not observation.detection):
            return False
        assert keyframe.image is not None
        return self._has_neighbour(keyframe.image, time, person.detection, is_there=observation is not None)

    def _has_neighbour(self, image: Image, time: float, detection: Detection, *, is_there: bool) -> bool:
        if is_there and not detection.mask.size:
            detection = self._detector.landmarks(image, detection.region)
        known = [trimmed(detection)] if is_there else []
        found = people_beside(self._detector, image, detection.region, known, attempt=self._looks)
        was_calm = time - self._last_look > 2 * _LONGEST_LOOK_INTERVAL
        longer = min(_BACK_OFF * self._look_interval, _LONGEST_LOOK_INTERVAL)
        self._look_interval = _LOOK_INTERVAL if found or was_calm else longer
        self._last_look = time
        self._looks += 1
        return bool(found)
