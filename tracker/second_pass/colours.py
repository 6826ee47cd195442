"""Each part's colours, left and right, front and back, learned from sure readings and held against the others."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter

from tracker.arrays import Array, Image
from tracker.body import bones
from tracker.body.limbs import ARMS, LEGS
from tracker.keypoints import EARS, HIPS, SHOULDERS, faces_camera

_LEVELS = 10
_COLOURS = _LEVELS**3
_COLOUR_BLUR = 0.5
"""Histogram bins, as a standard deviation: for shading and noise."""
_PAIR = 2
PATCHES = len(bones.PARTS) * _PAIR
"""Two for each part: the torso and the head, or a limb's upper and lower bone."""
SAMPLES = 16
"""Pixels read in each patch."""
UNSEEN = -1
_GRID = np.stack(np.meshgrid(*[np.linspace(0.15, 0.85, 4)] * 2), axis=-1).reshape(SAMPLES, 2)
_LIMB_WIDTH = 0.06
_HEAD_WIDTH = 0.16
"""Metres across a patch, which keeps it clear of the outline."""
_CLEARLY_IN_VIEW = 0.7
_BROADSIDE = 0.18
"""Metres between the shoulders in the picture, from which the head shows its face or its back."""
_SURROUNDINGS = np.stack(np.meshgrid(*[np.linspace(-0.1, 1.1, 20)] * 2), axis=-1).reshape(-1, 2)
_SHARED_SAMPLES = 100.0
"""A side's histogram starts with so many samples of both sides', so that an unseen side looks like the seen one."""
_STRAY = 0.1
"""The share of a patch's pixels that show something else."""
_MOST_NATS = np.array([4.0, 2.0, *[1.0] * (PATCHES - _PAIR)])[:, None]
"""For each patch, either way, by its size. Its pixels are far from independent."""


class Clothes(NamedTuple):
    """For each colour number, from -1 to 1: how much likelier it is there than anywhere round the person."""

    top: Array
    thighs: Array


def colours_at(image: Image, pixels: Array) -> Array:
    """The colour numbers at `pixels` (..., 2)."""
    columns, rows = np.moveaxis(np.rint(pixels).clip(0, np.array(image.shape[1::-1]) - 1).astype(int), -1, 0)
    levels = image[rows, columns].astype(int) * _LEVELS // 256
    return levels @ (_LEVELS**2, _LEVELS, 1)


def _strip(start: Array, end: Array, width: float) -> Array:
    across = bones.unit(end - start)[::-1] * (width, -width)
    return start + _GRID[:, :1] * (end - start) + (_GRID[:, 1:] - 0.5) * across


def sample(image: Image, pixels: Array, confidence: Array, roots: Array, scale: float) -> Array:
    """(PATCHES, SAMPLES) colour numbers under one reading, or UNSEEN. Its limbs hang on the keypoints `roots`."""
    seen = confidence >= _CLEARLY_IN_VIEW
    colours = np.full((len(bones.PARTS), _PAIR, SAMPLES), UNSEEN)
    width = float(np.linalg.norm(np.diff(pixels[SHOULDERS], axis=0)))
    if seen[SHOULDERS].all():
        torso = _strip(pixels[SHOULDERS].mean(axis=0), pixels[HIPS].mean(axis=0), max(width / 2, _LIMB_WIDTH * scale))
        colours[bones.TRUNK, 0] = colours_at(image, torso)
    if seen[EARS].all() and width > _BROADSIDE * scale:
        colours[bones.TRUNK, 1] = colours_at(image, pixels[EARS].mean(axis=0) + (_GRID - 0.5) * _HEAD_WIDTH * scale)
    for pair in (ARMS, LEGS):
        for part, root, (middle, end, *_) in zip(pair.parts, pair.roots, pair.chains, strict=True):
            if seen[middle]:
                colours[part, 0] = colours_at(image, _strip(roots[root], pixels[middle], _LIMB_WIDTH * scale))
            if seen[middle] and seen[end]:
                colours[part, 1] = colours_at(image, _strip(pixels[middle], pixels[end], _LIMB_WIDTH * scale))
    return colours.reshape(PATCHES, SAMPLES)


def _sides(pixels: Array) -> Array:
    """(PATCHES,) for the trunk, 0 is the front and 1 the back; for a limb, 0 is the left and 1 the right."""
    return np.repeat([int(not faces_camera(pixels)), 0, 1, 0, 1], _PAIR)


_KINDS = (_PAIR * np.array([0, 1, 1, 2, 2])[:, None] + np.arange(_PAIR)).ravel()
"""For each patch, the row that it shares with its twin."""


def _blurred(counts: Array) -> Array:
    cubes = counts.reshape(-1, _LEVELS, _LEVELS, _LEVELS)
    return gaussian_filter(cubes, _COLOUR_BLUR, axes=(1, 2, 3), mode="reflect").reshape(counts.shape)


class PartColours:
    """One person's, in one shot."""

    def __init__(self) -> None:
        self._counts = np.zeros((_KINDS.max() + 1, 2, _COLOURS))
        self._surroundings = np.zeros(_COLOURS)
        self._log_odds: Array | None = None

    def learn(self, image: Image, pixels: Array, confidence: Array, scale: float) -> None:
        """Take in a skeleton that is known to be right."""
        colours = sample(image, pixels, confidence, pixels, scale)
        for kind, side, patch in zip(_KINDS, _sides(pixels), colours, strict=True):
            np.add.at(self._counts[kind, side], patch[patch != UNSEEN], 1)
        places = pixels.min(axis=0) + _SURROUNDINGS * np.ptp(pixels, axis=0)
        np.add.at(self._surroundings, colours_at(image, places), 1)
        self._log_odds = None

    @property
    def _odds(self) -> Array:
        """(kinds, sides, colours) the log odds of a colour on a patch, against anywhere round the person."""
        if self._log_odds is not None:
            return self._log_odds
        counts = _blurred(self._counts)
        anywhere = (_blurred(self._surroundings) + 1 / _COLOURS) / (self._surroundings.sum() + 1)
        both = counts.sum(axis=1, keepdims=True) + SAMPLES * anywhere
        both = (1 - _STRAY) * both / both.sum(axis=-1, keepdims=True) + _STRAY * anywhere
        own = counts + _SHARED_SAMPLES * both
        own = (1 - _STRAY) * own / own.sum(axis=-1, keepdims=True) + _STRAY * both
        self._log_odds = np.log(own / anywhere)
        return self._log_odds

    def clothes(self) -> Clothes:
        """From either side. All is 0 until something has been learned."""
        kinds = _KINDS[_PAIR * np.array([bones.TRUNK, LEGS.parts[0]])]
        return Clothes(*np.tanh(self._odds[kinds].max(axis=1) / 2))

    def costs(self, colours: Array, pixels: Array) -> Array:
        """(parts, 2) nats for a reading's samples: as it names the parts, and with the sides exchanged."""
        sides = _sides(pixels)[:, None] ^ np.arange(2)
        odds = self._odds[_KINDS[:, None, None], sides[:, :, None], colours[:, None]].mean(axis=-1)
        nats = -_MOST_NATS * np.tanh(odds / 2) * (colours[:, :1] != UNSEEN)
        return nats.reshape(len(bones.PARTS), _PAIR, 2).sum(axis=1)
