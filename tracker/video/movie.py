"""A video file, as upright pictures with rising times."""

import bisect
import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import pairwise
from pathlib import Path

import cv2
import numpy as np

from tracker.arrays import Image
from tracker.errors import SaddletrackError
from tracker.video import damage, packed_frames
from tracker.video.clock import Clock, mean_rate, steady_rate
from tracker.video.decoders import Decoder, HdrDecoder, OpenCvDecoder
from tracker.video.probe import StreamFacts, probe, refuse_text
from tracker.video.source import DEFAULT_FPS, check_size

_ROTATIONS = {90: cv2.ROTATE_90_CLOCKWISE, 180: cv2.ROTATE_180, 270: cv2.ROTATE_90_COUNTERCLOCKWISE}
_SEEK_BEYOND = 300
"""Up to this many frames, decoding through to the start is about as quick as a seek."""
_SEEK_MARGIN = 1.0
"""Seconds before the start at which a seek aims, since it may land a little late."""
_SAME_TIME = 1e-4
"""Seconds within which a decoded frame's time is a packet's: a tenth of a frame at 1,000 frames/s."""
_NOMINAL_RATE_ERROR = 1.5
"""The factor by which a long file's stated rate may differ from that of its first seconds, and still be believed."""
_EARLY_FRAMES = 3
_EARLY_SECONDS = 0.15
"""By how much a picture must end before its file to be looked into. Sound often lasts a little longer."""


def _keep_field(image: Image, parity: int) -> None:
    """Replace the later field's rows by the mean of their neighbours, which leaves one instant and no combing."""
    kept = image[parity::2]
    if len(kept) > 1:
        image[parity + 1 : -1 : 2] = cv2.addWeighted(kept[:-1], 0.5, kept[1:], 0.5, 0)
        image[0] = kept[0]
        image[-1] = kept[-1]


def rate_and_count(facts: StreamFacts, stated: float) -> tuple[float, int | None]:
    """Headers can count hidden frames and state nominal rates, so the timestamps have the last word."""
    measured = mean_rate(facts.times) if facts.stamped == "all" else steady_rate(facts.times)
    count = len(facts.times)
    if not 0 < stated < math.inf:
        rate = measured or DEFAULT_FPS
    elif measured is None:
        rate = stated
    elif facts.first_field is not None and round(measured / stated) == 2:  # Each field is a packet.
        rate = measured / 2
        count //= 2
    elif facts.whole or facts.duration is None:  # A bare stream has no duration, and its stated rate is made up.
        rate = measured
    else:
        rate = stated if max(stated / measured, measured / stated) < _NOMINAL_RATE_ERROR else measured
    return rate, count if facts.whole else round((facts.duration or 0) * rate) or None


class Movie:
    """The first video stream of a file."""

    def __init__(self, path: Path, threads: int) -> None:
        self._path = path
        self._threads = threads
        self.damage: str | None = None
        refuse_text(path)
        with ThreadPoolExecutor(1) as pool:
            probing = pool.submit(probe, path)
            try:
                ordinary = OpenCvDecoder(path, threads)
                header = ordinary.capture.get
                stored = int(header(cv2.CAP_PROP_FRAME_WIDTH)), int(header(cv2.CAP_PROP_FRAME_HEIGHT))
                check_size(path, stored)
                self._begin(ordinary)
            finally:  # Where both fail, the probe knows better why.
                self._facts = facts = probing.result()
                check_size(path, facts.size)

        self._stored = stored
        pixel_shape = header(cv2.CAP_PROP_SAR_NUM), header(cv2.CAP_PROP_SAR_DEN)
        width = stored[0] * pixel_shape[0] / pixel_shape[1] if min(pixel_shape) > 0 else stored[0]
        self._unrotated = (max(round(width), 1), stored[1])
        self._angle = round(header(cv2.CAP_PROP_ORIENTATION_META)) % 360
        self.size = self._unrotated[::-1] if self._angle in (90, 270) else self._unrotated
        check_size(path, self.size)
        self.fps, self.count = rate_and_count(facts, stated=header(cv2.CAP_PROP_FPS))

        self._cleanup = ExitStack()
        self._unpacked: Path | None = None
        if packed_frames.is_packed(path, facts) and (
            bare := packed_frames.unpack(path, facts, self.fps, self._cleanup)
        ):
            self._unpacked, self.count = bare
        if facts.hdr or self._unpacked:
            self._rewind()

    def _rewind(self) -> None:
        self._decoder.close()
        if self._facts.hdr:
            self._begin(HdrDecoder(self._path, self._threads, self._stored, self._facts.hdr))
        else:
            self._begin(OpenCvDecoder(self._unpacked or self._path, self._threads))

    def _begin(self, decoder: Decoder) -> None:
        """Stand on the first frame."""
        self._decoder: Decoder = decoder
        if not decoder.grab():
            decoder.close()
            raise SaddletrackError(f"no frame of {self._path} can be decoded: it is damaged, or its codec is unknown")
        self._origin = decoder.stamp()
        self._at_start = True

    def _seek(self, start: float) -> int:
        """Stand on a frame shortly before `start`, and return its index, found among the packets' times."""
        if self._unpacked or self._facts.first_field is not None:
            return 0  # Packets are not frames one to one.
        ahead = probe(self._path, min(start, self._facts.duration or 1e6) + 2 * _SEEK_MARGIN)
        times = ahead.times
        if ahead.stamped != "all" or any(early == late for early, late in pairwise(times)):
            return 0  # A time does not name one frame.
        self._decoder.seek(max(min(start, times[-1]) - _SEEK_MARGIN, 0))
        if self._decoder.grab():
            time = self._decoder.stamp() - self._origin
            index = bisect.bisect_left(times, time - _SAME_TIME)
            if 0 < time <= start and index < len(times) and times[index] < time + _SAME_TIME:
                return index
        self._rewind()
        return 0

    def advance(self, start: float) -> Iterator[tuple[int, float]]:
        if not self._at_start:
            self._rewind()
        index = self._seek(start) if start * self.fps > _SEEK_BEYOND else 0
        self._at_start = False
        decoder = self._decoder
        self._reading: Decoder | None = decoder
        clock = Clock(self._origin, 1 / self.fps, guessed=self._facts.stamped == "some")
        while True:
            yield index, clock.tick(decoder.stamp())
            if decoder is not self._reading:  # Closed, or begun again.
                return
            index += 1
            if not decoder.grab():
                break
            if decoder.lost_frames:
                decoder.lost_frames = False
                self.damage = f"{self._path} is damaged: frames were lost after {clock.time:.2f} s"
        self._check_ending(index, clock.time)

    def _check_ending(self, count: int, last_time: float) -> None:
        path = self._path
        duration = self._facts.duration or 0.0
        slack = max(_EARLY_FRAMES / self.fps, _EARLY_SECONDS)
        is_early = last_time + slack < duration
        if damage.lacks_its_end(path) or (is_early and damage.is_cut_short(path, last_time, duration, slack)):
            self.damage = f"{path} is cut short or damaged: nothing can be read after {last_time:.2f} s"
        elif self._facts.whole and count < (self.count or 0) and damage.has_decoding_errors(path):
            self.damage = f"{path} is damaged: only {count} of its {self.count} frames can be read"

    def picture(self) -> Image:
        image = self._decoder.picture()
        if self._facts.first_field is not None:
            _keep_field(image, self._facts.first_field)
        if image.shape[1::-1] != self._unrotated:
            image = np.asarray(cv2.resize(image, self._unrotated, interpolation=cv2.INTER_LINEAR))
        if self._facts.mirror_tag:
            image = np.asarray(cv2.flip(image, 0))
        return np.asarray(cv2.rotate(image, _ROTATIONS[self._angle])) if self._angle in _ROTATIONS else image

    def close(self) -> None:
        self._reading = None
        self._decoder.close()
        self._cleanup.close()
