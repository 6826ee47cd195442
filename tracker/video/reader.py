"""Video in: a file, a photo or a folder of frames, as upright pictures with their true times."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import cv2
import numpy as np

from tracker.arrays import Image
from tracker.errors import SaddletrackError
from tracker.video.movie import Movie
from tracker.video.photos import Photos, is_photo, photos_in
from tracker.video.source import FrameSource, Step

__all__ = ["Frame", "Video", "open_video"]

MAX_FILE_BYTES = 256 << 30
"""Over five hours of 4K at 100 Mbit/s."""
_MAX_THREADS = 4
"""More would only take cores from the tracker, which is slower than decoding."""
_SLACK = 1e-6
"""Seconds by which rounding may put a frame before the start or end that names it."""


@dataclass(frozen=True)
class Frame:
    """One frame of a `Video`."""

    index: int
    """From 0 in the whole file."""
    time: float
    """Seconds from the file's first frame, strictly rising."""
    image: Image | None
    """None if the picture was not wanted."""


class Video:
    """An open video. Use `open_video`."""

    def __init__(
        self, path: Path, source: FrameSource, *, start: float, end: float, capture_fps: float | None, mirror: bool
    ) -> None:
        self._path = path
        self._source = source
        self._start = start
        self._end = end
        self._mirror = mirror
        self._steps: Generator[Step, None, None] | None = None
        self.size = source.size
        """Width and height of the upright picture, in square pixels."""
        self.stored_size = source.stored_size
        """The same before a video's pixel shape and rotation tag are applied, as some other programs read it."""
        self.fps = capture_fps or source.capture_fps or source.fps
        """Mean frames in a second of real time."""
        self.fps_is_guess = not (capture_fps or source.is_timed or source.count == 1)
        """Whether there are several frames, and neither the file nor the caller says how fast they follow."""
        self.tagged_fps = None if capture_fps else source.capture_fps
        """`fps`, if it comes from the file's slow-motion tag."""
        self.frame_count: int | None = None
        """An estimate of the number of frames from the start to the end."""
        if source.count:
            first, stop = (math.ceil(min((time - _SLACK) * self.fps, source.count)) for time in (start, end))
            self.frame_count = stop - first or None

    @property
    def damage(self) -> str | None:
        """After `frames` has run out: a one-line note if the file ended early or frames were lost."""
        return self._source.damage

    def frames(self, wanted: Callable[[int, float], bool] | None = None, *, since: float = 0.0) -> Iterator[Frame]:
        """Every frame with start ≤ time < end. Each call begins again, and ends the one before.

        `wanted(index, time)` is asked just before each frame is given; a no saves the colour conversion.
        Frames before the time `since` are left out, by seeking if that is quicker.
        """
        scale = self._source.fps / self.fps
        start = max(self._start, since)
        found = False
        time = 0.0
        self._stop()
        self._steps = self._source.advance(start / scale)
        for index, stamp, picture in self._steps:
            time = stamp * scale
            if time >= self._end - _SLACK and time > 0:
                break
            if time >= start - _SLACK:
                found = True
                is_wanted = wanted is None or wanted(index, time)
                yield Frame(index, time, self._shown(picture()) if is_wanted else None)
        if found:
            return
        if time < self._start:
            raise SaddletrackError(
                self.damage or f"{self._path} ends at {time:.2f} s, before the start at {self._start:g} s"
            )
        raise SaddletrackError(f"{self._path} has no frame between {self._start:g} s and {self._end:g} s")

    def _shown(self, image: Image) -> Image:
        return np.asarray(cv2.flip(image, 1)) if self._mirror else image

    def _stop(self) -> None:
        if self._steps:
            with suppress(ValueError):  # Another thread is decoding. Its file closes when it lets go of the frames.
                self._steps.close()

    def close(self) -> None:
        """Release the file."""
        self._stop()
        self._source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _source(path: Path, threads: int) -> FrameSource:
    if path.is_dir():
        return Photos(photos_in(path))
    size = path.stat().st_size
    if not path.is_file():
        raise SaddletrackError(f"{path} is a device or a pipe, not a video file")
    if not size:
        raise SaddletrackError(f"the video {path} is empty")
    if size > MAX_FILE_BYTES:
        raise SaddletrackError(f"the video {path} is larger than the limit of {MAX_FILE_BYTES >> 30} GB")
    return Photos([path]) if is_photo(path) else Movie(path, threads)


def _default_threads() -> int:
    return min(max(cv2.getNumberOfCPUs() // 2, 1), _MAX_THREADS)


def open_video(
    path: Path | str,
    *,
    start: float = 0.0,
    end: float | None = None,
    capture_fps: float | None = None,
    mirror: bool = False,
    threads: int | None = None,
) -> Video:
    """Open a video file, a photo or a folder of frames, as a context manager.

    `capture_fps` is the rate at which slow motion or a folder's frames (30 by default) were taken. With it, or
    with Android's tag for it, all times, `start` and `end` among them, are seconds of real time and not of playback.
    `mirror` exchanges left and right in every picture, for footage that was stored as a mirror shows it.
    `threads` decode the file; by default they take half of the cores, and at most four.
    """
    path = Path(path)
    end = math.inf if end is None else end
    if not 0 <= start < end:
        raise SaddletrackError(f"the start ({start:g} s) must be 0 or more, and before the end ({end:g} s)")
    if capture_fps is not None and not 0 < capture_fps < math.inf:
        raise SaddletrackError(f"the capture rate must be a positive number, not {capture_fps:g}")
    try:
        source = _source(path, threads or _default_threads())
    except FileNotFoundError:
        raise SaddletrackError(f"the video {path} does not exist") from None
    except OSError as error:
        raise SaddletrackError(f"cannot read the video {path}: {error.strerror}") from error
    return Video(path, source, start=start, end=end, capture_fps=capture_fps, mirror=mirror)
