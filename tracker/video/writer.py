"""Video out: H.264 that browsers play."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from types import TracebackType
from typing import Self

import av
import cv2
import numpy as np
from av.container import OutputContainer

from tracker.arrays import Image
from tracker.errors import SaddletrackError
from tracker.files import atomic
from tracker.video.container import local_name

_QUANTISER = 25
"""H.264's, from 0 to 51. Thin coloured lines blur beyond it."""
_KEY_INTERVAL = 0.5
"""Seconds between key frames. A player that is scrubbed decodes from the last one."""
_PIXELS_A_THREAD = 2_000_000
_MOST_THREADS = 4
"""One thread encodes that many about as quickly as they are drawn, and a second one costs more in all."""
_COLOUR_TAGS = {"colorspace": "smpte170m", "color_range": "tv"}
"""OpenCV's matrix. Without the tags, players would guess another for large pictures."""
_RATE_DENOMINATOR = 1001
"""The largest that a rate is given with: that of NTSC's 30000/1001."""


@contextmanager
def new_mp4(path: Path) -> Iterator[OutputContainer]:
    """An MP4 with its index in front, which replaces `path` only if the block ends well."""
    with atomic(path) as partial:
        partial.touch()
        container = av.open(local_name(partial), "w", format="mp4", options={"movflags": "+faststart"})
        try:
            yield container
            container.close()
        except av.FFmpegError as error:
            raise SaddletrackError(f"cannot write {path}: {error.strerror}") from error
        finally:
            with suppress(av.FFmpegError):
                container.close()


class VideoWriter:
    """A context manager that encodes BGR images of `size` (width, height).

    The file appears only when the block ends well. An odd width or height gains one black column or row.
    """

    def __init__(self, path: Path | str, size: tuple[int, int], fps: float) -> None:
        if min(size) < 1 or not 0 < fps < math.inf:
            raise ValueError(f"a video needs a positive size and rate, not {size} and {fps}")
        self._path = Path(path)
        self._size = size
        self._fps = fps
        self._written = 0

    def __enter__(self) -> Self:
        # A constant quantiser needs no look at the frames ahead, which would take a fifth of the time.
        options = {"preset": "ultrafast", "qp": str(_QUANTISER), **_COLOUR_TAGS}
        rate = Fraction(self._fps).limit_denominator(_RATE_DENOMINATOR * math.ceil(1 / self._fps))
        with ExitStack() as stack:
            self._container = stack.enter_context(new_mp4(self._path))
            self._stream = self._container.add_stream("libx264", rate, options)
            codec = self._stream.codec_context
            codec.width, codec.height = (side + side % 2 for side in self._size)
            codec.pix_fmt = "yuv420p"
            codec.gop_size = max(round(_KEY_INTERVAL * self._fps), 1)
            # The encoder's output depends on its thread count, which therefore follows from the size alone.
            codec.thread_count = min(math.ceil(math.prod(self._size) / _PIXELS_A_THREAD), _MOST_THREADS)
            codec.thread_type = "FRAME"
            self._cleanup = stack.pop_all()
        return self

    def write(self, image: Image) -> None:
        """Append one frame."""
        if image.shape != (self._size[1], self._size[0], 3) or image.dtype != np.uint8:
            raise ValueError(f"expected uint8 of shape {(*self._size[::-1], 3)}, not {image.dtype} of {image.shape}")
        if self._size[0] % 2 or self._size[1] % 2:
            image = np.pad(image, ((0, self._size[1] % 2), (0, self._size[0] % 2), (0, 0)))
        planes = np.asarray(cv2.cvtColor(image, cv2.COLOR_BGR2YUV_I420), np.uint8)  # Quicker than FFmpeg's conversion.
        frame = av.VideoFrame.from_numpy_buffer(planes, "yuv420p")
        frame.pts = self._written
        self._encode(frame)
        self._written += 1

    def _encode(self, frame: av.VideoFrame | None) -> None:
        try:
            self._container.mux(self._stream.encode(frame))
        except av.FFmpegError as error:
            raise SaddletrackError(f"cannot write {self._path}: {error.strerror}") from error

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        with suppress(_Abandoned), self._cleanup:
            if error:  # The caller's own passes on as it is, and must not be taken for a failure to write.
                raise _Abandoned
            if not self._written:
                raise SaddletrackError(f"cannot write {self._path}: there are no frames")
            self._encode(None)


class _Abandoned(Exception):
    """Unwinds a writer without keeping its file."""
