"""Steering the network's crop after one track: by momentum, and in trouble by the PCA-SO particle filter."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tracker.arrays import Image
from tracker.detection.crops import Square
from tracker.detection.detection import Detection
from tracker.detection.proposals import CLEAR, TURNS, is_present, turned, zoomed
from tracker.detection.scheduler import COSTS, HEAVY, STANDARD, Scheduler
from tracker.tracking import occlusion
from tracker.tracking.appearance import ALIKE, describe, distance
from tracker.tracking.keyframes import Keyframe
from tracker.tracking.occlusion import MEETING, Layer
from tracker.tracking.steering.particles import Carrier, trunk_corners
from tracker.tracking.track import TRACKING, Match, Track, state_of
from tracker.tracking.tracker import is_double


@dataclass(frozen=True)
class Following:
    good_heat: float = 0.58
    """Below this, other sizes and turns of the crop are tried now and then. Raising it spends more calls."""
    back_off: float = 1.6
    """The growth of the following interval with each try."""
    turn_intervals: tuple[float, float] = (0.05, 2.0)
    """Seconds between tries of turned crops, at first and after many in vain. Raising them loses somersaults."""
    failing_interval: float = 0.15
    """The most while a wanted person is detected far worse than usual, or not at all."""
    surprise_alone: float = 0.2
    """The share of a detection's surprise that counts with nobody near. Raising it keeps a wrong detection alive."""


FOLLOWING = Following()


class _Call(NamedTuple):
    crop: Square
    hidden: tuple[Detection, ...] = ()
    """Besides the neighbours."""
    network: str = STANDARD


class _Attempt(NamedTuple):
    layer: Layer
    match: Match

    def merit(self, is_alone: bool) -> float:
        """With nobody else near, a surprise is likelier the end of a wrong detection than the start of one."""
        share = FOLLOWING.surprise_alone if is_alone else 1.0
        return TRACKING.heat_worth * self.layer.detection.heat - share * self.match.surprise


class Follower:
    """Detects one track's person again and again. It leaves the track's updating to the tracker."""

    def __init__(
        self, scheduler: Scheduler, track: Track, keyframe: Keyframe, seed: int, up: float, last_resort: str
    ) -> None:
        """`up` is the angle of an upright person's crop. `last_resort` is the network for when all else fails."""
        self._last_resort = last_resort
        self._up = up
        self.last_tried = keyframe.time
        self._scheduler = scheduler
        self._track = track
        self._seed = seed
        self._remember(keyframe, track.detection)
        self._calls = 0
        self._last_turned = np.inf
        self._turn_interval = FOLLOWING.turn_intervals[0]

    def detect(
        self, keyframe: Keyframe, neighbours: Sequence[Layer], known: Sequence[Layer], hard: bool
    ) -> list[Layer]:
        """The likeliest detection of the person, and before it any of somebody else that turned up in their place.

        `neighbours` are painted out, and those `known` in this keyframe are not given again. Other turns are tried
        only `hard`. Every other crop is mirrored, which averages out the network's bias.
        """
        assert keyframe.image is not None
        track = self._track
        self.last_tried = keyframe.time
        is_alone = all(track.detection.gap_to(one.detection) > MEETING for one in neighbours)
        if hard and is_alone and self._is_in_trouble() and (shift := self._carrier.shift(keyframe)) is not None:
            track.carry(self._carried_from + shift)
        hidden = occlusion.to_paint_out(keyframe.image, track.layer, neighbours)
        attempts: list[_Attempt] = []
        for call in self._calls_for(keyframe, attempts, hard, is_alone):
            self._calls += 1
            detection = self._scheduler.detect(
                keyframe.image,
                call.crop,
                network=call.network,
                mirror=self._calls % 2 == 0,
                hidden=[*hidden, *call.hidden],
            )
            if detection.score < TRACKING.least_score:
                continue
            layer = occlusion.layer_of(keyframe.image, detection, neighbours, track.layer.appearance)
            if not is_double(layer, known):
                attempts.append(_Attempt(layer, track.match(state_of(keyframe, layer))))
        if not any(attempt.match.holds for attempt in attempts) and self._is_still_there(keyframe.image, neighbours):
            track.carry(track.detection.place)
        if not attempts:
            return []
        best = max(attempts, key=lambda attempt: (attempt.match.holds, attempt.merit(track.is_alone)))
        if track.is_clear(best.layer.detection) and best.match.holds:
            if best.layer.detection.heat >= FOLLOWING.good_heat:
                self._turn_interval = FOLLOWING.turn_intervals[0]
            if is_alone:
                self._remember(keyframe, best.layer.detection)
        first = attempts[0].layer
        is_a_stranger = track.is_clear(first.detection) and not is_double(first, [best.layer])
        layers = [first] if is_a_stranger and is_present(first.detection) else []
        return [*layers, best.layer] if best.match.holds or is_present(best.layer.detection) else layers

    def _remember(self, keyframe: Keyframe, clear: Detection) -> None:
        """Should the network fail, the particle filter will start from here."""
        self._carrier = Carrier(keyframe, trunk_corners(clear), self._seed)
        self._carried_from = clear.place

    def _is_still_there(self, image: Image, neighbours: Sequence[Layer]) -> bool:
        """Whether what lies under their predicted mask looks like them.

        Otherwise a neighbour whom the network prefers would take in their pixels, and learn their colours.
        """
        layer = self._track.layer
        apart, shown = distance(describe(image, occlusion.uncovered(image, layer, neighbours)), layer.appearance)
        return bool(apart < ALIKE and shown == 1)

    def _is_in_trouble(self) -> bool:
        """Whether the last try gave no clear detection."""
        track = self._track
        return not track.is_clear(track.latest.detection) or track.was_missed

    def _calls_for(self, keyframe: Keyframe, attempts: list[_Attempt], hard: bool, is_alone: bool) -> Iterator[_Call]:
        """Ever dearer calls, until the `attempts` hold a good detection."""
        track = self._track
        expected = track.detection

        def best_heat() -> float:
            return max((attempt.layer.detection.heat for attempt in attempts), default=0.0)

        def may_go_on() -> bool:
            return self._scheduler.credit >= COSTS[HEAVY] + 1

        yield _Call(expected.region)
        if not may_go_on() or not _is_in_picture(expected, keyframe):
            return
        if hard and attempts and not track.is_alone and not track.is_plain(attempts[0].match.surprise):
            # Whatever drew the network away lies in its mask, where the person is not expected.
            yield _Call(expected.region, hidden=(occlusion.beyond(attempts[0].layer, expected),))
        elif hard and attempts and not track.is_clear(attempts[0].layer.detection):
            yield _Call(attempts[0].layer.detection.region)
        is_upright = math.cos(expected.region.angle - self._up) > math.cos(math.pi / TURNS)
        is_lost = not any(attempt.match.holds for attempt in attempts)
        is_failing = hard and (is_lost or not any(track.is_clear(one.layer.detection) for one in attempts))
        interval = min(self._turn_interval, FOLLOWING.failing_interval) if is_failing else self._turn_interval
        is_due = abs(keyframe.time - self._last_turned) >= interval
        if best_heat() >= FOLLOWING.good_heat or not is_due or (is_upright and not is_alone):
            return
        self._last_turned = keyframe.time
        self._turn_interval = min(FOLLOWING.back_off * self._turn_interval, FOLLOWING.turn_intervals[1])
        yield _Call(zoomed(expected.region))
        if not hard or best_heat() >= CLEAR:
            return
        # Somebody who was upright a moment ago can only have bent over, and the crop may not have gone with them.
        has_only_bent = is_upright and not is_lost
        for crop in turned(expected.region, TURNS)[1 : 3 if has_only_bent else None]:
            if best_heat() >= CLEAR or not may_go_on():
                return
            yield _Call(crop)
        if attempts and may_go_on() and not has_only_bent:
            best = max(attempts, key=lambda attempt: attempt.layer.detection.heat)
            yield _Call(best.layer.detection.region, network=self._last_resort)


def _is_in_picture(detection: Detection, keyframe: Keyframe) -> bool:
    """Whether either end of the trunk is."""
    assert keyframe.image is not None
    return bool(((detection.trunk >= 0) & (detection.trunk < keyframe.image.shape[1::-1])).all(axis=1).any())
