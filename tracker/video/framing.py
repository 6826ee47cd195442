"""The part of a picture that is tracked, and which way up: without black bars, and turned upright."""

from dataclasses import dataclass, replace
from typing import Any, Self

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.geometry.camera import Camera
from tracker.results.hints import PICTURE_DIRECTIONS, Hint

_ROTATIONS = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}
_BLACK = 24
"""A grey level. Compression leaves black bars a little above 0."""
_SAMPLES = 48
"""Pixels read along each line of a bar."""
_LEAST_BAR = 0.03
"""Of the picture's side. A thinner bar does no harm."""
_MOST_ASYMMETRY = 0.02
"""Of the picture's side. Bars come in equal pairs, unlike a dark wall."""
_LEAST_LIT = 0.5
"""The share of the line just inside a bar that is not black. Somebody on a dark stage has no such straight edge."""
_RINGING = 8
"""Pixels beside a bar's edge that compression smears."""
_LEAST_SIDE = 64
"""Pixels left between the bars."""
_SIDEWAYS_TERMS = [(3, 2), (8, 10), (9, 11)]
"""Pairs of OpenCV's distortion coefficients that turn as x and y do: (p2, p1), (s1, s3) and (s2, s4)."""
_TERMS = 12


def _bar(lines: Image) -> int:
    """The width of the equal black bars at the start and end of the first axis, or 0."""
    lit = (lines[:, :: max(lines.shape[1] // _SAMPLES, 1)].max(axis=-1) > _BLACK).mean(axis=1)
    first = int(np.argmax(lit > 0))
    last = int(np.argmax(lit[::-1] > 0))
    width = min(first, last)
    if width < _LEAST_BAR * len(lit) or abs(first - last) > _MOST_ASYMMETRY * len(lit):
        return 0
    if len(lit) - first - last < _LEAST_SIDE or min(lit[first + _RINGING], lit[-1 - last - _RINGING]) < _LEAST_LIT:
        return 0
    return width


def black_bars(image: Image) -> tuple[int, int]:
    """The width of the bars at the left and right, and of those at the top and bottom."""
    return _bar(image.swapaxes(0, 1)), _bar(image)


@dataclass(frozen=True)
class Framing:
    source_size: tuple[int, int]
    bars: tuple[int, int] = (0, 0)
    """Pixels cut from the left and from the right, and from the top and from the bottom."""
    turn: int = 0
    """Degrees clockwise, after that: 0, 90, 180 or 270."""

    @classmethod
    def of_result(cls, info: dict[str, Any]) -> Self:
        """From `Tracks.info`."""
        width, height = info["camera"]["size"]
        across, down = info["source"].get("bars", (0, 0))
        return cls((width, height), (int(across), int(down)), int(info["source"].get("rotated", 0)))

    def describe(self) -> dict[str, Any]:
        """What it adds to a result's "source"."""
        return ({"bars": list(self.bars)} if any(self.bars) else {}) | ({"rotated": self.turn} if self.turn else {})

    @property
    def is_plain(self) -> bool:
        return not self.describe()

    @property
    def size(self) -> tuple[int, int]:
        width, height = (side - 2 * bar for side, bar in zip(self.source_size, self.bars, strict=True))
        return (height, width) if self.turn % 180 else (width, height)

    @property
    def rotation(self) -> Array:
        """(3, 3) from the source's camera axes to the framed picture's."""
        cos, sin = np.rint([np.cos(np.radians(self.turn)), np.sin(np.radians(self.turn))])
        return np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])

    def apply(self, image: Image) -> Image:
        across, down = self.bars
        width, height = self.source_size
        inside = image[down : height - down, across : width - across]
        return np.asarray(cv2.rotate(inside, _ROTATIONS[self.turn])) if self.turn else np.ascontiguousarray(inside)

    def hides_something(self, image: Image) -> bool:
        """Whether the bars of this source picture have lit up along their inner edges, as by more than a caption."""
        for lines, bar in zip((image.swapaxes(0, 1), image), self.bars, strict=True):
            if bar > _RINGING:
                edges = lines[[bar - _RINGING, _RINGING - bar - 1], :: max(lines.shape[1] // _SAMPLES, 1)]
                if (edges.max(axis=-1) > 2 * _BLACK).mean(axis=1).max() > 1 / _SAMPLES:
                    return True
        return False

    def from_source(self, pixels: Array) -> Array:
        return (pixels - _middle(self.source_size)) @ self.rotation[:2, :2].T + _middle(self.size)

    @property
    def similarity(self) -> Array:
        """(2, 3) the same as an affine map."""
        return np.column_stack([self.rotation[:2, :2], self.from_source(np.zeros(2))])

    def to_source(self, pixels: Array) -> Array:
        return (pixels - _middle(self.size)) @ self.rotation[:2, :2] + _middle(self.source_size)

    def hint_from_source(self, hint: Hint) -> Hint:
        """Users speak of the picture as they see it."""
        if hint.place is not None:
            x, y = self.from_source(np.array(hint.place)).tolist()
            return hint._replace(place=(x, y))
        if hint.direction in PICTURE_DIRECTIONS:
            turned = self.rotation[:2, :2] @ PICTURE_DIRECTIONS[hint.direction]
            return hint._replace(direction=max(PICTURE_DIRECTIONS, key=lambda name: turned @ PICTURE_DIRECTIONS[name]))
        return hint

    def camera_from_source(self, camera: Camera) -> Camera:
        if self.is_plain:
            return camera
        return _moved(camera, self.size, self.from_source(np.array(camera.centre)), self.rotation[:2, :2])

    def camera_to_source(self, camera: Camera) -> Camera:
        if self.is_plain:
            return camera
        return _moved(camera, self.source_size, self.to_source(np.array(camera.centre)), self.rotation[:2, :2].T)


def _middle(size: tuple[int, int]) -> Array:
    return (np.array(size) - 1) / 2


def _moved(camera: Camera, size: tuple[int, int], centre: Array, rotation: Array) -> Camera:
    terms = np.zeros(_TERMS)
    given = camera.distortion[:_TERMS]
    terms[: len(given)] = given
    terms[_SIDEWAYS_TERMS,] = terms[_SIDEWAYS_TERMS,] @ rotation.T
    fx, fy = (np.abs(rotation) @ camera.focal).tolist()
    cx, cy = centre.tolist()
    needed = max(len(given), len(np.trim_zeros(terms, "b")))
    return replace(camera, size=size, focal=(fx, fy), centre=(cx, cy), distortion=tuple(terms[:needed].tolist()))
