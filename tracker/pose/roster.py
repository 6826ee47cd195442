"""Who is who in a video: when the network looks at whom, and whether it still sees the same person.

Each person has a particle tracker on their trunk. It steers the network's crop, and its colour model
refuses a sighting of somebody else, also after the person has been away.
"""

from dataclasses import replace

import numpy as np

from tracker.arrays import Array, Image
from tracker.cues import masks
from tracker.cues.blazepose import BlazePose, Sighting
from tracker.keypoints import Keypoints
from tracker.objects.follower import ObjectTracker, Status
from tracker.pose import finding
from tracker.pose.bystanders import Bystanders, crowds
from tracker.pose.finding import Box
from tracker.pose.person import Glimpse, Moment
from tracker.pose.settings import Settings
from tracker.pose.starting import SEEN

import os
_STRIDE = 0.06
"""The network looks again before any joint has moved this share of the crop."""
_ALIKE_NEAR, _ALIKE_ANYWHERE = 0.45, 0.7
"""The resemblance that a sighting needs where the person is expected, and elsewhere."""
_OFF_MASK, _BEHIND_OTHER = 0.35, 0.08
"""What is left of the confidence in a point that is not on the person."""
_PATIENCE = 1.0
"""Seconds for which a missing person is sought where they were."""
_SEARCH_INTERVAL = 0.3
_TRACKER_RATE = 30.0
"""The particle tracker's steps in a second."""
_SLACK = 0.008
"""Seconds. Frame times are not exact multiples of anything."""


def _trunk(keypoints: Keypoints, image: Image) -> Box | None:
    """The box from the shoulders to the mid-thighs, as far as it is in the picture."""
    pixels = keypoints.pixels
    points = np.vstack([pixels[:2], pixels[6:8], (pixels[6:8] + pixels[8:10]) / 2])
    middle, sides = (points.min(0) + points.max(0)) / 2, np.ptp(points, axis=0)
    sides = np.maximum(sides, 0.4 * sides.max())
    low, high = np.clip([middle - sides / 2, middle + sides / 2], 0, image.shape[1::-1])
    return (*low.tolist(), *(high - low).tolist()) if (high - low).min() >= 6 else None


def _middle(box: Box) -> Array:
    return np.add(box[:2], np.divide(box[2:], 2))


def _on_mask(sighting: Sighting, others: tuple[Sighting, ...]) -> Keypoints:
    """The keypoints, with less confidence in those that lie off the person's own mask or on somebody else's."""
    keypoints = sighting.keypoints
    confidence = keypoints.confidence.copy()
    if sighting.mask.size:
        confidence[masks.logits_at(sighting, keypoints.pixels, reach=4) < 0] *= _OFF_MASK
    for other in others:
        confidence[masks.logits_at(other, keypoints.pixels) > 0] *= _BEHIND_OTHER
    return replace(keypoints, confidence=confidence)


def _agreed(first: Keypoints, second: Keypoints) -> Keypoints:
    """Two looks averaged. Where they disagree, neither is trusted much."""
    gap = np.linalg.norm(first.pixels - second.pixels, axis=1) / (0.08 * finding.span(first))
    share = ((second.confidence + 1e-6) / (first.confidence + second.confidence + 2e-6))[:, None]
    assert first.relief is not None and second.relief is not None
    confidence = (first.confidence + second.confidence) / 2 / np.sqrt(1 + gap**2)
    return Keypoints(first.pixels + share * (second.pixels - first.pixels), confidence, (first.relief + second.relief) / 2)


class _Person:
    def __init__(self, image: Image, time: float, sighting: Sighting, box: Box, seed: int) -> None:
        self.tracker = ObjectTracker(image, box, seed=seed)
        self.sighting, self.box = sighting, box
        self.seen = self.looked = self.due = time
        self.velocity = np.zeros(2)
        self.visible, self.mirror = True, False
        self.others: tuple[Sighting, ...] = ()
        """Whoever was painted out of the last look."""

    def resemblance(self, image: Image, sighting: Sighting) -> float:
        box = _trunk(sighting.keypoints, image)
        return self.tracker.resemblance(image, box) if box else 0.0

    def is_near(self, sighting: Sighting, time: float) -> bool:
        was, now, waited = self.sighting.region, sighting.region, time - self.seen
        moved = np.hypot(now.x - was.x - waited * self.velocity[0], now.y - was.y - waited * self.velocity[1])
        return bool(waited <= _PATIENCE and moved < (0.12 + 0.6 * waited) * was.size and abs(np.log(now.size / was.size)) < 0.3 + waited)

    def claim(self, image: Image, time: float, sighting: Sighting) -> float:
        """Positive if the sighting may be this person; the larger, the surer."""
        r = self.resemblance(image, sighting)
        if os.environ.get("DBG"): print(f"{time:.2f} res {r:.2f} near {self.is_near(sighting, time)} {sighting.presence:.2f} {sighting.region}")
        return r - (_ALIKE_NEAR if self.is_near(sighting, time) else _ALIKE_ANYWHERE)


class Roster:
    def __init__(self, network: BlazePose, size: tuple[int, int], settings: Settings) -> None:
        self.settings = settings
        self._network, self._tiles = network, finding.tiles(size)
        self._people: list[_Person] = []
        self._bystanders = Bystanders(network)
        self._next_search, self._searches, self._shot = -np.inf, 0, 0

    @property
    def boxes(self) -> list[Box]:
        """Generous boxes round the people in view."""
        regions = [person.sighting.region for person in self._people if person.visible]
        return [(r.x - 0.35 * r.size, r.y - r.size / 2, 0.7 * r.size, r.size) for r in regions]

    def choose(self, subject: tuple[float, ...]) -> None:
        """Forget everyone, and start again from the person at this point or box."""
        self.settings, self._people = replace(self.settings, subject=subject), []
        self._next_search, self._bystanders = -np.inf, Bystanders(self._network)

    def glimpses(self, moment: Moment) -> list[Glimpse]:
        image, time = moment.image, moment.time
        assert image is not None
        if moment.shot != self._shot:
            self._shot, self._next_search = moment.shot, -np.inf
            self._bystanders = Bystanders(self._network)
            for person in self._people:
                person.visible, person.seen = False, -np.inf
        fresh: dict[int, Sighting] = {}
        for number, person in enumerate(self._people):
            if time >= person.due - _SLACK and time - person.seen <= _PATIENCE:
                self._bystanders.update(image, time, self._recent(time), lambda one: self._is_tracked(image, time, one))
                others = [fresh.get(n, other.sighting) for n, other in enumerate(self._people) if other.visible and n != number]
                person.others = tuple(other for other in others + self._bystanders.sightings if crowds(other, person.sighting))
                sighting = self._look(person, image, time, [other.keypoints for other in fresh.values()])
                person.visible = sighting is not None
                if sighting:
                    fresh[number] = sighting
        everyone = len(self._people) == self.settings.people and all(person.visible for person in self._people)
        if not everyone and time >= self._next_search:
            self._search(image, time, fresh)
        return [
            self._accept(number, image, time, fresh[number]) if number in fresh else Glimpse(number, others=person.others)
            for number, person in enumerate(self._people)
            if number in fresh or person.visible
        ]

    def _recent(self, time: float) -> list[Sighting]:
        return [person.sighting for person in self._people if time - person.seen <= _PATIENCE]

    def _is_tracked(self, image: Image, time: float, sighting: Sighting) -> bool:
        return any(person.is_near(sighting, time) and person.resemblance(image, sighting) > _ALIKE_ANYWHERE for person in self._people)

    def _look(self, person: _Person, image: Image, time: float, taken: list[Keypoints]) -> Sighting | None:
        """Try where the particle tracker has gone, with others painted out; then where momentum leads, as it is."""
        estimate = person.tracker.update(image, max((time - person.looked) * _TRACKER_RATE, 1e-3))
        person.mirror = not person.mirror
        person.looked, person.due = time, time + 1 / self.settings.effort.looks[1]
        coasted = person.velocity * min(time - person.seen, 0.3)
        followed = _middle(estimate.box) - _middle(person.box) if estimate.status == Status.TRACKED else coasted
        region = person.sighting.region
        for (x, y), others in [(followed, person.others), (coasted, ())][: 1 + (person.visible or bool(person.others))]:
            picture = masks.without(image, others)
            sighting = self._network.landmarks(picture, replace(region, x=region.x + x, y=region.y + y), mirror=person.mirror)
            if finding.is_person(sighting) and person.claim(picture, time, sighting) > 0:
                person.others = others
                return sighting if all(finding.separation(sighting.keypoints, other) > 0.04 for other in taken) else None
        return None

    def _search(self, image: Image, time: float, fresh: dict[int, Sighting]) -> None:
        """Look for those who are missing, and for newcomers while there is room."""
        self._next_search = time + _SEARCH_INTERVAL - _SLACK
        if self.settings.subject and not self._people:
            chosen = finding.subject_in(self._network, image, self.settings.subject)
            if not (chosen and self._admit(image, time, chosen, fresh)) or self.settings.people == 1:
                return
        windows = [self._tiles[self._searches % len(self._tiles)]] if self._searches else self._tiles
        self._searches += 1
        known = [fresh.get(number, person.sighting).keypoints for number, person in enumerate(self._people) if person.visible]
        found = finding.people_in(self._network, image, [None], known)
        if len(found) + len(known) < self.settings.people or self._people:
            found += finding.people_in(self._network, image, windows, known + [one.keypoints for one in found])
        missing = [number for number, person in enumerate(self._people) if not person.visible]
        claims = [(self._people[number].claim(image, time, one), number, index) for number in missing for index, one in enumerate(found)]
        strangers = dict(enumerate(found))
        for claim, number, index in sorted(claims, reverse=True):
            if claim > 0 and number not in fresh and index in strangers:
                fresh[number], self._people[number].others = strangers.pop(index), ()
        for sighting in sorted(strangers.values(), key=lambda one: -finding.prominence(one.keypoints)):
            if len(self._people) < self.settings.people:
                self._admit(image, time, sighting, fresh)

    def _admit(self, image: Image, time: float, sighting: Sighting, fresh: dict[int, Sighting]) -> bool:
        box = _trunk(sighting.keypoints, image)
        if box:
            fresh[len(self._people)] = sighting
            self._people.append(_Person(image, time, sighting, box, self.settings.seed))
        return box is not None

    def _accept(self, number: int, image: Image, time: float, sighting: Sighting) -> Glimpse:
        person, effort = self._people[number], self.settings.effort
        keypoints = _on_mask(sighting, person.others)
        if keypoints.confidence[:12].min() < effort.second_look:
            second = self._network.landmarks(masks.without(image, person.others), sighting.region, mirror=not person.mirror)
            keypoints = _agreed(keypoints, _on_mask(second, person.others)) if finding.is_person(second) else keypoints
        if not finding.is_enough(keypoints.confidence):
            keypoints = sighting.keypoints
        box, waited, wait = _trunk(keypoints, image) or person.box, time - person.seen, 0.0
        if 0 < waited <= _PATIENCE:
            last = person.sighting.keypoints
            both = np.minimum(last.confidence, keypoints.confidence)[:12] >= SEEN
            fastest = np.linalg.norm(keypoints.pixels - last.pixels, axis=1)[:12][both].max(initial=1e-6) / waited
            changed = np.abs(keypoints.confidence - last.confidence)[:12].max() > 0.5
            wait = 0.0 if changed else _STRIDE * sighting.region.size / fastest
            person.velocity = (_middle(box) - _middle(person.box)) / waited
        else:
            person.velocity = np.zeros(2)
        if not any((masks.logits_at(other, _middle(box)[None], reach=12) > 0).any() for other in person.others):
            person.tracker.correct(image, box)
        person.sighting, person.box, person.seen, person.looked, person.visible = sighting, box, time, time, True
        person.due = time + float(np.clip(wait, 1 / effort.looks[1], 1 / effort.looks[0]))
        return Glimpse(number, keypoints, sighting, person.others)
