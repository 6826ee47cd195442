"""Pictures as they happen: a camera, a stream, or a file at its own pace. Only the newest is kept."""

import os
import re
import threading
import time
from array import array
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Generic, NamedTuple, Self, TypeVar

import cv2
import numpy as np

from tracker.addresses import without_secrets
from tracker.arrays import Image
from tracker.errors import SaddletrackError
from tracker.video.reader import Frame, open_video
from tracker.video.source import DEFAULT_FPS, check_size

SCHEMES = ("rtsp", "rtsps", "rtmp", "rtmps", "rtp", "udp", "tcp", "http", "https")
_TIMEOUT_MS = 5000
"""How long a stream may be silent. Network cameras send a key frame every few seconds."""
_RETRIES = 3
"""A camera may fail one read and deliver the next."""
_RETRY_PAUSE = 0.05
_RETRY_WITHIN = 1.0
"""Seconds. A read that took longer has timed out, and another would only wait again."""
_POLL = 0.02
"""Seconds between looks at whether a paused file was stopped: less than a frame."""
_MIN_STEP = 1e-3
"""Seconds. Buffered frames arrive together, but their times must rise."""

_Item = TypeVar("_Item")


class Slot(Generic[_Item]):
    """Passes items between threads and holds one at most: a new item replaces one that nobody has taken."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._item: _Item | None = None
        self._closed = False

    def put(self, item: _Item) -> None:
        with self._changed:
            self._item = item
            self._changed.notify_all()

    def take(self, timeout: float | None = None) -> _Item | None:
        """None if the time is up, or if the slot is closed and empty."""
        with self._changed:
            self._changed.wait_for(lambda: self._item is not None or self._closed, timeout)
            item = self._item
            self._item = None
            self._changed.notify_all()
            return item

    def wait_until_empty(self) -> bool:
        """False if the slot was closed instead."""
        with self._changed:
            self._changed.wait_for(lambda: self._item is None or self._closed)
            return not self._closed

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    @property
    def spent(self) -> bool:
        with self._changed:
            return self._closed and self._item is None


class Arrival(NamedTuple):
    frame: Frame
    at: float
    """On the clock of time.monotonic: when the frame was read, or when it was due from a file."""


def _flipped(arrival: Arrival) -> Arrival:
    assert arrival.frame.image is not None
    return arrival._replace(frame=replace(arrival.frame, image=np.asarray(cv2.flip(arrival.frame.image, 1))))


class Feed:
    """Reads in a thread of its own, while its block lasts. It gives the first frame, and then waits for `play`."""

    name: str
    size: tuple[int, int]
    fps: float
    path: Path | None = None
    """Of a file, which can be read again."""

    def __init__(self) -> None:
        self.newest: Slot[Arrival] = Slot()
        self.times: array[float] | None = None
        """Set this to an array to have every frame's time appended, also of those that nobody takes."""
        self.mirror = False
        """Set this before `start` to have left and right exchanged in every picture."""
        self.fault: str | None = None
        """Why the pictures ended, unless a whole file was played or the block was left."""
        self._playing = threading.Event()
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def _arrivals(self) -> Iterator[Arrival]:
        raise NotImplementedError

    def _release(self) -> None:
        raise NotImplementedError

    def _run(self) -> None:
        try:
            for arrival in self._arrivals():
                if self.times is not None:
                    self.times.append(arrival.frame.time)
                self.newest.put(_flipped(arrival) if self.mirror else arrival)
        except (SaddletrackError, cv2.error) as error:
            self.fault = " ".join(str(error).split())
        finally:
            self.newest.close()
            self._release()

    def start(self) -> None:
        self._thread.start()

    def play(self, playing: bool = True) -> None:
        """Paused, a file waits, and a camera's frames are thrown away without being counted."""
        if playing:
            self._playing.set()
        else:
            self._playing.clear()

    def stop(self) -> None:
        self._stop.set()
        self.newest.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        if self._thread.ident is None:
            self._release()
        else:
            self._thread.join(_TIMEOUT_MS / 1000 + 1)  # A driver that hangs must not hold up the exit.


class PacedFile(Feed):
    def __init__(self, path: Path, capture_fps: float | None = None) -> None:
        super().__init__()
        self._video = open_video(path, capture_fps=capture_fps)
        self.name = path.name
        self.path = path
        self.size = self._video.size
        self.fps = self._video.fps

    def _arrivals(self) -> Iterator[Arrival]:
        origin = time.monotonic()
        shown = 0.0
        for frame in self._video.frames():
            if frame.index and not self._playing.is_set():
                while not (self._playing.wait(_POLL) or self._stop.is_set()):
                    pass
                origin = time.monotonic() - shown
            if self._stop.wait(origin + frame.time - time.monotonic()):
                return
            yield Arrival(frame, origin + frame.time)
            shown = frame.time
        self.fault = self._video.damage

    def _release(self) -> None:
        self._video.close()


class Capture(Feed):
    """A camera or a stream. A frame's time is that of its arrival, since many senders' own stamps are made up."""

    def __init__(self, capture: cv2.VideoCapture, name: str, advice: str) -> None:
        super().__init__()
        self._capture = capture
        self.name = name
        self.fps = DEFAULT_FPS
        try:
            first = self._read() if capture.isOpened() else None
            if first is None:
                raise SaddletrackError(f"no picture comes from {name}; {advice}")
            self._first = first
            self.size = (first.shape[1], first.shape[0])
            check_size(Path(name), self.size)
        except BaseException:
            capture.release()
            raise

    def _read(self) -> Image | None:
        began = time.monotonic()
        for _ in range(_RETRIES):
            delivered, image = self._capture.read()
            if delivered:
                return np.asarray(image, np.uint8)
            if self._stop.wait(_RETRY_PAUSE) or time.monotonic() - began > _RETRY_WITHIN:
                break
        return None

    def _arrivals(self) -> Iterator[Arrival]:
        origin = last = time.monotonic()
        index = 0
        stamp = 0.0
        played = 0.0
        yield Arrival(Frame(0, 0.0, self._first), origin)
        while (image := self._read()) is not None and not self._stop.is_set():
            now = time.monotonic()
            if self._playing.is_set():
                index += 1
                stamp = max(now - origin, stamp + _MIN_STEP)
                played += max(now - last, _MIN_STEP)
                self.fps = index / played
                if image.shape[1::-1] != self.size:
                    image = np.asarray(cv2.resize(image, self.size))
                yield Arrival(Frame(index, stamp, image), now)
            last = now
        if not self._stop.is_set():
            self.fault = f"{self.name} stopped sending pictures after {last - origin:.1f} s: is it disconnected?"

    def _release(self) -> None:
        self._capture.release()


def open_feed(source: str, capture_fps: float | None = None) -> Feed:
    """`source` is a camera's number or /dev path, a stream's address, or else a file or a folder of frames."""
    scheme = re.match(r"([A-Za-z][\w+.-]+)://", source)
    numbered = re.fullmatch(r"[0-9]{1,2}", source)
    if not (scheme or numbered or source.startswith(("/dev/video", "/dev/v4l/"))):
        return PacedFile(Path(source), capture_fps)
    if capture_fps is not None:
        raise SaddletrackError("a capture rate is for files; a camera or a stream sets its own")
    if scheme and scheme[1] == "srt":
        raise SaddletrackError("OpenCV is built without SRT; relay the stream over udp://, as srt-live-transmit does")
    if scheme and scheme[1] not in SCHEMES:
        raise SaddletrackError(f"unknown kind of stream {scheme[1]!r}; choose from {', '.join(SCHEMES)}")
    if not source.isprintable():
        raise SaddletrackError("the source's name has characters that are not text")
    # OpenCV's own complaints would bury ours, also when the pictures end.
    cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    if scheme:
        os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")  # FFmpeg's "quiet".
        limits = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, _TIMEOUT_MS, cv2.CAP_PROP_READ_TIMEOUT_MSEC, _TIMEOUT_MS]
        # Each further decoding thread would hold back one frame.
        capture = cv2.VideoCapture(source, cv2.CAP_FFMPEG, [*limits, cv2.CAP_PROP_N_THREADS, 1])
        return Capture(capture, without_secrets(source), "check the address, and that the stream is running")
    capture = cv2.VideoCapture(int(source)) if numbered else cv2.VideoCapture(source, cv2.CAP_V4L2)
    advice = "check that it is plugged in, not in use and allowed for this program, or name a video file"
    return Capture(capture, f"camera {source}", advice)
