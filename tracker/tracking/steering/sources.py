"""Running a detector into the tracker, and the kind of detector that sees a whole frame at once."""

from collections import deque
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass, field

import numpy as np

from tracker.arrays import Array
from tracker.detection.detection import Detection
from tracker.detection.trunks import travel
from tracker.keypoints import Keypoints, is_enough
from tracker.settings import Settings
from tracker.tracking.keyframes import Keyframe
from tracker.tracking.occlusion import ENTANGLED, Layer, footing, layer_of
from tracker.tracking.records import record_of
from tracker.tracking.steering.attention import Attention
from tracker.tracking.track import Track
from tracker.tracking.tracker import Tracker


@dataclass
class _Held:
    """A keyframe whose detections may still be added to."""

    keyframe: Keyframe
    detected: dict[Track, tuple[Layer, Array]] = field(default_factory=dict)
    """With their DETECTION records."""
    expected: dict[Track, Layer] = field(default_factory=dict)
    """Everybody who was in view."""

    def records(self) -> Iterator[Array]:
        """Of the tracks that have been confirmed."""
        real = [track for track in {**self.expected, **self.detected} if track.is_real]
        for track in real:
            if track in self.detected:
                layer, record = self.detected[track]
                rivals = (
                    other
                    for other in real
                    if other is not track and (other in self.detected or other.number in track.others)
                )
                others = (self.expected[other].detection for other in rivals)
                record["clearance"] = min(map(layer.detection.gap_to, others), default=np.inf)
                yield record


class Source:
    """Runs a detector into a tracker. Give it the keyframes in their order."""

    def __init__(self, settings: Settings, size: tuple[int, int], *, online: bool) -> None:
        """An `online` one keeps no pictures, and gives no records."""
        self.tracker = Tracker()
        self.attention = Attention(settings, size)
        self._online = online
        self._held: deque[_Held] = deque()

    def step(self, keyframe: Keyframe) -> list[Array]:
        """Bring the tracks up to this keyframe. Returns the DETECTION records that are now final, a while late."""
        records = self.close() if self._held and self._held[-1].keyframe.shot != keyframe.shot else []
        self._held.append(_Held(keyframe))
        self.tracker.predict(keyframe)
        self.attention.advance(keyframe)
        self._detect(keyframe)
        self.tracker.tell_apart()
        self._held[-1].expected = {track: track.layer for track in self.tracker.active}
        self.attention.review(keyframe.time, self.tracker.tracks)
        while self._holds_too_much():
            records += self._held.popleft().records()
        return [] if self._online else records

    def close(self) -> list[Array]:
        """At the end of a shot: the records that are still held."""
        records = [record for held in self._held for record in held.records()]
        self._held.clear()
        return records

    def _detect(self, keyframe: Keyframe) -> None:
        raise NotImplementedError

    def _holds_too_much(self) -> bool:
        return len(self._held) > 1

    def _take(
        self, keyframe: Keyframe, layers: list[Layer], even_score: float | None, excluded: Container[Track] = ()
    ) -> list[Track]:
        tracks = self.tracker.update(layers, even_score, excluded)
        for track in tracks:
            merit = self.attention.merit(keyframe.time, track)
            if merit > 0:
                track.vouch()
            self.attention.notice(keyframe, track, merit)
            self._held[-1].detected[track] = (
                track.latest,
                record_of(keyframe, track, self.attention.prominence(track), merit),
            )
        return tracks


class WholeFrames(Source):
    """For a keypoint file, or a user's detector: `people_in` gives everybody in a keyframe."""

    def __init__(
        self,
        people_in: Callable[[Keyframe], list[Keypoints]],
        settings: Settings,
        size: tuple[int, int],
        *,
        online: bool = False,
    ) -> None:
        super().__init__(settings, size, online=online)
        self._people_in = people_in

    def _expected_at(self, keypoints: Keypoints) -> Keypoints | None:
        """The nearest track's, going by the points that both have, unless it is too far to be the same person."""
        nearest = None
        least = ENTANGLED
        for expected in (track.detection for track in self.tracker.active):
            misses = np.linalg.norm(travel(expected.keypoints, keypoints), axis=1) / expected.region.size
            if len(misses) and (gap := float(np.median(misses))) < least:
                nearest, least = expected.keypoints, gap
        return nearest

    def _detect(self, keyframe: Keyframe) -> None:
        seen = (one for one in self._people_in(keyframe) if is_enough(one.confidence))
        people = [Detection.of(one, self._expected_at(one)) for one in seen]
        layers: list[Layer] = []
        for detection in sorted(people, key=footing, reverse=True):
            layers.append(layer_of(keyframe.image, detection, layers))
        self._take(keyframe, layers, even_score=None)
        for track in self.tracker.active:
            if track.unseen:
                track.miss()
