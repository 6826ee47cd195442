"""A video file, as upright pictures with rising times."""

import bisect
import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from itertools import groupby, islice
from pathlib import Path

import av

from tracker.errors import SaddletrackError
from tracker.video.clock import Clock, mean_rate, steady_rate
from tracker.video.decoder import Decoder
from tracker.video.pictures import Converter, Display
from tracker.video.source import DEFAULT_FPS, Step, check_size, spread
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
            first = next(survey.frames(timeline.unread), None)
            if first is None:
                raise SaddletrackError(f"no frame of {path} can be decoded: it is damaged, or its codec is unknown")
            self._display = Display(first, survey.stream.sample_aspect_ratio)
            self.size = self._display.size
            self.stored_size = self._display.stored_size
            check_size(path, self.size)
            timeline.read_to(_OPENING)
            on_error.pop_all()
        stamped = timeline.stamped
        self._is_packed = survey.is_packed
        self._tolerance = _PACKING_DELAY if self._is_packed else _GUESS_ERROR if stamped == "some" else 0
        self._origin = self._stamp(first) or 0
        measured = (mean_rate if stamped == "all" else steady_rate)(timeline.times())
        stated = float(survey.stream.average_rate or survey.stream.guessed_rate or 0)
        duration = None if survey.is_bare else (survey.container.duration or 0) / av.time_base
        packets = timeline.count if timeline.is_whole else None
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

    def _steps_from(self, decoder: Decoder, table: SeekTable, key: int, most: int | None = None) -> Iterator[Step]:
        """The frames that the table knows, from `most` packets at a key frame. Key 0 needs a new decoder."""
        converter = Converter(self._display)
        packets = decoder.packets_from(*table.keys[key]) if key else decoder.packets()
        for frame in decoder.frames(islice(packets, most)):
            if frame.pts in table.numbers:
                number = table.numbers[frame.pts]
                yield Step(number, table.times[number], partial(converter.picture, frame))

    def advance(self, start: float) -> Generator[Step, None, None]:
        table = self._seek_table(start) if start > 0 else None
        key = table.key_before(bisect.bisect_right(table.times, start) - 1) if table else 0
        if table and key:
            with closing(Decoder(self._path, self._threads)) as decoder:
                frames = decoder.frames(decoder.packets_from(*table.keys[key]))
                first = next(frames, None)
                if first and first.pts == table.keys[key][0]:
                    yield from self._steps(decoder, key, first, frames)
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

    def glimpses(self, start: float, end: float, count: int) -> Iterator[Step]:
        table = self._seek_table(end)
        times = table.times if table else self._timeline.times()
        runs = spread(range(bisect.bisect_left(times, start), bisect.bisect_left(times, end)), count)
        if table is None:
            due = [times[run[len(run) // 2]] for run in runs]
            yield from _first_at(due, self.advance(0), end)
            return
        with closing(Decoder(self._path, self._threads)) as decoder:
            decoder.codec.skip_frame = "NONREF"
            for key, group in groupby((_cheapest(run, table) for run in runs), table.key_before):
                numbers = list(group)
                is_key_alone = numbers == [key] and key in table.keys
                steps = self._steps_from(decoder, table, key, 1 if is_key_alone else None)
                yield from _first_at([times[number] for number in numbers], steps, end)

    def close(self) -> None:
        self._survey.close()


def _cheapest(run: Sequence[int], table: SeekTable) -> int:
    """Of these frames, the key frame nearest to the middle, or else the middle one."""
    middle = run[len(run) // 2]
    return min((number for number in run if number in table.keys), key=lambda key: abs(key - middle), default=middle)


def _first_at(times: list[float], steps: Iterator[Step], end: float) -> Iterator[Step]:
    """For each of the rising times, the next step at or after it, as long as that lies before `end`."""
    for time in times:
        step = next((step for step in steps if step.time >= time), None)
        if step is None or step.time >= end:
            return
        yield step
