"""A video file, as upright pictures with rising times."""

import bisect
import math
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from functools import partial
from itertools import islice
from pathlib import Path

import av

from tracker.errors import SaddletrackError
from tracker.video.clock import Clock, mean_rate, steady_rate
from tracker.video.decoder import Decoder
from tracker.video.pictures import Converter, Display
from tracker.video.source import DEFAULT_FPS, Step, check_size
from tracker.video.timeline import SeekTable, Timeline

_OPENING = 20.0
"""Seconds of packets from which the rate is measured."""
_RATE_ERROR = 1.5
"""The factor by which a nominal rate may differ from a measured one, and still be meant as the same."""
_CAPTURE_TAG = "com.android.capture.fps"
_LEAST_SLOW_MOTION = 48
"""Frames in a second. A file that plays slower than a lower capture rate is from a camera that was short of light."""
_GUESS_ERROR = 1.5
"""Frames. Where a file stamps only some, the stamps that stand in for the others are up to one frame off."""
_PACKING_DELAY = 6
"""Frames by which Xvid's pauses may shift its packets: its B-frames in a row, and one at each end."""
_EARLY_FRAMES = 3
_EARLY_SECONDS = 0.15
"""By how much a healthy file may fall short of the duration that it states."""


def _differ(rate: float, other: float) -> bool:
    return max(rate / other, other / rate) >= _RATE_ERROR


def _tagged_rate(tags: dict[str, str], fps: float) -> float | None:
    """The capture rate of Android's slow motion or time-lapse, for a file that plays at `fps`."""
    try:
        rate = float({name.lower(): value for name, value in tags.items()}[_CAPTURE_TAG])
    except (KeyError, ValueError):
        return None
    is_meant = 0 < rate < fps or _LEAST_SLOW_MOTION <= rate < math.inf
    return rate if is_meant and _differ(rate, fps) else None


def rate_and_count(
    measured: float | None, packets: int | None, stated: float | None, duration: float | None, *, interlaced: bool
) -> tuple[float, int | None]:
    """Headers can count hidden frames and state nominal rates, so the timestamps have the last word.

    `measured` is the rate of the first packets, and `packets` their number if they are all that there are.
    """
    if not measured or not stated:
        rate = measured or stated or DEFAULT_FPS
    elif interlaced and round(measured / stated) == 2:  # Each field is a packet.
        rate = measured / 2
        packets = packets and packets // 2
    elif packets or not duration or _differ(stated, measured):
        rate = measured
    else:
        rate = stated
    return rate, packets or round((duration or 0) * rate) or None


class Movie:
    """The first video stream of a file."""

    def __init__(self, path: Path, threads: int) -> None:
        self._path = path
        self._threads = threads
        self.damage: str | None = None
        with ExitStack() as on_error:
            self._survey = survey = on_error.enter_context(closing(Decoder(path, threads=1)))
            check_size(path, (survey.codec.width, survey.codec.height))
            self._timeline = timeline = Timeline(survey)
            decoder = on_error.enter_context(closing(Decoder(path, threads)))
            frames = decoder.frames(_opening_unhidden(decoder.packets()))
            first = next(frames, None)
            if first is None:
                raise SaddletrackError(f"no frame of {path} can be decoded: it is damaged, or its codec is unknown")
            self._display = Display(first, decoder.stream)
            self.size = self._display.size
            self.stored_size = self._display.stored_size
            check_size(path, self.size)
            timeline.read_to(_OPENING)
            on_error.pop_all()
        stamped = timeline.stamped
        self._is_packed = survey.is_packed
        self._tolerance = _PACKING_DELAY if self._is_packed else _GUESS_ERROR if stamped == "some" else 0
        after_trim = timeline.first_after_trim
        self._origin = (self._stamp(first) or 0) if after_trim is None else after_trim
        self._begun = (decoder, first, frames) if after_trim is None else None
        """The pass that was begun for the first frame, until `advance` carries it on."""
        if not self._begun:
            decoder.close()
        times = timeline.times()
        measured = (mean_rate if stamped == "all" else steady_rate)(times)
        stated = float(survey.stream.average_rate or survey.stream.guessed_rate or 0)
        duration = None if survey.is_bare else (survey.container.duration or 0) / av.time_base
        packets = len(times) if timeline.is_whole else None
        self.fps, self.count = rate_and_count(measured, packets, stated, duration, interlaced=first.interlaced_frame)
        self.is_timed = bool(measured or stated) and not survey.is_bare
        self.capture_fps = _tagged_rate(survey.container.metadata, self.fps)

    def _stamp(self, frame: av.VideoFrame) -> int | None:
        """In ticks. Where frames lack true stamps, that of the packet which brought the frame out stands in."""
        return frame.dts if frame.pts is None or self._is_packed else frame.pts

    def _seek_table(self, time: float) -> SeekTable | None:
        self._timeline.read_to(time)
        if self._display.first_field is not None:
            return None  # A packet may be one field.
        return self._timeline.seek_table(self._origin)

    def advance(self, start: float) -> Generator[Step, None, None]:
        table = self._seek_table(start) if start > 0 else None
        if table and (number := bisect.bisect_right(table.times, start) - 1) > 0:
            stamp = table.stamps[number]
            with closing(Decoder(self._path, self._threads)) as decoder:
                packets = _packets_from(decoder, table, table.key_before(number))
                frames = decoder.frames(packets, needed=lambda pts: pts >= stamp)
                first = next((frame for frame in frames if (frame.pts or 0) >= stamp), None)
                if first and first.pts == stamp:  # Or else the seek has missed.
                    yield from self._steps(decoder, number, first, frames)
                    return
        if self._begun:
            decoder, first, frames = self._begun
            self._begun = None
            with closing(decoder):
                yield from self._steps(decoder, 0, first, frames)
            return
        with closing(Decoder(self._path, self._threads)) as decoder:
            frames = decoder.frames(decoder.packets())
            if first := next(frames, None):
                yield from self._steps(decoder, 0, first, frames)

    def _steps(
        self, decoder: Decoder, number: int, first: av.VideoFrame, rest: Iterator[av.VideoFrame]
    ) -> Iterator[Step]:
        """Time the frames, of which the first has this number, and note any damage."""
        tick = self._timeline.tick
        clock = Clock(self._origin * tick, 1 / self.fps, self._tolerance)
        converter = Converter(self._display)
        decoder.faults = 0  # A recording may begin between two key frames.
        frame: av.VideoFrame | None = first
        while frame:
            if decoder.faults:
                decoder.faults = 0
                self.damage = f"{self._path} is damaged: frames were lost or garbled after {clock.time:.2f} s"
            stamp = self._stamp(frame)
            yield Step(number, clock.tick(None if stamp is None else stamp * tick), partial(converter.picture, frame))
            number += 1
            frame = next(rest, None)
        slack = max(_EARLY_FRAMES / self.fps, _EARLY_SECONDS)
        if decoder.faults or decoder.is_cut_short(slack):
            self.damage = f"{self._path} is cut short or damaged: nothing can be read after {clock.time:.2f} s"

    def close(self) -> None:
        if self._begun:
            self._begun[0].close()
        self._begun = None
        self._survey.close()


def _opening_unhidden(packets: Iterator[av.Packet]) -> Iterator[av.Packet]:
    """A trimmed clip's first frame may lie seconds after its first key frame, which tells as much about the stream."""
    for packet in islice(packets, 1):
        yield av.Packet(bytes(packet)) if packet.is_discard else packet
    yield from packets


def _packets_from(decoder: Decoder, table: SeekTable, key: int) -> Iterator[av.Packet]:
    """For key 0, the decoder must be a new one."""
    return decoder.packets_from(*table.keys[key]) if key else decoder.packets()
