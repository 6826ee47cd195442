"""The appearance descriptor: a colour histogram for each part of a person, over the pixels that are theirs alone."""

from collections.abc import Iterable
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.detection.crops import crop
from tracker.detection.detection import Detection
from tracker.keypoints import EARS, HIPS, SHOULDERS, indices

_HEAD, _TOP, _ARMS, _THIGHS, _SHANKS = range(5)
_WEIGHTS = np.array([1.5, 1.5, 0.5, 1.0, 0.5])
"""Thin parts are missed more often, and count for less."""
PARTS = len(_WEIGHTS)
_FULL_VIEW = 3.0
"""The weight of parts that two descriptors must both show, for their distance to count fully."""
_FULL_PART = 60
"""Mask pixels, from which a part counts fully."""

ALIKE = 0.43
"""The distance that speaks neither for one person nor for two."""
OTHER_CLOTHES = 0.55
"""The distance that another light or side does not explain."""

_HEAD_REACH = 0.3
"""Of the neck's length, beyond the ears."""
_TOP_REACH = (0.15, 0.75)
"""Of the way from the shoulders to the hips."""
_LIMBS = (
    ("shoulder", "elbow", _ARMS, 0.08),
    ("elbow", "wrist", _ARMS, 0.06),
    ("hip", "knee", _THIGHS, 0.13),
    ("knee", "ankle", _SHANKS, 0.08),
)
"""Each bone's ends, its part, and its radius in trunk lengths."""
_BONES = np.array(
    [indices(f"{side}_{start}", f"{side}_{end}") for start, end, *_ in _LIMBS for side in ("left", "right")]
)
_PART_OF = np.array([_HEAD, _TOP, *np.repeat([part for _, _, part, _ in _LIMBS], 2)])
_RADII = np.array([0.18, 0.25, *np.repeat([radius for *_, radius in _LIMBS], 2)])

_LIGHTNESS_LEVELS = 4
_CHROMA_STEPS = np.array([-60, -26, -9, 0, 9, 26, 60]) + 128
"""The middles of the bins in CIELAB's a and b. They are closer near grey, where most clothes are, and end at
the strongest dyes, so that red is not taken for skin."""
_HUES = len(_CHROMA_STEPS) ** 2
BINS = _LIGHTNESS_LEVELS * _HUES
_EDGE = np.ones((2, 2), np.uint8)
"""Pixels at a mask's border, which hold some background."""


def _memberships(middles: Array) -> Array:
    """(256, bins) a value's share in each, so that a small change of colour is a small change of histogram."""
    return np.array([np.interp(np.arange(256), middles, row) for row in np.eye(len(middles))], np.float32).T


_LIGHTNESS = _memberships(np.linspace(0, 255, _LIGHTNESS_LEVELS))
_CHROMA = _memberships(_CHROMA_STEPS)
_NEAREST_BIN = np.stack(
    [_LIGHTNESS.argmax(axis=1) * _HUES, _CHROMA.argmax(axis=1) * len(_CHROMA_STEPS), _CHROMA.argmax(axis=1)], axis=-1
).astype(np.uint8)[None]
"""A look-up table for the three channels, whose results add up to a colour's bin."""


class Appearance(NamedTuple):
    """Both fields may have the same leading axes."""

    roots: Array
    """(PARTS, BINS) the square roots of the shares of the colours."""
    weights: Array
    """(PARTS,) 0 for a part that is not seen."""

    @property
    def colours(self) -> Array:
        """(BINS,) the shares of the colours over the whole body."""
        return self.weights @ self.roots**2 / max(self.weights.sum(), 1e-9)


UNSEEN = Appearance(np.zeros((PARTS, BINS), np.float32), np.zeros(PARTS))
"""Of somebody whose keypoints come without a picture."""


def _lab(image: Image, detection: Detection) -> Array:
    return cv2.cvtColor(crop(image, detection.to_image, len(detection.mask)), cv2.COLOR_BGR2LAB)


def colour_bins(image: Image, detection: Detection) -> Array:
    """The bin of the picture's colour at each pixel of the detection's mask."""
    lightness, red, yellow = cv2.split(cv2.LUT(_lab(image, detection), _NEAREST_BIN))
    return lightness + red + yellow


def _parts(points: Array, pixels: Array) -> Array:
    """The part to which each of the picture's `points` is nearest, for a person with keypoints at these `pixels`."""
    ears, shoulders, hips = (pixels[pair].mean(axis=0) for pair in (EARS, SHOULDERS, HIPS))
    head = [ears, ears + _HEAD_REACH * (ears - shoulders)]
    top = [shoulders + share * (hips - shoulders) for share in _TOP_REACH]
    starts, ends = np.concatenate([[head, top], pixels[_BONES]]).swapaxes(0, 1) @ (1, 1j)
    offsets = (points @ (1, 1j))[:, None] - starts
    along = (offsets / (ends - starts + 1e-6)).real.clip(0, 1)
    distances = np.abs(offsets - along * (ends - starts)) - _RADII * np.linalg.norm(hips - shoulders)
    return _PART_OF[distances.argmin(axis=1)]


def describe(image: Image, detection: Detection) -> Appearance:
    """Of the pixels of a BGR image that lie in the detection's mask."""
    rows, columns = np.nonzero(cv2.erode((detection.mask > 0).view(np.uint8), _EDGE))
    lightness, red, yellow = _lab(image, detection)[rows, columns].T
    points = np.column_stack([columns, rows]) @ detection.to_image[:, :2].T + detection.to_image[:, 2]
    in_part = np.eye(PARTS, dtype=np.float32)[_parts(points, detection.keypoints.pixels)]
    shades = np.einsum("np,nl->npl", in_part, _LIGHTNESS[lightness]).reshape(-1, PARTS * _LIGHTNESS_LEVELS)
    hues = np.einsum("nr,ny->nry", _CHROMA[red], _CHROMA[yellow]).reshape(-1, _HUES)
    counts = (shades.T @ hues).reshape(PARTS, BINS)
    areas = in_part.sum(axis=0)
    return Appearance(np.sqrt(counts / np.maximum(areas, 1)[:, None]), _WEIGHTS * np.minimum(areas / _FULL_PART, 1))


def stacked(appearances: Iterable[Appearance]) -> Appearance:
    return Appearance(*map(np.array, zip(*appearances, strict=True)))


def mean(appearances: Appearance, shares: Array | None = None) -> Appearance:
    """Over the leading axis, evenly or in these `shares`."""
    count = len(appearances.weights)
    weights = (np.full(count, 1 / count) if shares is None else shares)[:, None] * appearances.weights
    total = weights.sum(axis=0)
    squares = np.einsum("npb,np->pb", appearances.roots**2, weights / np.maximum(total, 1e-9))
    return Appearance(np.sqrt(squares).astype(np.float32), total)


def head_distance(first: Appearance, second: Appearance) -> float:
    """Of the heads alone, and 0 unless both are in plain view."""
    if min(first.weights[_HEAD], second.weights[_HEAD]) < _WEIGHTS[_HEAD] / 2:
        return 0.0
    return float(np.sqrt(max(1 - first.roots[_HEAD] @ second.roots[_HEAD], 0)))


def distance(first: Appearance, second: Appearance) -> tuple[Array, Array]:
    """Hellinger's distance, from 0 to 1, over the parts that both show; and how far it counts, from 0 to 1.

    Leading axes broadcast.
    """
    unlike = np.maximum(1 - np.einsum("...b,...b->...", first.roots, second.roots), 0)
    shared = np.minimum(first.weights, second.weights)
    shown = shared.sum(axis=-1)
    return np.sqrt((unlike * shared).sum(axis=-1) / np.maximum(shown, 1e-9)), np.minimum(shown / _FULL_VIEW, 1)
