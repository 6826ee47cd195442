"""Carrying a lost person through a gap with the particle filter, which needs no face and no clear pose.

Somebody small, blurred or helmeted gives the network only faint readings. Alone these prove nothing, since furniture
gives them too. One that lies just where the filter has the person's trunk, and looks like them, is theirs.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.association.finding import CLEAR_BODY
from tracker.association.keyframes import Keyframe
from tracker.association.trunk import TrunkFilter, middle, trunk_box
from tracker.detection.detection import CropDetector, Detection
from tracker.tracklets.cast import Cast
from tracker.tracklets.follower import Follower
from tracker.tracklets.gaps import Gap
from tracker.tracklets.layers import Layer, beyond, palette_of
from tracker.tracklets.looks import ALIKE, difference, looks_of
from tracker.tracklets.records import NOBODY, detection_of
from tracker.tracklets.trunks import MEETING, ONE_BODY, is_inside, reach, trunk_of

_LONGEST_HIDING = 2.0
_LONGEST_UNREAD = 3.0
"""Seconds without a sign from the filter, and without a reading, after which the person is given up."""
_ARRIVAL = 0.2
"""Crop sides from the person's next detection, beyond which the filter was on something else."""


class _Carrier:
    """One person, from the run-up of one gap on."""

    def __init__(self, detector: CropDetector, gap: Gap, keyframe: Keyframe, trunk: Box, seed: int) -> None:
        assert keyframe.image is not None
        start = detection_of(gap.plain_view)
        if not start.mask.size:
            read = detector.landmarks(keyframe.image, start.region)
            start = replace(start, mask=read.mask, to_image=read.to_image)
        self.records: list[Array] = []
        self._detector = detector
        self._gap = gap
        self._follower = Follower(0, keyframe, start, neighbours=[])
        self._last_found = keyframe.time
        self._last_read = gap.start
        self._filter = TrunkFilter(keyframe.image, trunk, seed, searches=True)
        self._sight(keyframe.image, keyframe.time, trunk)

    def step(self, keyframe: Keyframe, people: Sequence[tuple[int, Detection]]) -> bool:
        """Take the next frame, and the cast's `people` in it. Returns whether to go on."""
        image, time = keyframe.image, keyframe.time
        assert image is not None
        if keyframe.shot != self._gap.plain_view["shot"]:
            return False
        found = self._filter.find(image, time)
        if found is not None:
            if self._distance_from(found + self._to_trunk) > reach(time - self._last_found):
                return False
            self._follower.steer(keyframe, found + self._to_trunk)
            self._last_found = time
        if time >= self._gap.end:
            if found is not None and not self._has_arrived():
                self.records.clear()
            return False
        others = [(number, one) for number, one in people if number != self._gap.person]
        if any(self._is_a_rival(image, number, one) for number, one in others):
            return False
        if found is not None and time > self._gap.start:
            self._read(image, time, [one for _, one in others if one.mask.size])
        is_in_view = is_inside(self._follower.detection, keyframe.size)
        return is_in_view and time - self._last_found < _LONGEST_HIDING and time - self._last_read < _LONGEST_UNREAD

    def _sight(self, image: Image, time: float, trunk: Box) -> None:
        self._filter.sight(image, time, trunk)
        self._to_trunk = self._place - middle(trunk)

    @property
    def _place(self) -> Array:
        return trunk_of(self._follower.detection.keypoints).mean(axis=0)

    def _distance_from(self, place: Array) -> float:
        """Crop sides."""
        return float(np.linalg.norm(place - self._place)) / self._follower.detection.region.size

    def _distance_to(self, other: Detection) -> float:
        return self._distance_from(trunk_of(other.keypoints).mean(axis=0))

    def _has_arrived(self) -> bool:
        after = self._gap.after
        return after is None or self._distance_to(detection_of(after)) < _ARRIVAL

    def _is_alike(self, image: Image, other: Detection) -> bool:
        return bool(difference(looks_of(image, other), self._follower.usual_looks)[0] < ALIKE)

    def _is_a_rival(self, image: Image, number: int, other: Detection) -> bool:
        """Somebody nameless and alike in the person's very place is the person, whom the joining was unsure of."""
        distance = self._distance_to(other)
        if distance > MEETING or (number == NOBODY and distance < ONE_BODY):
            return False
        return not other.mask.size or self._is_alike(image, beyond(other, self._follower.detection))

    def _read(self, image: Image, time: float, others: Sequence[Detection]) -> None:
        strangers = [one for one in others if self._distance_to(one) > ONE_BODY or not self._is_alike(image, one)]
        neighbours = [Layer(one, palette_of(image, one)) for one in strangers]
        self._follower.read(self._detector, neighbours)
        if self._follower.unseen:
            return
        record = self._follower.record(neighbours)
        record["person"] = self._gap.person
        self.records.append(record)
        self._last_read = time
        if record["body_heat"] >= CLEAR_BODY and (trunk := trunk_box(self._follower.detection.keypoints, image)):
            self._sight(image, time, trunk)


def carried(
    detector: CropDetector, cast: Cast, gaps: Iterable[Gap], keyframes: Iterable[Keyframe], *, seed: int
) -> Iterator[Array]:
    """DETECTION records in these gaps, each with its `person`."""
    waiting = deque(gaps)
    carriers: list[_Carrier] = []
    for keyframe in keyframes:
        assert keyframe.image is not None
        people = cast.people_in(keyframe.index) if carriers else []
        for carrier in carriers.copy():
            if not carrier.step(keyframe, people):
                carriers.remove(carrier)
                yield from carrier.records
        while waiting and waiting[0].plain_view["frame"] <= keyframe.index:
            gap = waiting.popleft()
            if trunk := trunk_box(detection_of(gap.plain_view).keypoints, keyframe.image):
                carriers.append(_Carrier(detector, gap, keyframe, trunk, seed))
        if not (carriers or waiting):
            return
    for carrier in carriers:
        yield from carrier.records
