"""The focal length, when nobody has stated it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tracker.geometry.camera import Camera

DEFAULT_FOCAL = 0.8
"""Of the picture's long side: a field of view of 64°, as on a phone's main camera or a webcam."""
_DEFAULT_ERROR = 0.25
"""As a share: wide, so that any real clue outweighs the default."""


class FocalClue(NamedTuple):
    pixels: float
    error: float
    """As a share."""
    source: str


def default_camera(size: tuple[int, int]) -> Camera:
    return Camera.from_focal(size, DEFAULT_FOCAL * max(size), "the default for a 64° field of view")


def estimated_camera(size: tuple[int, int], clues: Iterable[FocalClue]) -> Camera:
    """The default, corrected by each clue as far as its error allows."""
    clues = list(clues)
    if not clues:
        return default_camera(size)
    pixels, errors, _ = zip(FocalClue(DEFAULT_FOCAL * max(size), _DEFAULT_ERROR, ""), *clues, strict=True)
    focal = np.exp(np.average(np.log(pixels), weights=np.array(errors) ** -2.0))
    sources = " and ".join(dict.fromkeys(clue.source for clue in clues))
    return Camera.from_focal(size, focal, f"estimated from {sources}")
