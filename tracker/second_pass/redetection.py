"""Further detections of one person in one picture: by the heavy network, and in other crops than the first."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array, Image
from tracker.association.comparing import body_heat, extent
from tracker.association.confidence import checked_against_masks
from tracker.association.finding import TURNS, is_person
from tracker.body.bones import unit
from tracker.detection import masks
from tracker.detection.crops import Square
from tracker.detection.detection import CropDetector, Detection
from tracker.keypoints import HIPS, LIMB_JOINTS, SEEN, Keypoints
from tracker.second_pass.trunk_search import TrunkSearch
from tracker.tracklets.layers import trimmed
from tracker.tracklets.trunks import SAME_TRUNK, footing, trunk_gap, trunk_of

_CLEAR_JOINT = 0.2
"""The heat that every joint in view needs for one further detection to be enough."""
_MOST_DETECTIONS = 3
"""A STEP record has room for so many."""
_FAINT_BODY = 0.6
"""The mean heat below which it is worth asking where the colours put a lost body."""
_LOST_BODY = 0.5
_LOST_BODY_IN_PHOTO = 0.72
"""Below this mean heat the crop itself may be turned wrongly. A photo has no other frames to go by."""
_TURNED_SIDES = 1.45
"""A turned crop's side over that of the box round the person."""
_WIDER = 1.12
"""The second crop's size against the network's own choice, so that it does not repeat the first."""
_SAME_PERSON = 0.2
"""Crop sides by which the middle of a new detection may be off."""
_SAME_ENDS = 0.045
"""The same for the ends of its trunk: about 11 cm."""
_SAME_HIPS = 0.15
_SAME_SPINE = np.radians(60)
"""Crop sides, and the turn, by which the network's trunk may differ from the one that the colours give."""
_CONVINCING = 0.25
"""Mean heat beyond the first detection's."""
_TOUCHING = 6
"""Layer pixels, about 11 cm, from one of the person's points to a neighbour."""
_CLEARER = 0.05
"""Mean heat beyond that of the neighbour's stored reading."""


class Networks(NamedTuple):
    """Each makes a detector, which serves one thread."""

    quick: Callable[[], CropDetector]
    careful: Callable[[], CropDetector]


class Rereading(NamedTuple):
    image: Image
    first: Keypoints
    """What the first pass saw."""
    crop: Square
    bystanders: Array
    """(N, 4) the crops of people to paint out."""
    mirror: bool
    may_turn: bool
    photo: bool
    others: tuple[Detection, ...] | None = None
    """Those people themselves, if they are known already."""
    search: TrunkSearch | None = None
    """For a body that the first pass has lost."""


def mean_heat(keypoints: Keypoints) -> float:
    return float(keypoints.precision[LIMB_JOINTS].mean())


def _mean_heat_in_view(keypoints: Keypoints) -> float:
    """So that a person who is half out of the picture does not seem lost."""
    return body_heat(keypoints, fewest=1)


def is_lost(keypoints: Keypoints) -> bool:
    return _mean_heat_in_view(keypoints) < _LOST_BODY


class _Found:
    def __init__(self, first: Keypoints) -> None:
        self.detections: list[Detection] = []
        """The best first."""
        self.best_heat = _mean_heat_in_view(first)

    def add(self, detection: Detection, others: tuple[Detection, ...]) -> None:
        checked = replace(detection, keypoints=checked_against_masks(detection, others))
        ranked = sorted([*self.detections, checked], key=lambda one: -mean_heat(one.keypoints))
        self.detections = ranked[:_MOST_DETECTIONS]
        self.best_heat = max(self.best_heat, _mean_heat_in_view(checked.keypoints))


class Rereader:
    """May be called from several threads."""

    def __init__(self, networks: Networks) -> None:
        self._networks = networks
        self._own = threading.local()

    def _detector(self, kind: str) -> CropDetector:
        if not hasattr(self._own, kind):
            setattr(self._own, kind, getattr(self._networks, kind)())
        return getattr(self._own, kind)

    def load(self) -> None:
        """Have the careful network ready for this thread."""
        self._detector("careful")

    def __call__(self, request: Rereading) -> list[Detection]:
        """Up to three, the best first."""
        others = self._neighbours(request)
        found = _Found(request.first)

        def read(crop: Square, mirror: bool) -> None:
            detection = self._detector("careful").landmarks(request.image, crop, mirror=mirror, hidden=others)
            if is_person(detection) and _is_same_person(detection.keypoints, request):
                found.add(detection, others)

        read(request.crop, request.mirror)
        if request.search:
            self._read_by_colours(request, request.search, others, found)
        if request.may_turn and found.best_heat < (_LOST_BODY_IN_PHOTO if request.photo else _LOST_BODY):
            read(self._best_turn(request.image, others, extent(request.first), request.crop.angle), mirror=False)
        best = next(iter(found.detections), None)
        if request.photo or best is None or not _is_clear(best.keypoints):
            crop = best.region if best else request.crop
            read(replace(crop, size=_WIDER * crop.size), mirror=not request.mirror)
        return found.detections

    def _neighbours(self, request: Rereading) -> tuple[Detection, ...]:
        if request.others is not None:
            return tuple(self._made_whole(other, request) for other in request.others)
        found = (self._detector("quick").landmarks(request.image, Square(*row)) for row in request.bystanders)
        return tuple(filter(is_person, found))

    def _made_whole(self, other: Detection, request: Rereading) -> Detection:
        """A neighbour who covers some of the person, read again with nobody painted out, if that is clearer.

        It is for one who stands in front. They were followed with the person painted out, and that cuts into them.
        What is then left of them, such as an arm, would be taken for the person's.
        """
        if not (masks.logits_at(other, request.first.pixels, reach=_TOUCHING) > 0).any():
            return other
        whole = self._detector("careful").landmarks(request.image, other.region)
        is_clearer = body_heat(whole.keypoints) > body_heat(other.keypoints) + _CLEARER
        return trimmed(whole) if is_person(whole) and is_clearer and trunk_gap(whole, other) < SAME_TRUNK else other

    def _read_by_colours(
        self, request: Rereading, search: TrunkSearch, others: tuple[Detection, ...], found: _Found
    ) -> None:
        """Those who stand behind are not painted out: their masks have taken in what the lost reading did not claim.

        In place of that guard, the network has to put the trunk where the colours do.
        """
        careful = self._detector("careful")
        nearer = tuple(one for one in others if footing(one.region) > footing(request.crop))
        for crop in search.crops(request.image, expected=request.first.pixels[HIPS].mean(axis=0)):
            if found.best_heat >= _FAINT_BODY:
                return
            detection = careful.landmarks(request.image, crop, mirror=not request.mirror, hidden=nearer)
            is_better = mean_heat(detection.keypoints) > mean_heat(request.first)
            if is_person(detection) and is_better and _fits_crop(detection.keypoints, crop):
                found.add(detection, nearer)

    def _best_turn(self, image: Image, others: tuple[Detection, ...], box: Array, tried: float) -> Square:
        """The network's own next crop, from the turn at which its heat maps are strongest."""
        x, y = box.mean(axis=0)
        size = _TURNED_SIDES * max(float(np.ptp(box, axis=0).max()), 1.0)
        angles = tried + 2 * np.pi * np.arange(1, TURNS) / TURNS
        quick = self._detector("quick")
        trials = (quick.landmarks(image, Square(x, y, size, turn), mask=False, hidden=others) for turn in angles)
        return max(trials, key=lambda trial: mean_heat(trial.keypoints)).region


def _is_same_person(keypoints: Keypoints, request: Rereading) -> bool:
    """In a video, a trunk somewhere else is somebody passing by, unless it is far more convincing than the first."""
    first = request.first
    if np.linalg.norm(extent(keypoints).mean(axis=0) - extent(first).mean(axis=0)) > _SAME_PERSON * request.crop.size:
        return False
    same_trunk = np.linalg.norm(trunk_of(keypoints) - trunk_of(first), axis=1).mean() < _SAME_ENDS * request.crop.size
    return bool(request.photo or same_trunk or mean_heat(keypoints) > mean_heat(first) + _CONVINCING)


def _fits_crop(keypoints: Keypoints, crop: Square) -> bool:
    """Whether the hips are at its centre, and the spine points to its top."""
    shoulders, hips = trunk_of(keypoints)
    upward = (np.sin(crop.angle), -np.cos(crop.angle))
    is_centred = np.linalg.norm(hips - crop.centre) < _SAME_HIPS * crop.size
    return bool(is_centred and unit(shoulders - hips) @ upward > np.cos(_SAME_SPINE))


def _is_clear(keypoints: Keypoints) -> bool:
    in_view = keypoints.confidence[LIMB_JOINTS] >= SEEN
    return bool((keypoints.precision[LIMB_JOINTS][in_view] >= _CLEAR_JOINT).all())
