"""A video file, decoded by OpenCV."""

import bisect
import math
import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np

from tracker.arrays import Image
from tracker.errors import SaddletrackError
from tracker.video.ffmpeg import local_name
from tracker.video.probe import has_errors_after, lacks_its_end, probe, refuse_text
from tracker.video.source import check_size

# FFmpeg's "quiet". OpenCV reads this once, when it opens its first video.
os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
# By default, OpenCV warns and gives up where 4,096 packets of sound come between two frames.
os.environ.setdefault("OPENCV_FFMPEG_READ_ATTEMPTS", "10000000")

_TURNS = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}
_SEEK_BEYOND = 300
"""Up to this many frames, decoding through to the start is about as quick as a seek."""
_MAX_BAD_PACKETS = 500
"""A damaged packet and the end of the file look alike, so reading goes on for this many."""


def _open(path: Path, threads: int) -> cv2.VideoCapture:
    name = local_name(path)
    level = cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
    try:
        with path.open("rb") as file:
            if any("\ud800" <= letter <= "\udfff" for letter in name):  # Not Unicode, which crashes OpenCV.
                name = f"file:/dev/fd/{file.fileno()}"
            capture = cv2.VideoCapture(name, cv2.CAP_FFMPEG, [cv2.CAP_PROP_N_THREADS, threads])
    finally:
        cv2.utils.logging.setLogLevel(level)
    capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 0)  # Fields and pixel shape come before the turn.
    return capture


def _keep_field(image: Image, parity: int) -> None:
    """Replace the later field's rows by the mean of their neighbours, which leaves one instant and no combing."""
    kept = image[parity::2]
    if len(kept) > 1:
        image[parity + 1 : -1 : 2] = cv2.addWeighted(kept[:-1], 0.5, kept[1:], 0.5, 0)
        image[0], image[-1] = kept[0], kept[-1]


class Clock:
    """Turns a file's timestamps into strictly rising seconds from its first frame."""

    def __init__(self, origin: float, period: float) -> None:
        self._origin, self._period = origin, period
        self._stamp, self.time = -math.inf, -period

    def tick(self, stamp: float) -> float:
        time = stamp - self._origin
        if time <= self.time:
            if stamp == self._stamp == 0 or self.time - time > 4 * self._period:
                # There are no stamps, or they began again where two recordings were joined.
                time = self.time + self._period
                self._origin = stamp - time
            else:
                # A repeated or stray stamp, which must not shift the frames after it.
                time = self.time + self._period / 2
        self._stamp, self.time = stamp, time
        return time


class Movie:
    """The first video stream of a file."""

    def __init__(self, path: Path, threads: int) -> None:
        self._path, self._threads = path, threads
        refuse_text(path)
        with ThreadPoolExecutor(1) as pool:
            probing = pool.submit(probe, path)
            try:
                self._rewind()
            finally:  # Where both fail, the probe knows better why.
                self._probe = facts = probing.result()
                check_size(path, facts.size)

        get = self._capture.get
        shape = get(cv2.CAP_PROP_SAR_NUM), get(cv2.CAP_PROP_SAR_DEN)
        width, height = self._stored
        self._unturned = (max(round(width * shape[0] / shape[1]), 1) if min(shape) > 0 else width, height)
        self._angle = round(get(cv2.CAP_PROP_ORIENTATION_META)) % 360
        self.size = self._unturned[::-1] if self._angle in (90, 270) else self._unturned
        check_size(path, self.size)

        # Headers can count hidden frames and state nominal rates, so the timestamps have the last word.
        self.fps = get(cv2.CAP_PROP_FPS)
        measured = (len(facts.times) - 1) / facts.times[-1] if facts.times[-1] > 0 else None
        if measured and (facts.whole or not 0.67 < self.fps / measured < 1.5):
            self.fps = measured
        elif not 0 < self.fps < math.inf:
            self.fps = 30.0
        self.count = len(facts.times) if facts.whole else round((facts.duration or 0) * self.fps) or None
        self.damage: str | None = None

    def _rewind(self) -> None:
        """Stand on the first frame."""
        self._capture = _open(self._path, self._threads)
        self._skipped = False
        get = self._capture.get
        self._stored = int(get(cv2.CAP_PROP_FRAME_WIDTH)), int(get(cv2.CAP_PROP_FRAME_HEIGHT))
        check_size(self._path, self._stored)
        if not (self._capture.isOpened() and self._grab()):
            raise SaddletrackError(f"no frame of {self._path} can be decoded: it is damaged, or its codec is unknown")
        self._origin, self._fresh = self._stamp(), True

    def _stamp(self) -> float:
        return self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000

    def _grab(self) -> bool:
        for failures in range(_MAX_BAD_PACKETS):
            if self._capture.grab():
                self._skipped |= failures > 0
                return True
        return False

    def _seek(self, start: float) -> int:
        """Stand on a frame shortly before `start`, and return its index, found among the packets' times."""
        times = probe(self._path, min(start, self._probe.duration or 1e6) + 2).times
        if self._probe.first_field is not None or any(early == late for early, late in pairwise(times)):
            return 0  # Packets are not frames one to one.
        self._capture.set(cv2.CAP_PROP_POS_MSEC, 1000 * max(min(start, times[-1]) - 1, 0))
        if self._capture.grab():
            time = self._stamp() - self._origin
            index = bisect.bisect_left(times, time - 1e-4)
            if 0 < time <= start and index < len(times) and times[index] < time + 1e-4:
                return index
        self._rewind()
        return 0

    def advance(self, start: float) -> Iterator[tuple[int, float]]:
        if not self._fresh:
            self._rewind()
        index = self._seek(start) if start * self.fps > _SEEK_BEYOND else 0
        self._fresh = False
        capture, clock = self._capture, Clock(self._origin, 1 / self.fps)
        while True:
            yield index, clock.tick(self._stamp())
            if capture is not self._capture or not capture.isOpened():
                return
            index += 1
            if not self._grab():
                break
            if self._skipped:
                self._skipped = False
                self.damage = f"{self._path} is damaged: frames were lost after {clock.time:.2f} s"
        # Sound often lasts a little longer than the picture, and asking about errors costs a process.
        early = clock.time + max(3 / self.fps, 0.15) < (self._probe.duration or 0)
        if lacks_its_end(self._path) or (early and has_errors_after(self._path, clock.time)):
            self.damage = f"{self._path} is cut short or damaged: nothing can be read after {clock.time:.2f} s"
        elif self._probe.whole and index < len(self._probe.times) and has_errors_after(self._path, 0):
            self.damage = f"{self._path} is damaged: only {index} of its {len(self._probe.times)} frames can be read"

    def picture(self) -> Image:
        decoded, frame = self._capture.retrieve()
        if not decoded:
            raise SaddletrackError(f"a frame of {self._path} cannot be converted to colour")
        image: Image = np.asarray(frame, np.uint8)
        if self._probe.first_field is not None:
            _keep_field(image, self._probe.first_field)
        if image.shape[1::-1] != self._unturned:
            image = np.asarray(cv2.resize(image, self._unturned, interpolation=cv2.INTER_LINEAR))
        return np.asarray(cv2.rotate(image, _TURNS[self._angle])) if self._angle in _TURNS else image

    def close(self) -> None:
        self._capture.release()
