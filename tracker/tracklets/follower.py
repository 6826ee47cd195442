"""One person of a crowd, followed only for as long as the network finds them where they were heading."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Image
from tracker.association import finding
from tracker.association.comparing import body_heat
from tracker.association.keyframes import Keyframe
from tracker.detection.crops import Square
from tracker.detection.detection import CropDetector, Detection
from tracker.keypoints import EARS
from tracker.tracklets import layers
from tracker.tracklets.layers import Layer
from tracker.tracklets.looks import Looks, difference, head_difference, looks_of, mean_looks, stacked
from tracker.tracklets.records import record_of, set_layer
from tracker.tracklets.trunks import ONE_BODY, SAME_TRUNK, reaches_into, trunk_gap, trunk_of

_LONGEST_COAST = 0.7
"""Seconds without a sign of the person, after which a follower ends."""
_FRESH = 0.3
"""Seconds without one for which their mask still counts against other people's."""
_LONGEST_HOLD = 2.0
_HELD_LOOKS = 0.45
"""For so many seconds without a detection, it is a sign of them if what lies under their mask looks this like them.

Otherwise a neighbour whom the network prefers would take in their pixels, and learn their colours.
"""
_MISS = 0.08
_HELD_DRIFT = 0.075
_DRIFT = 0.15
"""Crop sides by which the trunk may miss its predicted place: at once, and for each second unseen, fresh or not."""
_GROWTH = 0.35
"""By which the logarithm of the crop's size may change."""
_OTHER_LOOKS = 0.6
"""The difference from a follower's usual looks at which a detection is somebody else, even in their place."""
_OTHER_HEAD = 0.8
"""The same for the head alone. A neighbour's face is what draws the network away, so the head changes first."""
_HEAD_FREEDOM = 1.2
"""The head may miss its place by so many times what the trunk may."""
_PLAIN = 0.7
_ALIKE = 0.8
"""The doubts below which one reading is enough, and a new detection beside the person is theirs."""
_SURE_HEAT = 0.75
"""A detection with this much steers the next crop alone. A fainter one shares that with the prediction."""
_SIZE_RATE = 0.5
_PALETTE_RATE = 0.1
_LOOKS_RATE = 0.12
_VELOCITY_RATE = 0.5
"""The most weight that one detection has in each."""


def _blended(old: Square, new: Square, share: float) -> Square:
    x, y = (old.centre + share * (new.centre - old.centre)).tolist()
    turn = (new.angle - old.angle + np.pi) % (2 * np.pi) - np.pi
    return Square(x, y, old.size * (new.size / old.size) ** (_SIZE_RATE * share), old.angle + share * turn)


class _Match(NamedTuple):
    """A detection that may be the follower's person."""

    flat: Detection
    looks: Looks
    doubt: float
    """About 1 where its place or its looks only just pass."""


class Follower:
    """It runs backward in time as well as forward."""

    def __init__(self, number: int, keyframe: Keyframe, detection: Detection, neighbours: Sequence[Layer]) -> None:
        assert keyframe.image is not None
        flat = layers.trimmed(detection)
        self.number = number
        self.layer = Layer(flat, layers.palette_of(keyframe.image, flat))
        self.layer = self.layer._replace(detection=layers.uncovered(keyframe.image, self.layer, neighbours))
        self._looks = looks_of(keyframe.image, self.layer.detection)
        self.usual_looks = self._looks
        self._keyframe = keyframe
        self._last_seen = keyframe.time
        self._last_sign = keyframe.time
        self._reading = self.layer.detection
        self._velocity = np.zeros(2)
        self._doubt = 0.0
        self._reads = 0

    @property
    def detection(self) -> Detection:
        """As read in the latest frame, or else as predicted there."""
        return self.layer.detection

    @property
    def unseen(self) -> float:
        """Seconds."""
        return abs(self._keyframe.time - self._last_seen)

    @property
    def is_fresh(self) -> bool:
        return abs(self._keyframe.time - self._last_sign) <= _FRESH

    @property
    def has_ended(self) -> bool:
        return abs(self._keyframe.time - self._last_sign) > _LONGEST_COAST

    @property
    def _image(self) -> Image:
        assert self._keyframe.image is not None
        return self._keyframe.image

    def record(self, neighbours: Sequence[Layer]) -> Array:
        """Of the latest detection."""
        record = record_of(self._keyframe, self._reading, self._looks)
        set_layer(record, self._reading)
        record["follower"] = self.number
        record["doubt"] = self._doubt
        record["clearance"] = min((trunk_gap(self._reading, one.detection) for one in neighbours), default=np.inf)
        return record

    def predict(self, keyframe: Keyframe) -> None:
        """By momentum. Optical flow would drag somebody who is half hidden along with whoever hides them."""
        self._move(keyframe, self._velocity * (keyframe.time - self._keyframe.time))

    def steer(self, keyframe: Keyframe, place: Array) -> None:
        """In place of that: something else has found the middle of their trunk."""
        self._move(keyframe, place - trunk_of(self.detection.keypoints).mean(axis=0))
        self._last_sign = keyframe.time

    def _move(self, keyframe: Keyframe, shift: Array) -> None:
        self.layer = self.layer._replace(detection=layers.shifted(self.detection, shift))
        self._keyframe = keyframe

    def read(self, detector: CropDetector, neighbours: Sequence[Layer]) -> Detection | None:
        """Detect the person where they are predicted. Returns what was found there instead, if anything."""
        image = self._image
        region = self.detection.region
        near = [one for one in neighbours if reaches_into(one.detection, self.detection)]
        hidden = [layers.uncovered(image, one, [self.layer], lenient=True) for one in near]
        self._reads += 1
        mirror = self._reads % 2 == 0
        first = detector.landmarks(image, region, mirror=mirror, hidden=hidden)
        matches = [self._match(first, near)]
        if self.is_fresh and not (matches[0] and matches[0].doubt < _PLAIN):
            # Whatever drew the network away lies in its mask, where the person is not expected.
            hidden.append(layers.beyond(first, self.detection))
            matches.append(self._match(detector.landmarks(image, region, mirror=not mirror, hidden=hidden), near))
        if best := min(filter(None, matches), key=lambda one: one.doubt, default=None):
            self._accept(best)
        elif self.unseen < _LONGEST_HOLD and self._is_held(near):
            self._last_sign = self._keyframe.time
        return first if matches[0] is None and finding.is_person(first) else None

    def _is_held(self, neighbours: Sequence[Layer]) -> bool:
        shown_part = layers.uncovered(self._image, self.layer, neighbours)
        apart, shown = difference(looks_of(self._image, shown_part), self.usual_looks)
        return bool(apart < _HELD_LOOKS and shown == 1)

    def may_be(self, detection: Detection, looks: Looks) -> bool:
        """Whether a new detection with these looks is probably this person, read again."""
        gap = trunk_gap(detection, self.detection)
        is_alike = self._unlikeness(looks) < _ALIKE
        return gap < ONE_BODY and (is_alike or (gap < SAME_TRUNK and not self.unseen))

    def take(self, detection: Detection, neighbours: Sequence[Layer]) -> bool:
        """Accept a detection in the latest frame if it is this person's. Returns whether it is."""
        if match := self._match(detection, neighbours):
            self._accept(match)
        return match is not None

    def _match(self, detection: Detection, neighbours: Sequence[Layer]) -> _Match | None:
        image = self._image
        miss = trunk_gap(detection, self.detection)
        reach = _MISS + (_HELD_DRIFT if self.is_fresh else _DRIFT) * min(self.unseen, _LONGEST_COAST)
        growth = abs(np.log(detection.region.size / self.detection.region.size))
        is_a_body = finding.is_person(detection) and body_heat(detection.keypoints) >= finding.FAINT_BODY
        if not is_a_body or miss > reach or growth > _GROWTH:
            return None
        if any(trunk_gap(detection, one.detection) < min(miss, SAME_TRUNK) for one in neighbours):
            return None
        flat = layers.uncovered(image, self.layer._replace(detection=layers.trimmed(detection)), neighbours)
        looks = looks_of(image, flat)
        head_miss = np.linalg.norm((detection.keypoints.pixels - self.detection.keypoints.pixels)[EARS].mean(axis=0))
        doubt = max(
            miss / reach,
            float(head_miss) / self.detection.region.size / (_HEAD_FREEDOM * reach),
            self._unlikeness(looks),
        )
        return _Match(flat, looks, doubt) if doubt < 1 else None

    def _unlikeness(self, looks: Looks) -> float:
        """As a doubt."""
        apart, _ = difference(looks, self.usual_looks)
        return max(float(apart) / _OTHER_LOOKS, head_difference(looks, self.usual_looks) / _OTHER_HEAD)

    def _accept(self, match: _Match) -> None:
        flat, looks, self._doubt = match
        time = self._keyframe.time
        sureness = min(body_heat(flat.keypoints) / _SURE_HEAT, 1) ** 2
        moved = (trunk_of(flat.keypoints) - trunk_of(self._reading.keypoints)).mean(axis=0)
        self._velocity = self._velocity + _VELOCITY_RATE * (moved / (time - self._last_seen) - self._velocity)
        palette = self.layer.palette
        palette = palette + _PALETTE_RATE * sureness * (layers.palette_of(self._image, flat) - palette)
        region = _blended(self.detection.region, flat.region, sureness)
        self._reading = replace(flat, region=region)
        self.layer = Layer(self._reading, palette)
        self._looks = looks
        self.usual_looks = mean_looks(stacked([self.usual_looks, looks]), np.array([1 - _LOOKS_RATE, _LOOKS_RATE]))
        self._last_seen = time
        self._last_sign = time
