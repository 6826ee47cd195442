"""The network's looks at one person: when and where to look, and whether it is still the same person.

Each person has a particle tracker on their trunk. It steers the network's crop, and its colour model
refuses a detection of somebody else, also after the person has been away.
"""

from dataclasses import replace

import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.association import finding
from tracker.detectors import masks
from tracker.detectors.blazepose import BlazePose, Detection
from tracker.keypoints import SEEN, Keypoints, is_enough
from tracker.objects.follower import ObjectSettings, ObjectTracker, Status
from tracker.settings import Settings

PATIENCE = 1.0
"""Seconds for which a missing person is sought where they were."""
_LINGERING = 5.0
"""Seconds for which somebody who turns up in their last place is probably them."""
_STRIDE = 0.06
"""The network looks again before any joint has moved this share of the crop."""
_ALIKE_NEAR, _ALIKE_ANYWHERE = 0.45, 0.6
"""The resemblance that a detection needs where the person is expected, and elsewhere."""
_SUDDEN_CHANGE, _ALIKE_AT_LEAST = 0.55, 0.15
"""Light changes a person's look gradually, somebody else changes it at once: to below this share of the last."""
_OFF_MASK, _BEHIND_OTHER = 0.35, 0.08
"""What is left of the confidence in a point that is not on the person."""
_TRACKER_RATE = 30.0
"""The particle tracker's steps in a second."""
_NO_SEARCH = ObjectSettings(search_interval=np.inf)
"""The person detector finds a lost person more surely than the particle tracker's own search."""
_LONGEST_COAST = 0.3


def trunk_box(keypoints: Keypoints, image: Image) -> Box | None:
    """The box from the shoulders to the mid-thighs, as far as it is in the picture."""
    pixels = keypoints.pixels
    points = np.vstack([pixels[:2], pixels[6:8], (pixels[6:8] + pixels[8:10]) / 2])
    middle, sides = (points.min(0) + points.max(0)) / 2, np.ptp(points, axis=0)
    sides = np.maximum(sides, 0.4 * sides.max())
    low, high = np.clip([middle - sides / 2, middle + sides / 2], 0, image.shape[1::-1])
    return (*low.tolist(), *(high - low).tolist()) if (high - low).min() >= 6 else None


def _middle(box: Box) -> Array:
    return np.add(box[:2], np.divide(box[2:], 2))


def _on_mask(detection: Detection, others: tuple[Detection, ...]) -> Keypoints:
    """The keypoints, with less confidence in those that lie off the person's own mask or on somebody else's."""
    keypoints = detection.keypoints
    confidence = keypoints.confidence.copy()
    if detection.mask.size:
        confidence[masks.logits_at(detection, keypoints.pixels, reach=4) < 0] *= _OFF_MASK
    for other in others:
        confidence[masks.logits_at(other, keypoints.pixels) > 0] *= _BEHIND_OTHER
    return replace(keypoints, confidence=confidence)


def _agreed(first: Keypoints, second: Keypoints) -> Keypoints:
    """Two looks averaged. Where they disagree, neither is trusted much."""
    assert first.points3d is not None and second.points3d is not None
    gap = np.linalg.norm(first.pixels - second.pixels, axis=1) / (0.08 * finding.span(first))
    share = ((second.confidence + 1e-6) / (first.confidence + second.confidence + 2e-6))[:, None]
    confidence = (first.confidence + second.confidence) / 2 / np.sqrt(1 + gap**2)
    pixels = first.pixels + share * (second.pixels - first.pixels)
    return Keypoints(pixels, confidence, (first.points3d + second.points3d) / 2)


class Track:
    def __init__(self, network: BlazePose, settings: Settings, image: Image, detection: Detection, box: Box) -> None:
        self.detection, self.visible = detection, False
        self.seen = self.due = -np.inf
        self.others: tuple[Detection, ...] = ()
        """Whoever is painted out of this person's crop."""
        self._network, self._effort = network, settings.effort
        self._tracker, self._box = ObjectTracker(image, box, seed=settings.seed, settings=_NO_SEARCH), box
        self._looked, self._cut, self._looks, self._alike, self._judged = -np.inf, -np.inf, 0, 1.0, 1.0
        self._velocity, self._spin = np.zeros(2), 0.0

    def cut(self, time: float) -> None:
        """The scene has changed, so the person may be anywhere and lit otherwise."""
        self.visible, self.seen, self._cut = False, -np.inf, time

    def expected(self, time: float) -> Keypoints:
        """The last keypoints, where momentum has taken them by now."""
        last = self.detection.keypoints
        return replace(last, pixels=last.pixels + self._velocity * min(time - self.seen, _LONGEST_COAST))

    def _resemblance(self, image: Image, detection: Detection) -> float:
        box = trunk_box(detection.keypoints, image)
        return self._tracker.resemblance(image, box) if box else 0.0

    def _is_near(self, detection: Detection, time: float) -> bool:
        was, now, waited = self.detection.region, detection.region, time - self.seen
        if waited > PATIENCE:
            return False
        moved = np.linalg.norm(np.subtract((now.x, now.y), (was.x, was.y)) - waited * self._velocity)
        return bool(moved < (0.12 + 0.6 * waited) * was.size and abs(np.log(now.size / was.size)) < 0.3 + waited)

    def is_surely(self, image: Image, time: float, detection: Detection) -> bool:
        return self._is_near(detection, time) and self._resemblance(image, detection) > _ALIKE_ANYWHERE

    def claim(self, image: Image, time: float, detection: Detection) -> float:
        """Positive if the detection may be this person; the larger, the surer."""
        was, now = self.detection.region, detection.region
        same_place = np.hypot(now.x - was.x, now.y - was.y) < 0.25 * was.size and time - self.seen <= _LINGERING
        needed = _ALIKE_NEAR if same_place or time - self._cut <= PATIENCE else _ALIKE_ANYWHERE
        if self._is_near(detection, time):
            needed = float(np.clip(_SUDDEN_CHANGE * self._alike, _ALIKE_AT_LEAST, _ALIKE_NEAR))
        self._judged = self._resemblance(image, detection)
        return self._judged - needed

    def look(self, image: Image, time: float, crowded: bool) -> Detection | None:
        """Try where the particle tracker has gone, with others painted out; then where momentum leads, as it is.

        Every other look is mirrored, which costs nothing and lets the network's left-right bias average out.
        The mask costs a quarter of a call, so a person on their own gets one only now and then.
        """
        estimate = self._tracker.update(image, max((time - self._looked) * _TRACKER_RATE, 1e-3))
        self._looks, self._looked, self.due = self._looks + 1, time, time + 1 / self._effort.looks[1]
        mirror, mask = self._looks % 2 == 0, crowded or self._looks % self._effort.mask_every == 0
        waited, region = min(time - self.seen, _LONGEST_COAST), self.detection.region
        coasted = self._velocity * waited
        followed = _middle(estimate.box) - _middle(self._box) if estimate.status == Status.TRACKED else coasted
        for (x, y), others in [(followed, self.others), (coasted, ())][: 1 + (self.visible or bool(self.others))]:
            picture = masks.without(image, others)
            moved = replace(region, x=region.x + x, y=region.y + y, angle=region.angle + self._spin * waited)
            detection = self._network.landmarks(picture, moved, mirror=mirror, mask=mask)
            if finding.is_person(detection) and self.claim(picture, time, detection) > 0:
                self.others, self._alike = others, self._judged
                return detection
        return None

    def accept(self, image: Image, time: float, detection: Detection) -> Keypoints:
        """Take a detection as this person, and settle when to look next."""
        keypoints = _on_mask(detection, self.others)
        if keypoints.confidence[:12].min() < self._effort.second_look:
            picture = masks.without(image, self.others)
            second = self._network.landmarks(picture, detection.region, mirror=self._looks % 2 == 1, mask=False)
            if finding.is_person(second):
                keypoints = _agreed(keypoints, _on_mask(second, self.others))
        if not is_enough(keypoints.confidence):
            keypoints = detection.keypoints
        box, waited, wait = trunk_box(keypoints, image) or self._box, time - self.seen, 0.0
        self._velocity, self._spin = np.zeros(2), 0.0
        if 0 < waited <= PATIENCE:
            wait = self._calm_for(detection, waited)
            self._velocity = (_middle(box) - _middle(self._box)) / waited
            turned = (detection.region.angle - self.detection.region.angle + np.pi) % (2 * np.pi) - np.pi
            self._spin = turned / max(waited, 0.1) if abs(turned) > 0.1 else 0.0
        covered = any((masks.logits_at(other, _middle(box)[None], reach=12) > 0).any() for other in self.others)
        astray = np.linalg.norm(_middle(self._tracker.estimate.box) - _middle(box)) > 0.1 * max(box[2:])
        if not covered and (astray or self._alike < _ALIKE_ANYWHERE or self._looks % 4 == 0):
            self._tracker.correct(image, box)
        self.detection, self._box, self.seen, self._looked, self.visible = detection, box, time, time, True
        self.due = time + float(np.clip(wait, 1 / self._effort.looks[1], 1 / self._effort.looks[0]))
        return keypoints

    def _calm_for(self, detection: Detection, waited: float) -> float:
        """Seconds until some joint will have moved a stride; none if the network has changed its mind about one."""
        last, now = self.detection.keypoints, detection.keypoints
        if np.abs(now.confidence - last.confidence)[:12].max() > 0.5:
            return 0.0
        both = np.minimum(last.confidence, now.confidence)[:12] >= SEEN
        farthest = np.linalg.norm(now.pixels - last.pixels, axis=1)[:12][both].max(initial=1e-6)
        return float(_STRIDE * detection.region.size * waited / farthest)
