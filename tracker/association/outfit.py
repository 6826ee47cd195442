"""What a person looks like from head to foot: the colour of each part, read along their own bones.

It does not depend on the person's size, turn or pose, so that it knows a somersaulter as well as a walker.
"""

from collections import deque
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.keypoints import EARS, HIPS, NAMES, SEEN, SHOULDERS, Keypoints, in_picture, indices

_SIDES = ("left", "right")


class _Strip(NamedTuple):
    """A patch along the line between the middles of two sets of keypoints."""

    start: list[int]
    end: list[int]
    reach: tuple[float, float]
    """Where it begins and ends, with 0 at the start and 1 at the end."""
    half_width: float
    """In trunk lengths."""
    weight: float
    """Thin parts are missed more often, and count for less."""


def _limb(start: str, end: str, half_width: float, weight: float) -> list[_Strip]:
    ends = [(indices(f"{side}_{start}"), indices(f"{side}_{end}")) for side in _SIDES]
    return [_Strip(first, second, (0.25, 0.85), half_width, weight) for first, second in ends]


_STRIPS = (
    _Strip(SHOULDERS, EARS, (1.0, 1.4), half_width=0.08, weight=1.5),  # The hair, or a hat.
    _Strip(SHOULDERS, EARS, (0.3, 0.95), half_width=0.08, weight=0.8),  # The face, or long hair.
    _Strip(SHOULDERS, HIPS, (0.05, 0.4), half_width=0.13, weight=1.5),
    _Strip(SHOULDERS, HIPS, (0.45, 0.85), half_width=0.13, weight=1.5),
    *_limb("shoulder", "elbow", half_width=0.04, weight=0.4),
    *_limb("elbow", "wrist", half_width=0.025, weight=0.3),
    *_limb("hip", "knee", half_width=0.06, weight=0.6),
    *_limb("knee", "ankle", half_width=0.035, weight=0.5),
)
_STARTS = np.array([np.isin(range(len(NAMES)), strip.start) / len(strip.start) for strip in _STRIPS])
_ENDS = np.array([np.isin(range(len(NAMES)), strip.end) / len(strip.end) for strip in _STRIPS])
_ALONG = np.array([np.linspace(*strip.reach, 7) for strip in _STRIPS])
_ACROSS = np.array([strip.half_width * np.linspace(-1, 1, 5) for strip in _STRIPS])
_WEIGHTS = np.array([strip.weight for strip in _STRIPS])

_COLOUR_UNITS = np.array([22.0, 11.0, 11.0])
"""In CIELAB, how much a part's colour commonly varies. Light changes lightness more than it changes hue."""
_VIVID_SLACK = 0.3
"""More for each such unit of chroma: folds and shade move a vivid colour much further than they move a grey."""
_MOST_DIFFERENCE = 1.8
"""Of one part, in those units: a part that is hidden or misplaced must not outweigh all the others."""
_FULL_HEAT = 0.5
"""From this heat at its ends, a part counts fully."""
_LEAST_EVIDENCE = 1.0
"""The weight of the parts that two outfits must both show, to be compared."""

_VIEWS = 24
_RECENT_VIEWS = 4
_VIEW_INTERVAL = 0.2
"""A wardrobe keeps so many views from all the time, and so many of the latest, at least so many seconds apart."""
_CONFIRMING = 0.5
"""The difference within which a later view shows that an earlier one was no misreading."""
UNKNOWN = 0.8
"""The difference between outfits that cannot be compared: too much for a match, and too little for a veto."""


class Outfit(NamedTuple):
    colours: Array
    """(parts, 3) in `_COLOUR_UNITS`."""
    weights: Array
    """(parts,) 0 for a part that is not seen."""


def outfit_of(image: Image, keypoints: Keypoints) -> Outfit:
    pixels = keypoints.pixels
    starts = _STARTS @ pixels
    bones = _ENDS @ pixels - starts
    normals = bones[:, ::-1] * (1, -1) / np.maximum(np.linalg.norm(bones, axis=1, keepdims=True), 1e-6)
    trunk = np.linalg.norm(pixels[SHOULDERS].mean(axis=0) - pixels[HIPS].mean(axis=0))
    centres = starts[:, None] + _ALONG[..., None] * bones[:, None]
    offsets = trunk * _ACROSS[..., None] * normals[:, None]
    points = (centres[:, :, None] + offsets[:, None]).reshape(len(_STRIPS), -1, 2)
    size = (image.shape[1], image.shape[0])
    columns, rows = np.moveaxis(np.rint(points).clip(0, np.subtract(size, 1)).astype(int), -1, 0)
    lab = (cv2.cvtColor(image[rows, columns], cv2.COLOR_BGR2LAB) - (0, 128, 128)) * (100 / 255, 1, 1)

    sureness = np.minimum(keypoints.precision / _FULL_HEAT, 1) * (keypoints.confidence >= SEEN)
    seen = np.maximum(_STARTS @ sureness, _ENDS @ sureness) * (_STARTS @ (keypoints.confidence >= SEEN))
    inside = in_picture(points, size).mean(axis=1) > 0.8
    return Outfit(np.median(lab, axis=1) / _COLOUR_UNITS, _WEIGHTS * seen * inside)


class Wardrobe:
    """The outfits in which one person has been seen: from several sides, and in changing light."""

    def __init__(self, first: Outfit) -> None:
        self._views = [first]
        self._recent: deque[Outfit] = deque(maxlen=_RECENT_VIEWS)
        self._offered = 0
        self._confirmed = False
        self._stride = 1
        self._last_time = np.inf

    @property
    def views(self) -> list[Outfit]:
        return [*self._views, *self._recent]

    @property
    def is_well_known(self) -> bool:
        """Whether there are enough views, or two that agree, for a large difference to mean somebody else."""
        return self._confirmed or self._offered >= _RECENT_VIEWS

    def wants_view(self, time: float) -> bool:
        return abs(time - self._last_time) >= _VIEW_INTERVAL

    def add(self, outfit: Outfit, time: float) -> None:
        if not self.wants_view(time):
            return
        self._last_time = time
        self._confirmed |= self._offered > 0 and self.difference(outfit) < _CONFIRMING
        self._recent.append(outfit)
        self._offered += 1
        if self._offered % self._stride == 0:
            self._views.append(outfit)
        if len(self._views) > _VIEWS:
            self._views = self._views[::2]
            self._stride *= 2

    def difference(self, outfit: Outfit) -> float:
        """The parts' root mean square difference from the nearest view: about 0.3 for one person, and 1 for two."""
        colours, weights = map(np.array, zip(*self.views, strict=True))
        chroma = np.minimum(*(np.linalg.norm(one[..., 1:], axis=-1) for one in (colours, outfit.colours[None])))
        distances = np.linalg.norm(colours - outfit.colours, axis=-1) / (1 + _VIVID_SLACK * chroma)
        squares = np.minimum(distances, _MOST_DIFFERENCE) ** 2
        shared = np.minimum(weights, outfit.weights)
        evidence = shared.sum(axis=1)
        enough = evidence >= max(_LEAST_EVIDENCE, evidence.max() / 2)
        if not enough.any():
            return UNKNOWN
        return float(np.sqrt(((squares * shared).sum(axis=1)[enough] / evidence[enough]).min()))
