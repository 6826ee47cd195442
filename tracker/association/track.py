"""One person followed from crop to crop: when and where to detect them, and whether it is still the same person.

Each person has a particle tracker on their trunk, which steers the network's crop. Its colour model and the
person's whole outfit refuse a detection of somebody else, also after the person has been away.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.association import finding
from tracker.association.comparing import body_heat
from tracker.association.confidence import checked_against_masks
from tracker.association.identity import MAYBE_SAME, Identity
from tracker.association.notes import PATIENCE
from tracker.association.outfit import outfit_of
from tracker.association.refinding import Refinder
from tracker.detectors import masks
from tracker.detectors.crops import Square
from tracker.detectors.detection import CropDetector, Detection
from tracker.keypoints import HIPS, KNEES, LIMB_JOINTS, SEEN, SHOULDERS, Keypoints, is_enough
from tracker.objects.follower import ObjectSettings, ObjectTracker, Status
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
_BETTER = 0.1
"""The heat by which a further attempt must beat the first."""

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
_ANOTHER_OUTFIT = 1.3
"""The difference of outfits from which a like trunk does not count, away from where the person is expected."""

# The particle tracker.
_TRACKER_RATE = 30.0
"""Its steps in a second."""
_NO_SEARCH = ObjectSettings(search_interval=np.inf)
"""The person detector finds a lost person more surely than the particle tracker's own search."""
_ASTRAY = 0.1
"""The share of the trunk's long side by which it may miss the trunk before it is put back."""
_CORRECT_EVERY = 4
"""Detections. It is put back this often anyway, so that its colours keep up with the light."""
_COVER_REACH = 12
"""Mask pixels. With somebody else this near the trunk's middle, it would learn their colours."""
_LEAST_ASPECT = 0.4
"""Of the trunk's box. From the side, the joints lie on a line, but the body does not."""
_LEAST_TRUNK = 6
"""Pixels. A thinner box holds too few for a colour model."""


def trunk_box(keypoints: Keypoints, image: Image) -> Box | None:
    """The box from the shoulders to the mid-thighs, as far as it is in the picture."""
    pixels = keypoints.pixels
    points = np.vstack([pixels[SHOULDERS], pixels[HIPS], (pixels[HIPS] + pixels[KNEES]) / 2])
    middle = (points.min(0) + points.max(0)) / 2
    sides = np.ptp(points, axis=0)
    sides = np.maximum(sides, _LEAST_ASPECT * sides.max())
    low, high = np.clip([middle - sides / 2, middle + sides / 2], 0, image.shape[1::-1])
    if (high - low).min() < _LEAST_TRUNK:
        return None
    return (*low.tolist(), *(high - low).tolist())


def _middle(box: Box) -> Array:
    left, top, width, height = box
    return np.array([left + width / 2, top + height / 2])


class _Clear(NamedTuple):
    """A moment at which a person was seen well."""

    time: float
    image: Image
    trunk: Box
    region: Square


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
        self.others: tuple[Detection, ...] = ()
        """Whoever is painted out of this person's crop."""
        self._detector = detector
        self._effort = settings.effort
        self._tracker = ObjectTracker(image, trunk, seed=settings.seed, settings=_NO_SEARCH)
        self._trunk = trunk
        self._attempts = 0
        self._last_attempt = -np.inf
        self._last_cut = -np.inf
        self._last_resemblance = 1.0
        self._velocity = np.zeros(2)
        """Of the trunk, in pixels a second."""
        self._spin = 0.0
        """Of the crop, in radians a second."""
        self._next_turns = -np.inf
        self._turn_interval = _TURN_INTERVAL
        self._usual_heat = body_heat(detection.keypoints)
        self._last_clear = _Clear(-np.inf, image, trunk, detection.region)
        self._refinder: Refinder | None = None

    def cut(self, time: float) -> None:
        """The scene has changed, so the person may be anywhere and lit otherwise."""
        self.visible = False
        self.last_seen = -np.inf
        self._last_cut = time

    def is_away(self, time: float) -> bool:
        return time - self.last_seen > PATIENCE

    def expected(self, time: float) -> Keypoints:
        """The last keypoints, where momentum has taken them by now."""
        last = self.detection.keypoints
        return replace(last, pixels=last.pixels + self._velocity * min(time - self.last_seen, _LONGEST_COAST))

    def is_surely(self, image: Image, time: float, detection: Detection) -> bool:
        if not self.is_near(detection, time) or self._resemblance(image, detection) <= _ALIKE_ANYWHERE:
            return False
        return self.identity.wardrobe.difference(outfit_of(image, detection.keypoints)) < MAYBE_SAME

    def claim(self, image: Image, time: float, detection: Detection) -> float:
        """Positive if the detection may be this person; the larger, the surer.

        The farther it is from where they are expected, and the fainter, the more it has to look like them.
        """
        outfit = outfit_of(image, detection.keypoints)
        if not self.can_reach(detection, time) or self.identity.is_a_strangers(outfit):
            return -1.0
        resemblance = self._resemblance(image, detection)
        difference = self.identity.wardrobe.difference(outfit)
        clear = self.is_clear(detection)
        if self.is_in_doubt(time) and self.identity.wardrobe.is_well_known and difference > _ANOTHER_OUTFIT:
            return -1.0  # Whoever hid the person is now in their place, perhaps in a like top.
        if self.is_near(detection, time):
            if not clear:
                return max(min(resemblance - _ALIKE_FAINT, _ANOTHER_OUTFIT - difference), MAYBE_SAME - difference)
            needed = np.clip(_SUDDEN_CHANGE * self._last_resemblance, _ALIKE_AT_LEAST, _ALIKE_NEAR)
            return max(resemblance - float(needed), MAYBE_SAME - difference)
        if not clear:
            return -1.0
        if not self.is_away(time):
            return max(min(resemblance - _ALIKE_NEAR, _ANOTHER_OUTFIT - difference), MAYBE_SAME - difference)
        needed = _ALIKE_NEAR if self._is_expected_back(detection, time) else _ALIKE_ANYWHERE
        return min(resemblance - needed, _ANOTHER_OUTFIT - difference)

    def is_clear(self, detection: Detection) -> bool:
        """Whether it is about as good as this person's detections are. A small or hooded person's are all faint."""
        return body_heat(detection.keypoints) >= min(finding.CLEAR_BODY, _USUAL_SHARE * self._usual_heat)

    def is_in_doubt(self, time: float) -> bool:
        """Whether only faint detections have held the track of late, which may have led it astray."""
        return time - self._last_clear.time > _DOUBT_AFTER

    def can_reach(self, detection: Detection, time: float) -> bool:
        """Whether the person could have got there, from where they were last seen and last seen clearly."""
        if self.is_away(time):
            return True
        clear = self._last_clear
        region = detection.region
        if abs(np.log(region.size / clear.region.size)) > _SIZE_LEAP + _TOP_GROWTH * (time - clear.time):
            return False
        return all(
            region.distance_to(place) < (_LEAP + _TOP_SPEED * (time - when)) * clear.region.size
            for place, when in ((clear.region, clear.time), (self.detection.region, self.last_seen))
        )

    def is_somebody_else(self, image: Image, time: float, detection: Detection) -> bool:
        """Whether it is out of the person's reach, and not just the person after a jump cut."""
        return not self.can_reach(detection, time) and self._resemblance(image, detection) < _ALIKE_ANYWHERE

    def is_beyond_telling(self, time: float) -> bool:
        return self.identity.is_beyond_telling(time - max(self.last_seen, self._last_cut))

    def likely_crops(self, image: Image) -> list[Square]:
        """Where in the whole picture the map-seeking circuit finds the trunk, as it was last seen well."""
        clear = self._last_clear
        self._refinder = self._refinder or Refinder(clear.image, clear.trunk, clear.region)
        return self._refinder.crops(image)

    def _resemblance(self, image: Image, detection: Detection) -> float:
        trunk = trunk_box(detection.keypoints, image)
        return self._tracker.resemblance(image, trunk) if trunk else 0.0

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

    def detect(self, image: Image, time: float, crowded: bool) -> Detection | None:
        """Try where the particle tracker has gone, with others painted out; then where momentum leads, as it is.

        If the body is still faint, as in a somersault, turned crops are tried too.

        Every other attempt is mirrored, which costs nothing and lets the network's left-right bias average out.
        The mask costs a quarter of a call, so a person on their own gets one only now and then.
        """
        estimate = self._tracker.update(image, max((time - self._last_attempt) * _TRACKER_RATE, 1e-3))
        self._attempts += 1
        self._last_attempt = time
        self.due = time + 1 / self._effort.most_detection_rate
        with_mask = crowded or self._attempts % self._effort.mask_every == 0

        unseen = min(time - self.last_seen, _LONGEST_COAST)
        coasted = self._velocity * unseen
        followed = _middle(estimate.box) - _middle(self._trunk) if estimate.status == Status.TRACKED else coasted
        best = None
        best_heat = -np.inf
        for picture, others, detection in self._attempted(image, time, followed, coasted, with_mask):
            heat = body_heat(detection.keypoints)
            if heat > best_heat + _BETTER and finding.is_person(detection) and self.claim(picture, time, detection) > 0:
                best = (picture, others, detection)
                best_heat = heat
            if best and self.is_clear(best[-1]):
                self._turn_interval = _TURN_INTERVAL
                break
        if best is None:
            return None
        picture, self.others, detection = best
        if self.is_clear(detection):
            self._last_resemblance = self._resemblance(picture, detection)
        return detection

    def _attempted(
        self, image: Image, time: float, followed: Array, coasted: Array, with_mask: bool
    ) -> Iterator[tuple[Image, tuple[Detection, ...], Detection]]:
        """Ever dearer detections, each with its picture and with those who are painted out of that."""
        last = self.detection.region
        angle = last.angle + self._spin * min(time - self.last_seen, _LONGEST_COAST)
        steered, carried = (replace(last, x=last.x + dx, y=last.y + dy, angle=angle) for dx, dy in (followed, coasted))
        others = self.others
        picture = masks.without(image, others)
        yield picture, others, self._detector.landmarks(picture, steered, mirror=self._mirrored, mask=with_mask)
        if self.visible or others:
            yield image, (), self._detector.landmarks(image, carried, mirror=self._mirrored, mask=with_mask)
        if time >= self._next_turns:
            self._next_turns = time + self._turn_interval
            self._turn_interval = min(2 * self._turn_interval, _LONGEST_TURN_INTERVAL)
            clear = self._last_clear.region  # A faint detection's crop shrinks or swells at random.
            for detection in finding.at_best_turn(self._detector, picture, replace(steered, size=clear.size)):
                yield picture, others, detection

    @property
    def _mirrored(self) -> bool:
        return self._attempts % 2 == 0

    def accept(self, image: Image, time: float, detection: Detection) -> Keypoints:
        """Take a detection as this person, and settle when the next is due."""
        keypoints = self._checked_keypoints(detection)
        trunk = trunk_box(keypoints, image) or self._trunk
        unseen = time - self.last_seen
        if 0 < unseen <= PATIENCE:
            wait = min(self._calm_for(detection, unseen), _CALMING * unseen)
            self._velocity = (_middle(trunk) - _middle(self._trunk)) / unseen
            turned = (detection.region.angle - self.detection.region.angle + np.pi) % (2 * np.pi) - np.pi
            self._spin = turned / max(unseen, _LEAST_SPIN_TIME) if abs(turned) > _LEAST_SPIN else 0.0
        else:
            wait = 0.0
            self._velocity = np.zeros(2)
            self._spin = 0.0
        self._usual_heat += _USUAL_RATE * (body_heat(detection.keypoints) - self._usual_heat)
        if self.is_clear(detection):
            self._correct_tracker(image, trunk)
            self._learn(image, time, keypoints)
            self._last_clear = _Clear(time, image, trunk, detection.region)
            self._refinder = None
        self.detection = detection
        self.visible = True
        self.last_seen = self._last_attempt = time
        self._trunk = trunk
        shortest, longest = 1 / self._effort.most_detection_rate, 1 / self._effort.least_detection_rate
        self.due = time + float(np.clip(wait, shortest, longest))
        return keypoints

    def _learn(self, image: Image, time: float, keypoints: Keypoints) -> None:
        if self.identity.wardrobe.wants_view(time):
            self.identity.add_own(outfit_of(image, keypoints), time)

    def _checked_keypoints(self, detection: Detection) -> Keypoints:
        keypoints = checked_against_masks(detection, self.others)
        return keypoints if is_enough(keypoints.confidence) else detection.keypoints

    def _correct_tracker(self, image: Image, trunk: Box) -> None:
        middle = _middle(trunk)
        if any((masks.logits_at(other, middle[None], reach=_COVER_REACH) > 0).any() for other in self.others):
            return
        *_, width, height = trunk
        astray = np.linalg.norm(_middle(self._tracker.estimate.box) - middle) > _ASTRAY * max(width, height)
        if astray or self._last_resemblance < _ALIKE_ANYWHERE or self._attempts % _CORRECT_EVERY == 0:
            self._tracker.correct(image, trunk)

    def _calm_for(self, detection: Detection, unseen: float) -> float:
        """Seconds until some joint will have moved a stride; none if the network has changed its mind about one."""
        last, new = self.detection.keypoints, detection.keypoints
        if np.abs(new.confidence - last.confidence)[LIMB_JOINTS].max() > _CHANGE_OF_MIND:
            return 0.0
        both = np.minimum(last.confidence, new.confidence)[LIMB_JOINTS] >= SEEN
        moved = np.linalg.norm(new.pixels - last.pixels, axis=1)[LIMB_JOINTS]
        return float(_STRIDE * detection.region.size * unseen / moved[both].max(initial=1e-6))
