"""One person followed from crop to crop: when and where to detect them, and whether it is still the same person.

Momentum steers the network's crop of a person in plain view, and a particle filter on their trunk does so in company
or in doubt. Its colour model and the person's whole outfit refuse a detection of somebody else, also after the person
has been away.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from tracker.arrays import Box, Image
from tracker.association import finding
from tracker.association.comparing import body_heat
from tracker.association.confidence import checked_against_masks, keypoints_to_fit
from tracker.association.identity import MAYBE_SAME, SURELY_SAME, Identity
from tracker.association.notes import PATIENCE
from tracker.association.outfit import Wardrobe, outfit_of
from tracker.association.refinding import Refinder
from tracker.association.trunk import TrunkFilter, middle, trunk_box
from tracker.detection import masks
from tracker.detection.crops import Square
from tracker.detection.detection import CropDetector, Detection
from tracker.keypoints import HIPS, LIMB_JOINTS, SEEN, SHOULDERS, Keypoints, in_picture
from tracker.settings import Settings

# When to detect.
_STRIDE = 0.06
"""The network is called again before any joint has moved this share of the crop."""
_CALMING = 1.2
"""Each wait is at most this many times the last, because a swinging limb is slow only for an instant."""
_CHANGE_OF_MIND = 0.5
"""A change in a joint's confidence after which the network is called as soon as it may be."""
_TURN_INTERVAL = 0.1
_LONGEST_TURN_INTERVAL = 2.0
"""Seconds between tries of turned crops, for a person who is lost or faint. It doubles with each that fails."""
_SEEK_INTERVAL = 0.2
"""Seconds between searches round a person who is lost. For one who is only faint, it doubles likewise."""
_BETTER = 0.1
"""The heat by which a further attempt must beat the first."""
_OTHER_CROP = 0.05
"""Crop sides by which a crop must differ from one that has failed, to be worth a call."""

# How good a detection is.
_USUAL_SHARE = 0.75
"""Of a person's usual heat, from which a detection is clear. Only a clear one teaches what they look like."""
_USUAL_RATE = 0.05
"""The weight of each detection in that usual heat."""
_DOUBT_AFTER = 0.25
"""Seconds without a clear detection after which the person is sought as if they were lost."""

# Where a person can be.
_LONGEST_COAST = 0.3
"""Seconds for which their last velocity is trusted."""
_JITTER = 0.12
_DRIFT = 0.6
"""Crop sides by which they may miss the predicted place: at once, and more for each second unseen."""
_SIZE_JITTER = 0.3
_SIZE_DRIFT = 1.0
"""The same for the logarithm of the crop's size."""
_LEAP = 0.3
_TOP_SPEED = 2.5
"""Crop sides that they can cover whatever their momentum: at once, and in a second, which is about 6 m."""
_GRAVITY = 4.0
"""Crop sides a second squared."""
_SIZE_LEAP = 0.45
_TOP_GROWTH = 0.5
"""The same for the logarithm of the crop's size, which also shrinks as the body folds."""
_SAME_PLACE = 0.25
_LINGERING = 5.0
"""Somebody who turns up within so many crop sides of their last place, and so many seconds, is probably them."""
_LEAST_SPIN = 0.1
"""Radians. A smaller turn of the crop is the network's noise."""
_LEAST_SPIN_TIME = 0.1
"""Seconds. Dividing a turn by less would magnify that noise."""
_SPIN_KEPT = 0.5
"""The share of a spin that outlasts a faint detection."""

# How alike their colours must be, from 0 to 1.
_ALIKE_NEAR = 0.45
_ALIKE_ANYWHERE = 0.6
"""The resemblance that a detection needs where the person is expected, and elsewhere."""
_ALIKE_FAINT = 0.35
"""Where they are expected, for a faint detection, however their last one looked."""
_SUDDEN_CHANGE = 0.55
"""Light changes a person's colours gradually, somebody else changes them at once: to below this share of the last."""
_ALIKE_AT_LEAST = 0.15
"""However gradual the change."""
_FAR = (0.5, 1.25)
"""Crop sides from their last clear place, over which an outfit alone must go from maybe theirs to surely theirs."""
_ANOTHER_OUTFIT = 1.3
"""The difference of outfits from which a like trunk does not count, away from where the person is expected."""

_COVER_REACH = 12
"""Mask pixels. With somebody else this near the trunk's middle, the particle filter would learn their colours."""


class _Clear(NamedTuple):
    """A moment at which a person was seen well."""

    time: float
    image: Image
    trunk: Box
    region: Square
    keypoints: Keypoints


class Track:
    def __init__(
        self, detector: CropDetector, settings: Settings, image: Image, detection: Detection, trunk: Box
    ) -> None:
        self.identity = Identity(outfit_of(image, detection.keypoints))
        self.detection = detection
        self.visible = False
        self.last_seen = -np.inf
        self.due = -np.inf
        """The time for the next detection."""
        self.seek_due = -np.inf
        """The time for the next search round them, if they are lost then."""
        self.others: tuple[Detection, ...] = ()
        """Whoever is painted out of this person's crop."""
        self._detector = detector
        self._effort = settings.effort
        self._filter = TrunkFilter(image, trunk, settings.seed)
        self._trunk = trunk
        self._attempts = 0
        self._last_cut = -np.inf
        self._velocity = np.zeros(2)
        """Of the trunk, in pixels a second."""
        self._spin = 0.0
        """Of the crop, in radians a second."""
        self._next_turns = -np.inf
        self._turn_interval = _TURN_INTERVAL
        self._seek_interval = _SEEK_INTERVAL
        self._usual_heat = body_heat(detection.keypoints)
        self._last_clear = _Clear(-np.inf, image, trunk, detection.region, detection.keypoints)
        self._refinder: Refinder | None = None

    def cut(self, time: float) -> None:
        """The scene has changed, so the person may be anywhere and lit otherwise."""
        self.visible = False
        self.last_seen = -np.inf
        self._last_cut = time

    def sought(self, time: float) -> None:
        self.seek_due = time + (self._seek_interval if self.visible else _SEEK_INTERVAL)
        if self.visible:
            self._seek_interval = min(2 * self._seek_interval, PATIENCE)

    def is_away(self, time: float) -> bool:
        return time - self.last_seen > PATIENCE

    def expected(self, time: float) -> Keypoints:
        """The last keypoints, where momentum has taken them by now."""
        last = self.detection.keypoints
        return replace(last, pixels=last.pixels + self._velocity * min(time - self.last_seen, _LONGEST_COAST))

    def expected_crop(self, time: float) -> Square:
        """The same for the network's crop, at the size that it had when the person was last seen clearly."""
        return replace(self._carried(time), size=self._last_clear.region.size)

    def is_leaving(self, image: Image, time: float) -> bool:
        """Whether momentum has taken their trunk out of the picture."""
        pixels = self.expected(time).pixels
        ends = np.array([pixels[SHOULDERS].mean(axis=0), pixels[HIPS].mean(axis=0)])
        return not in_picture(ends, (image.shape[1], image.shape[0])).any()

    def is_surely(self, image: Image, time: float, detection: Detection) -> bool:
        if not self.is_near(detection, time) or self._resemblance(image, detection) <= _ALIKE_ANYWHERE:
            return False
        return self.identity.wardrobe.difference(outfit_of(image, detection.keypoints)) < MAYBE_SAME

    def claim(self, image: Image, time: float, detection: Detection, others: tuple[Detection, ...] = ()) -> float:
        """Positive if the detection may be this person; the larger, the surer.

        The farther it is from where they are expected, and the fainter, the more it has to look like them.
        What the `others` hide of it does not count.
        """
        outfit = outfit_of(image, checked_against_masks(detection, others) if others else detection.keypoints)
        if not self.can_reach(detection.region, time) or self.identity.is_a_strangers(outfit):
            return -1.0
        difference = self.identity.wardrobe.difference(outfit)
        near = self.is_near(detection, time)
        if near and difference < SURELY_SAME:
            return 1 - difference
        resemblance = self._resemblance(image, detection)
        clear = self.is_clear(detection)
        if self.is_in_doubt(time) and self.identity.wardrobe.is_well_known and difference > _ANOTHER_OUTFIT:
            return -1.0  # Whoever hid the person is now in their place, perhaps in a like top.
        if near:
            if not self.identity.wardrobe.is_well_known and self._is_on_course(detection, time):
                return max(resemblance, _ALIKE_AT_LEAST)  # Their looks so far may stem from one poor reading.
            if not clear:
                return max(min(resemblance - _ALIKE_FAINT, _ANOTHER_OUTFIT - difference), MAYBE_SAME - difference)
            needed = np.clip(_SUDDEN_CHANGE * self._filter.last_resemblance, _ALIKE_AT_LEAST, _ALIKE_NEAR)
            allowed = _ANOTHER_OUTFIT if self._is_on_course(detection, time) else MAYBE_SAME
            return max(resemblance - float(needed), allowed - difference)
        if not clear:
            return -1.0
        if not self.is_away(time):
            allowed = float(np.interp(self._travel_to(detection.region, time), _FAR, (MAYBE_SAME, SURELY_SAME)))
            return max(min(resemblance - _ALIKE_NEAR, _ANOTHER_OUTFIT - difference), allowed - difference)
        needed = _ALIKE_NEAR if self._is_expected_back(detection, time) else _ALIKE_ANYWHERE
        return min(resemblance - needed, _ANOTHER_OUTFIT - difference)

    def _travel_to(self, region: Square, time: float) -> float:
        """Crop sides from where they were last seen clearly, less what they may simply have fallen."""
        clear = self._last_clear
        across, down = (region.centre - clear.region.centre) / clear.region.size
        fall = _GRAVITY * (time - clear.time) ** 2 / 2
        return float(np.hypot(across, down - np.clip(down, 0, fall)))

    def is_clear(self, detection: Detection) -> bool:
        """Whether it is about as good as this person's detections are. A small or hooded person's are all faint."""
        return body_heat(detection.keypoints) >= min(finding.CLEAR_BODY, _USUAL_SHARE * self._usual_heat)

    def is_in_doubt(self, time: float) -> bool:
        """Whether only faint detections have held the track of late, which may have led it astray."""
        return time - self._last_clear.time > _DOUBT_AFTER

    def can_reach(self, region: Square, time: float) -> bool:
        """Whether the person could have got there, from where they were last seen and last seen clearly."""
        if self.is_away(time):
            return True
        clear = self._last_clear
        if abs(np.log(region.size / clear.region.size)) > _SIZE_LEAP + _TOP_GROWTH * (time - clear.time):
            return False
        return all(
            region.distance_to(place) < (_LEAP + _TOP_SPEED * (time - when)) * clear.region.size
            for place, when in ((clear.region, clear.time), (self.detection.region, self.last_seen))
        )

    def is_somebody_else(self, image: Image, time: float, detection: Detection) -> bool:
        """Whether it has an alibi, or is out of the person's reach and not just the person after a jump cut."""
        if self.can_reach(detection.region, time):
            return self._has_alibi(image, time, detection)
        return self._resemblance(image, detection) < _ALIKE_ANYWHERE

    def _has_alibi(self, image: Image, time: float, detection: Detection) -> bool:
        """Whether somebody who might pass for the person stood there already when the person was last seen clearly.

        Nobody is in two places at once, so this tells look-alikes apart where colours cannot.
        """
        clear = self._last_clear
        if clear.time < self._last_cut or self.is_near(detection, time) or self.claim(image, time, detection) <= 0:
            return False
        other = finding.body_at(self._detector, clear.image, detection.region, turns=1)
        if other is None or not finding.is_clear(other) or finding.are_one(other.keypoints, clear.keypoints):
            return False
        earlier = Wardrobe(outfit_of(clear.image, other.keypoints))
        return earlier.difference(outfit_of(image, detection.keypoints)) < MAYBE_SAME

    def is_beyond_telling(self, time: float) -> bool:
        return self.identity.is_beyond_telling(time - max(self.last_seen, self._last_cut))

    def likely_crops(self, image: Image) -> list[Square]:
        """Where in the whole picture the map-seeking circuit finds the trunk, as it was last seen well."""
        clear = self._last_clear
        self._refinder = self._refinder or Refinder(clear.image, clear.trunk, clear.region)
        return self._refinder.crops(image)

    def _resemblance(self, image: Image, detection: Detection) -> float:
        trunk = trunk_box(detection.keypoints, image)
        return self._filter.resemblance(image, trunk) if trunk else 0.0

    def _is_expected_back(self, detection: Detection, time: float) -> bool:
        last = self.detection.region
        same_place = last.distance_to(detection.region) < _SAME_PLACE * last.size
        lingering = same_place and time - self.last_seen <= _LINGERING
        return lingering or time - self._last_cut <= PATIENCE

    def is_near(self, detection: Detection, time: float) -> bool:
        if self.is_away(time):
            return False
        last, new = self.detection.region, detection.region
        unseen = time - self.last_seen
        miss = np.linalg.norm(new.centre - last.centre - unseen * self._velocity)
        growth = abs(np.log(new.size / last.size))
        return bool(miss < (_JITTER + _DRIFT * unseen) * last.size and growth < _SIZE_JITTER + _SIZE_DRIFT * unseen)

    def _is_on_course(self, detection: Detection, time: float) -> bool:
        """Whether it is just where the person was heading a moment ago."""
        carried = self._carried(time)
        return time - self.last_seen <= _DOUBT_AFTER and carried.distance_to(detection.region) < _JITTER * carried.size

    def detect(self, image: Image, time: float, crowded: bool) -> Detection | None:
        """Try ever dearer crops, until one gives a clear detection of this person.

        Every other attempt is mirrored, which costs nothing and lets the network's left-right bias average out.
        The mask costs a quarter of a call, so a person on their own gets one only now and then.
        """
        self._attempts += 1
        self.due = time + 1 / self._effort.most_detection_rate
        with_mask = crowded or self._attempts % self._effort.mask_every == 0
        best = None
        best_heat = -np.inf
        for others, detection in self._attempted(image, time, with_mask):
            heat = body_heat(detection.keypoints)
            is_clear = self.is_clear(detection)
            is_better = heat > best_heat + _BETTER or is_clear
            if is_better and finding.is_person(detection) and self.claim(image, time, detection, others) > 0:
                best = (others, detection)
                best_heat = heat
                if is_clear:
                    self._turn_interval = _TURN_INTERVAL
                    break
        if best is None:
            return None
        self.others, detection = best
        return detection

    def _carried(self, time: float) -> Square:
        last = self.detection.region
        unseen = min(time - self.last_seen, _LONGEST_COAST)
        x, y = last.centre + self._velocity * unseen
        return Square(float(x), float(y), last.size, last.angle + self._spin * unseen)

    def _steered(self, image: Image, time: float) -> Square:
        """The crop where the particle filter has gone. If that has lost sight of the trunk, momentum leads."""
        carried = self._carried(time)
        found = self._filter.find(image, time)
        if found is None:
            return carried
        x, y = self.detection.region.centre + found - middle(self._trunk)
        return replace(carried, x=float(x), y=float(y))

    def _attempted(
        self, image: Image, time: float, with_mask: bool
    ) -> Iterator[tuple[tuple[Detection, ...], Detection]]:
        """Detections, each with those who were painted out for it: a first, a second opinion, and turned crops."""
        others = self.others
        read = partial(self._detector.landmarks, image, mask=with_mask)
        carried = self._carried(time)
        is_plain = self.visible and not others and self.is_clear(self.detection)
        crop = carried if is_plain else self._steered(image, time)
        first = read(crop, mirror=self._mirrored, hidden=others)
        yield others, first
        if self.is_leaving(image, time):
            return

        is_a_body = finding.is_person(first) and body_heat(first.keypoints) >= finding.FAINT_BODY
        if others:
            yield (), read(carried, mirror=self._mirrored)
        elif is_a_body and self.is_near(first, time):
            yield (), read(first.region, mirror=not self._mirrored)
        elif self.visible:
            second = self._steered(image, time) if is_plain else carried
            if self._spin or second.distance_to(crop) > _OTHER_CROP * crop.size:
                yield (), read(replace(second, angle=self.detection.region.angle), mirror=self._mirrored)
            crop = second if is_plain else crop

        is_a_dip = is_plain and is_a_body  # One faint reading among clear ones is no sign of a somersault.
        if not is_a_dip and (turned := self._at_other_turn(image, time, crop)):
            yield others, turned

    def _at_other_turn(self, image: Image, time: float, tried: Square) -> Detection | None:
        """This takes up to eight calls, so it is tried ever more rarely while it fails."""
        if time < self._next_turns:
            return None
        self._next_turns = time + self._turn_interval
        self._turn_interval = min(2 * self._turn_interval, _LONGEST_TURN_INTERVAL)
        crop = replace(tried, size=self._last_clear.region.size)  # A faint detection's shrinks or swells at random.
        return finding.at_other_turn(self._detector, image, crop, hidden=self.others)

    @property
    def _mirrored(self) -> bool:
        return self._attempts % 2 == 0

    def accept(self, image: Image, time: float, detection: Detection) -> Keypoints:
        """Take a detection as this person, and settle when the next is due."""
        keypoints = keypoints_to_fit(detection, self.others)
        trunk = trunk_box(keypoints, image) or self._trunk
        unseen = time - self.last_seen
        if 0 < unseen <= PATIENCE:
            wait = min(self._calm_for(detection, unseen), _CALMING * unseen)
            self._velocity = (middle(trunk) - middle(self._trunk)) / unseen
            self._spin = self._spin_to(detection, unseen)
        else:
            wait = 0.0
            self._velocity = np.zeros(2)
            self._spin = 0.0
        self._usual_heat += _USUAL_RATE * (body_heat(detection.keypoints) - self._usual_heat)
        if self.is_clear(detection):
            if not self._is_covered(trunk):
                self._filter.sight(image, time, trunk)
            self._learn(image, time, keypoints)
            self._last_clear = _Clear(time, image, trunk, detection.region, detection.keypoints)
            self._refinder = None
            self._seek_interval = _SEEK_INTERVAL
        self.detection = detection
        self.visible = True
        self.last_seen = time
        self._trunk = trunk
        shortest, longest = 1 / self._effort.most_detection_rate, 1 / self._effort.least_detection_rate
        self.due = time + float(np.clip(wait, shortest, longest))
        return keypoints

    def _learn(self, image: Image, time: float, keypoints: Keypoints) -> None:
        if self.identity.wardrobe.wants_view(time):
            self.identity.add_own(outfit_of(image, keypoints), time)

    def _is_covered(self, trunk: Box) -> bool:
        return any((masks.logits_at(other, middle(trunk)[None], reach=_COVER_REACH) > 0).any() for other in self.others)

    def _spin_to(self, detection: Detection, unseen: float) -> float:
        """A faint detection's crop takes the turn that it was read at, so a spin that is read from it feeds itself."""
        if not (self.is_clear(detection) and self.is_clear(self.detection)):
            return _SPIN_KEPT * self._spin
        turned = (detection.region.angle - self.detection.region.angle + np.pi) % (2 * np.pi) - np.pi
        return turned / max(unseen, _LEAST_SPIN_TIME) if abs(turned) > _LEAST_SPIN else 0.0

    def _calm_for(self, detection: Detection, unseen: float) -> float:
        """Seconds until some joint will have moved a stride; none if the network has changed its mind about one."""
        last, new = self.detection.keypoints, detection.keypoints
        if np.abs(new.confidence - last.confidence)[LIMB_JOINTS].max() > _CHANGE_OF_MIND:
            return 0.0
        both = np.minimum(last.confidence, new.confidence)[LIMB_JOINTS] >= SEEN
        moved = np.linalg.norm(new.pixels - last.pixels, axis=1)[LIMB_JOINTS]
        return float(_STRIDE * detection.region.size * unseen / moved[both].max(initial=1e-6))
