"""Who is in a clip, from a few moments spread over it, and whom the clip is about."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Image
from tracker.association import finding
from tracker.association.assignment import best_pairs
from tracker.association.comparing import body_heat, span
from tracker.association.identity import LONG_ABSENCE, MAYBE_SAME
from tracker.association.motion import Motion
from tracker.association.outfit import Wardrobe, outfit_of
from tracker.association.search import PeopleSearch, people_at
from tracker.detection.crops import Square
from tracker.detection.detection import CropDetector, Detection
from tracker.keypoints import HIPS, LIMB_JOINTS, SHOULDERS, Keypoints

_NEAR = 0.35
_NEARNESS_WORTH = 0.5
"""Within about so many crop sides of their last place, a person's outfit may differ by so much more."""
_SIZE_COST = 0.5
"""And by so much less for e times their last size."""
_REVISITS = 3
"""People whose last place is read directly at the next moment, the likeliest subjects first."""
_BLOBS = 2
_OWN_BLOB = 0.25
_LARGEST_BLOB = 1.3
"""So many moving things are read. One is a person's own if it is this near and no larger, in their crop's sides."""

_RESTING = 0.15
"""What somebody who never moves is worth, against somebody who is fully active."""
_ACTIVE = 0.4
"""Spans a second, of the limbs, from which a person counts as fully active: a slow walk."""
_OFF_CENTRE = 0.6
"""Half widths from the middle at which a person is worth 60%: a camera keeps its subject near the middle."""


class Moment(NamedTuple):
    time: float
    image: Image
    next_image: Image | None
    """About a tenth of a second on, or before, to tell what moves."""
    interval: float
    """Seconds to that."""


class Sample(NamedTuple):
    """One person at one moment."""

    time: float
    keypoints: Keypoints
    region: Square
    activity: float
    """The speed of their limbs, in spans a second."""
    standing: float
    """How large and how central they are in the picture."""

    @property
    def worth(self) -> float:
        return self.standing * float(np.clip(self.activity / _ACTIVE, _RESTING, 1))


@dataclass(eq=False)
class Candidate:
    """One person, who may be the subject."""

    wardrobe: Wardrobe
    samples: list[Sample] = field(default_factory=list)

    @property
    def weight(self) -> float:
        """How much the clip is about them: it grows with each moment at which they are large, central and moving."""
        return sum(sample.worth for sample in self.samples)

    @property
    def clearest(self) -> Sample:
        return max(self.samples, key=lambda sample: body_heat(sample.keypoints))


def _standing(keypoints: Keypoints, size: Array) -> float:
    across, _ = 2 * keypoints.pixels[[*SHOULDERS, *HIPS]].mean(axis=0) / size - 1
    return min(span(keypoints) / float(size.max()), 1.0) * float(np.exp(-((across / _OFF_CENTRE) ** 2) / 2))


def sample_of(detection: Detection, moment: Moment, motion: Motion | None) -> Sample:
    keypoints = detection.keypoints
    activity = motion.shift(keypoints.pixels[LIMB_JOINTS]) / span(keypoints) / moment.interval if motion else 0.0
    standing = _standing(keypoints, np.array(moment.image.shape[1::-1]))
    return Sample(moment.time, keypoints, detection.region, activity, standing)


class Census:
    """Give it moments in their order. `thorough` looks through every tile of each, and not only of the first."""

    def __init__(self, detector: CropDetector, size: tuple[int, int], *, thorough: bool = False) -> None:
        self._detector = detector
        self._size = size
        self._thorough = thorough
        self._search = PeopleSearch(detector, size)
        self._places: dict[Candidate, tuple[float, Square]] = {}
        """When and where each was last."""
        self._last_time = -np.inf

    @property
    def candidates(self) -> list[Candidate]:
        """The likeliest subject first."""
        return sorted((one for one in self._places if one.samples), key=lambda one: -one.weight)

    def introduce(self, time: float, image: Image, detection: Detection) -> Candidate:
        """Somebody who is known already. This does not count as one of their samples."""
        candidate = Candidate(Wardrobe(outfit_of(image, detection.keypoints)))
        self._places[candidate] = (time, detection.region)
        return candidate

    def add(self, moment: Moment) -> None:
        time, image, next_image, _ = moment
        motion = None if next_image is None else Motion(image, next_image)
        found = self._everybody(image, motion)
        outfits = [outfit_of(image, one.keypoints) for one in found]
        known = [one for one, (last, _) in self._places.items() if last >= min(self._last_time, time - LONG_ABSENCE)]
        gains = np.zeros((len(known), len(found)))
        for row, column in np.ndindex(gains.shape):
            difference = known[row].wardrobe.difference(outfits[column])
            gains[row, column] = self._leeway(known[row], found[column]) - difference
        owners = {column: known[row] for row, column in best_pairs(gains)}
        for column, (detection, outfit) in enumerate(zip(found, outfits, strict=True)):
            owner = owners.get(column) or Candidate(Wardrobe(outfit))
            owner.wardrobe.add(outfit, time)
            owner.samples.append(sample_of(detection, moment, motion))
            self._places[owner] = (time, detection.region)
        self._last_time = time

    def _leeway(self, candidate: Candidate, detection: Detection) -> float:
        _, last = self._places[candidate]
        nearness = np.exp(-((last.distance_to(detection.region) / last.size / _NEAR) ** 2))
        return MAYBE_SAME + _NEARNESS_WORTH * nearness - _SIZE_COST * abs(np.log(detection.region.size / last.size))

    def _everybody(self, image: Image, motion: Motion | None) -> list[Detection]:
        detector = self._detector
        tiled = self._thorough or self._last_time == -np.inf
        found = finding.people_in(detector, image, [None, *finding.tiles(self._size)] if tiled else [None])
        found = [one for one in found if body_heat(one.keypoints) >= finding.FAINT_BODY]
        if motion:
            found += people_at(detector, image, _unexplained(motion, found), _points(found), turns=finding.TURNS)
        likeliest = sorted(self._places, key=lambda one: -one.weight)[: None if self._thorough else _REVISITS]
        places = [self._places[one][1] for one in likeliest]
        vacant = finding.unexplained(places, _points(found))
        found += people_at(detector, image, vacant, _points(found), turns=1)
        return found or (self._search.everywhere(image) if self._thorough and not motion else [])


def _unexplained(motion: Motion, found: list[Detection]) -> list[Square]:
    """Crops round the largest things that move, but for those that one of the people `found` would fill."""
    squares = motion.squares()[:_BLOBS]
    return [square for square in squares if not any(_fills(one.region, square) for one in found)]


def _fills(region: Square, square: Square) -> bool:
    return region.distance_to(square) < _OWN_BLOB * region.size and square.size < _LARGEST_BLOB * region.size


def _points(detections: Iterable[Detection]) -> list[Keypoints]:
    return [one.keypoints for one in detections]
