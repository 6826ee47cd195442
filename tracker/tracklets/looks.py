"""What a person looks like in a crowd: a colour histogram for each part, over the pixels that are theirs alone.

An outfit (see `association.outfit`) needs no mask, but it reads thin strips along the bones, which a faint or partly
hidden detection misplaces.
"""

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
FULL_VIEW = 3.0
"""The weight of parts that two looks must both show, for their difference to count fully."""
ALIKE = 0.45
"""The difference within which two looks may be one person's."""
OTHER_CLOTHES = 0.55
"""The difference that another light or side does not explain."""
_FULL_PART = 60
"""Layer pixels, from which a part counts fully."""

_PLAIN_HEAD = 0.6
"""Of its full weight."""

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
_CHROMA_LEVELS = 7
BINS = _LIGHTNESS_LEVELS * _CHROMA_LEVELS**2
_CHROMA_STEPS = np.array([-128, -28, -9, 0, 9, 28, 127]) + 128
"""The middles of the bins in CIELAB's a and b. They are closer near grey, where most clothes are."""
_EDGE = np.ones((2, 2), np.uint8)
"""Layer pixels at a mask's border, which hold some background."""


def _memberships(middles: Array) -> Array:
    """(256, bins) a value's share in each, so that a small change of colour is a small change of histogram."""
    return np.array([np.interp(np.arange(256), middles, row) for row in np.eye(len(middles))], np.float32).T


_LIGHTNESS = _memberships(np.linspace(0, 255, _LIGHTNESS_LEVELS))
_CHROMA = _memberships(_CHROMA_STEPS)


class Looks(NamedTuple):
    """Both may have the same leading axes."""

    roots: Array
    """(PARTS, BINS) of the shares of the colours."""
    weights: Array
    """(PARTS,) 0 for a part that is not seen."""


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


def looks_of(image: Image, flat: Detection) -> Looks:
    """Of a detection whose mask is a layer's."""
    rows, columns = np.nonzero(cv2.erode((flat.mask > 0).view(np.uint8), _EDGE))
    lab = cv2.cvtColor(crop(image, flat.to_image, len(flat.mask)), cv2.COLOR_BGR2LAB)
    lightness, red, yellow = lab[rows, columns].T
    points = np.column_stack([columns, rows]) @ flat.to_image[:, :2].T + flat.to_image[:, 2]
    in_part = np.eye(PARTS, dtype=np.float32)[_parts(points, flat.keypoints.pixels)]
    shades = np.einsum("np,nl->npl", in_part, _LIGHTNESS[lightness]).reshape(-1, PARTS * _LIGHTNESS_LEVELS)
    hues = np.einsum("nr,ny->nry", _CHROMA[red], _CHROMA[yellow]).reshape(-1, _CHROMA_LEVELS**2)
    counts = (shades.T @ hues).reshape(PARTS, BINS)
    areas = in_part.sum(axis=0)
    return Looks(np.sqrt(counts / np.maximum(areas, 1)[:, None]), _WEIGHTS * np.minimum(areas / _FULL_PART, 1))


def stacked(looks: Iterable[Looks]) -> Looks:
    return Looks(*map(np.array, zip(*looks, strict=True)))


def mean_looks(looks: Looks, shares: Array | None = None) -> Looks:
    """Over the leading axis, evenly or in these `shares`."""
    shares = np.full(len(looks.weights), 1 / len(looks.weights)) if shares is None else shares
    weights = shares[:, None] * looks.weights
    total = weights.sum(axis=0)
    squares = np.einsum("npb,np->pb", looks.roots**2, weights / np.maximum(total, 1e-9))
    return Looks(np.sqrt(squares).astype(np.float32), total)


def head_difference(first: Looks, second: Looks) -> float:
    """Of the heads alone, and 0 unless both are in plain view."""
    if min(first.weights[_HEAD], second.weights[_HEAD]) < _PLAIN_HEAD * _WEIGHTS[_HEAD]:
        return 0.0
    return float(np.sqrt(max(1 - first.roots[_HEAD] @ second.roots[_HEAD], 0)))


def difference(first: Looks, second: Looks) -> tuple[Array, Array]:
    """Hellinger's distance, from 0 to 1, over the parts that both show; and how far it counts, from 0 to 1.

    Leading axes broadcast.
    """
    unlike = np.maximum(1 - np.einsum("...b,...b->...", first.roots, second.roots), 0)
    shared = np.minimum(first.weights, second.weights)
    shown = shared.sum(axis=-1)
    return np.sqrt((unlike * shared).sum(axis=-1) / np.maximum(shown, 1e-9)), np.minimum(shown / FULL_VIEW, 1)
