"""One person followed from crop to crop: when and where to detect them, and whether it is still the same person.

Each person has a particle tracker on their trunk. It steers the network's crop, and its colour model
refuses a detection of somebody else, also after the person has been away.
"""

from dataclasses import replace

import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.association.confidence import checked_against_masks
from tracker.association.finding import is_person
from tracker.association.notes import PATIENCE
from tracker.detectors import masks
from tracker.detectors.detection import CropDetector, Detection
from tracker.keypoints import HIPS, KNEES, LIMB_JOINTS, SEEN, SHOULDERS, Keypoints, is_enough
from tracker.objects.follower import ObjectSettings, ObjectTracker, Status
from tracker.settings import Settings

# When to detect.
_STRIDE = 0.06
"""The network is called again before any joint has moved this share of the crop."""
_CHANGE_OF_MIND = 0.5
"""A change in a joint's confidence after which the network is called as soon as it may be."""

# Where a person can be.
_LONGEST_COAST = 0.3
"""Seconds for which their last velocity is trusted."""
_JITTER = 0.12
_DRIFT = 0.6
"""Crop sides by which they may miss the predicted place: at once, and more for each second unseen."""
_SIZE_JITTER = 0.3
_SIZE_DRIFT = 1.0
"""The same for the logarithm of the crop's size."""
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
_SUDDEN_CHANGE = 0.55
"""Light changes a person's colours gradually, somebody else changes them at once: to below this share of the last."""
_ALIKE_AT_LEAST = 0.15
"""However gradual the change."""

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


class Track:
    def __init__(
        self, detector: CropDetector, settings: Settings, image: Image, detection: Detection, trunk: Box
    ) -> None:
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
        return self._is_near(detection, time) and self._resemblance(image, detection) > _ALIKE_ANYWHERE

    def claim(self, image: Image, time: float, detection: Detection) -> float:
        """Positive if the detection may be this person; the larger, the surer."""
        return self._resemblance(image, detection) - self._needed_resemblance(detection, time)

    def _resemblance(self, image: Image, detection: Detection) -> float:
        trunk = trunk_box(detection.keypoints, image)
        return self._tracker.resemblance(image, trunk) if trunk else 0.0

    def _needed_resemblance(self, detection: Detection, time: float) -> float:
        if self._is_near(detection, time):
            return float(np.clip(_SUDDEN_CHANGE * self._last_resemblance, _ALIKE_AT_LEAST, _ALIKE_NEAR))
        last = self.detection.region
        same_place = last.distance_to(detection.region) < _SAME_PLACE * last.size
        lingering = same_place and time - self.last_seen <= _LINGERING
        just_cut = time - self._last_cut <= PATIENCE
        return _ALIKE_NEAR if lingering or just_cut else _ALIKE_ANYWHERE

    def _is_near(self, detection: Detection, time: float) -> bool:
        if self.is_away(time):
            return False
        last, new = self.detection.region, detection.region
        unseen = time - self.last_seen
        miss = np.linalg.norm(new.centre - last.centre - unseen * self._velocity)
        growth = abs(np.log(new.size / last.size))
        return bool(miss < (_JITTER + _DRIFT * unseen) * last.size and growth < _SIZE_JITTER + _SIZE_DRIFT * unseen)

    def detect(self, image: Image, time: float, crowded: bool) -> Detection | None:
        """Try where the particle tracker has gone, with others painted out; then where momentum leads, as it is.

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
        trials = [(followed, self.others)]
        if self.visible or self.others:
            trials.append((coasted, ()))
        last = self.detection.region
        for (dx, dy), others in trials:
            picture = masks.without(image, others)
            region = replace(last, x=last.x + dx, y=last.y + dy, angle=last.angle + self._spin * unseen)
            detection = self._detector.landmarks(picture, region, mirror=self._mirrored, mask=with_mask)
            if not is_person(detection):
                continue
            resemblance = self._resemblance(picture, detection)
            if resemblance > self._needed_resemblance(detection, time):
                self.others = others
                self._last_resemblance = resemblance
                return detection
        return None

    @property
    def _mirrored(self) -> bool:
        return self._attempts % 2 == 0

    def accept(self, image: Image, time: float, detection: Detection) -> Keypoints:
        """Take a detection as this person, and settle when the next is due."""
        keypoints = self._checked_keypoints(detection)
        trunk = trunk_box(keypoints, image) or self._trunk
        unseen = time - self.last_seen
        if 0 < unseen <= PATIENCE:
            wait = self._calm_for(detection, unseen)
            self._velocity = (_middle(trunk) - _middle(self._trunk)) / unseen
            turned = (detection.region.angle - self.detection.region.angle + np.pi) % (2 * np.pi) - np.pi
            self._spin = turned / max(unseen, _LEAST_SPIN_TIME) if abs(turned) > _LEAST_SPIN else 0.0
        else:
            wait = 0.0
            self._velocity = np.zeros(2)
            self._spin = 0.0
        self._correct_tracker(image, trunk)
        self.detection = detection
        self.visible = True
        self.last_seen = self._last_attempt = time
        self._trunk = trunk
        shortest, longest = 1 / self._effort.most_detection_rate, 1 / self._effort.least_detection_rate
        self.due = time + float(np.clip(wait, shortest, longest))
        return keypoints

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
