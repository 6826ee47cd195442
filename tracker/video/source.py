"""What the reader needs from a video file or a set of photos."""

from collections.abc import Callable, Generator
from pathlib import Path
from typing import NamedTuple, Protocol

from tracker.arrays import Image
from tracker.errors import SaddletrackError

MAX_SIDE = 8192
"""The longest side of a video frame, in pixels: 8K fits."""
DEFAULT_FPS = 30.0
"""Frames in a second where nothing says otherwise: what most phones and webcams take."""


class Step(NamedTuple):
    """A frame whose picture has not been made yet."""

    number: int
    time: float
    """Seconds of playback from the first frame."""
    picture: Callable[[], Image]


class FrameSource(Protocol):
    """A video file, or photos."""

    size: tuple[int, int]
    """Width and height of the upright picture, in square pixels."""
    stored_size: tuple[int, int]
    fps: float
    """Of playback."""
    is_timed: bool
    """False if nothing times the frames, and `fps` is a guess."""
    capture_fps: float | None
    """The rate at which slow motion or a time-lapse was taken, if the file says so."""
    count: int | None
    """The number of frames, which may be an estimate."""
    damage: str | None

    def advance(self, start: float) -> Generator[Step, None, None]:
        """Step through the frames. Those before `start` may be left out."""

    def close(self) -> None: ...


def check_size(path: Path, size: tuple[int, int], limit: int = MAX_SIDE) -> None:
    """Refuse a picture before it is decoded."""
    if max(size) > limit:
        raise SaddletrackError(f"{path} is {size[0]}×{size[1]} pixels; the limit is {limit} on each side")
