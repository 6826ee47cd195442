"""Video out: H.264 that browsers play."""

import math
import signal
import subprocess
import sys
import tempfile
from contextlib import ExitStack, suppress
from pathlib import Path
from types import TracebackType
from typing import IO, Self

import cv2
import numpy as np

from tracker.arrays import Image
from tracker.errors import SaddletrackError
from tracker.files import atomic
from tracker.processes import OWN_GROUP
from tracker.video.ffmpeg import ffmpeg_command, local_name

_QUANTISER = 25
"""H.264's, from 0 to 51. Thin coloured lines blur beyond it."""
_PIXELS_A_THREAD = 2_000_000
_MOST_THREADS = 4
"""One thread encodes that many about as quickly as they are drawn, and a second one costs more in all."""
_COLOUR_TAGS = ("-colorspace", "smpte170m", "-color_range", "tv")
"""Without them, players would guess another matrix for large pictures. On the input, they spare a conversion."""
_PIPE_BYTES = 1 << 20
"""The most that Linux gives any user. With the usual 64 kB, the two processes wake each other 30 times a frame."""


def _widen(pipe: IO[bytes] | None) -> None:
    if sys.platform == "linux" and pipe:
        import fcntl

        with suppress(OSError):  # A system may allow less.
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


class VideoWriter:
    """A context manager that encodes BGR images of `size` (width, height) in a process of its own.

    The file appears only when the block ends well. An odd width or height gains one black column or row.
    """

    def __init__(self, path: Path | str, size: tuple[int, int], fps: float) -> None:
        if min(size) < 1 or not 0 < fps < float("inf"):
            raise ValueError(f"a video needs a positive size and rate, not {size} and {fps}")
        self._path = Path(path)
        self._size = size
        self._fps = fps
        self._written = 0

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            partial = stack.enter_context(atomic(self._path))
            partial.touch()
            self._log = stack.enter_context(tempfile.TemporaryFile())
            even = (side + side % 2 for side in self._size)
            threads = min(math.ceil(math.prod(self._size) / _PIXELS_A_THREAD), _MOST_THREADS)
            command = ffmpeg_command(
                *("-y", "-f", "rawvideo", "-pix_fmt", "yuv420p", "-s", "{}x{}".format(*even)),
                *("-r", f"{self._fps:.6f}", *_COLOUR_TAGS, "-i", "pipe:0"),
                # A constant quantiser needs no look at the frames ahead, which would take a fifth of the time.
                *("-c:v", "libx264", "-preset", "ultrafast", "-qp", str(_QUANTISER), "-pix_fmt", "yuv420p"),
                *_COLOUR_TAGS,
                # The encoder's output depends on its thread count, which therefore follows from the size alone.
                *("-threads", str(threads), "-movflags", "+faststart", "-f", "mp4", local_name(partial)),
            )
            self._encoder = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=self._log, stderr=self._log, **OWN_GROUP
            )
            stack.push(self._finish)
            _widen(self._encoder.stdin)
            self._cleanup = stack.pop_all()
        return self

    def write(self, image: Image) -> None:
        """Append one frame."""
        if image.shape != (self._size[1], self._size[0], 3) or image.dtype != np.uint8:
            raise ValueError(f"expected uint8 of shape {(*self._size[::-1], 3)}, not {image.dtype} of {image.shape}")
        assert self._encoder.stdin
        if self._size[0] % 2 or self._size[1] % 2:
            image = np.pad(image, ((0, self._size[1] % 2), (0, self._size[0] % 2), (0, 0)))
        try:
            # OpenCV converts several times as fast as FFmpeg, and halves what goes through the pipe.
            self._encoder.stdin.write(cv2.cvtColor(image, cv2.COLOR_BGR2YUV_I420).data)
        except OSError:
            raise self._failure() from None
        self._written += 1

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if error is None:
            self._cleanup.close()
            return
        # The caller's own error passes on as it is, and must not be taken for a failure to write.
        with suppress(_Abandoned), self._cleanup:
            raise _Abandoned

    def _finish(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind:
            self._encoder.kill()
        assert self._encoder.stdin
        with suppress(OSError):
            self._encoder.stdin.close()
        if self._encoder.wait() and not kind:
            raise self._failure()
        if not self._written and not kind:
            raise SaddletrackError(f"cannot write {self._path}: there are no frames")

    def _failure(self) -> SaddletrackError:
        status = self._encoder.wait()
        self._log.seek(0)
        first_line = self._log.readline().decode(errors="replace").rpartition("] ")[2].strip()
        ending = (
            f"ffmpeg was stopped: {signal.strsignal(-status)}" if status < 0 else f"ffmpeg ended with status {status}"
        )
        return SaddletrackError(f"cannot write {self._path}: {first_line or ending}")


class _Abandoned(Exception):
    """Unwinds a writer without keeping its file."""
