"""What the reader needs from a video file or a set of photos."""

from collections.abc import Iterator
from pathlib import Path
from typing import Protocol

from tracker.arrays import Image
from tracker.errors import SaddletrackError

MAX_SIDE = 8192
"""The longest side of a video frame, in pixels: 8K fits."""
DEFAULT_FPS = 30.0
"""Frames in a second where nothing says otherwise: what most phones and webcams take."""


class FrameSource(Protocol):
    """A video file, or photos."""

    size: tuple[int, int]
    """Width and height of the upright picture, in square pixels."""
    fps: float
    count: int | None
    """The number of frames, which may be an estimate."""
    damage: str | None

    def advance(self, start: float) -> Iterator[tuple[int, float]]:
        """Step through the frames, giving each one's index and time. Those before `start` may be left out."""

    def picture(self) -> Image:
        """The frame that `advance` gave last."""

    def close(self) -> None: ...


def check_size(path: Path, size: tuple[int, int], limit: int = MAX_SIDE) -> None:
    """Refuse a picture before it is decoded."""
    if max(size) > limit:
        raise SaddletrackError(f"{path} is {size[0]}×{size[1]} pixels; the limit is {limit} on each side")
