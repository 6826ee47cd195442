"""When a file's frames are shown, and which are key frames, read from its packets without decoding them."""

from collections.abc import Iterator
from itertools import dropwhile
from typing import Literal, NamedTuple

from tracker.video.decoder import Decoder

_REORDERING = 1.0
"""Seconds by which a frame may be stored after one that is shown later."""
_LONGEST_GAP = 10.0
"""Seconds. As in FFmpeg, a longer step in a broadcast's stamps is a new beginning."""


class Entry(NamedTuple):
    """A packet's stamps, in ticks of its stream."""

    pts: int | None
    dts: int
    """Where it is missing, the packet follows the one before."""
    is_key: bool
    is_hidden: bool
    """By an edit list, as in a clip trimmed on a phone."""


class Timeline:
    """Reads only as far into the file as it is asked to."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder = decoder
        self.tick = float(decoder.stream.time_base or 0)
        """Seconds."""
        self._entries: list[Entry] = []
        self._jumps: list[int] = []
        """Where recordings were joined. The entries run on as if there were none."""
        self.is_whole = False
        """Whether the last packet has been read."""
        self._unread = self._read()

    def _read(self) -> Iterator[Entry]:
        due = None
        for packet in self._decoder.packets():
            dts = next(stamp for stamp in (packet.dts, due, packet.pts, 0) if stamp is not None)
            jump = 0 if due is None else dts - due
            if self._decoder.may_jump and not -_REORDERING < jump * self.tick < _LONGEST_GAP:
                self._jumps.append(jump)
            due = dts + (packet.duration or 0)
            shift = sum(self._jumps)
            pts = None if packet.pts is None else packet.pts - shift
            self._entries.append(Entry(pts, dts - shift, packet.is_keyframe, packet.is_discard))
            yield self._entries[-1]
        self.is_whole = True

    def read_to(self, time: float) -> None:
        """Enter all frames of the first `time` seconds."""
        first = next((entry.dts for entry in self._entries if not entry.is_hidden), None)
        for entry in self._unread:
            if first is None and not entry.is_hidden:
                first = entry.dts
            if first is not None and (entry.dts - first) * self.tick > time + _REORDERING:
                return

    @property
    def stamped(self) -> Literal["all", "some", "none"]:
        """Which frames truly state when they are shown."""
        has_stamps = [entry.pts is not None for entry in self._entries]
        if all(has_stamps) and not self._decoder.is_packed:
            return "all"
        return "some" if any(has_stamps) else "none"

    def times(self) -> list[float]:
        """The sorted times of the frames, in seconds from the first.

        AVI and MPEG program streams leave out some or all of the times of showing. Those of decoding then stand in:
        they run a frame or two ahead, at the same pace.
        """
        decodable = list(dropwhile(lambda entry: not entry.is_key, self._entries)) or self._entries
        visible = [entry for entry in decodable if not entry.is_hidden]
        is_stamped = self.stamped == "all"
        stamps = [stamp for pts, dts, *_ in visible if (stamp := pts if is_stamped else dts) is not None]
        if not stamps:
            return [0.0]
        # Frames timed before an opening key frame depend on data from before the file, and are never shown.
        first = min(stamps) if self._entries[0].is_hidden else stamps[0]
        return sorted((stamp - first) * self.tick for stamp in stamps if stamp >= first)

    @property
    def first_after_trim(self) -> int | None:
        """The first frame's stamp, if an edit list hides the file's opening."""
        shown = (entry.pts for entry in self._entries if entry.pts is not None and not entry.is_hidden)
        return min(shown, default=None) if self._entries[0].is_hidden else None

    def seek_table(self, first: int) -> "SeekTable | None":
        """For a file whose first frame has the stamp `first`. None unless each stamp names one frame."""
        shown = [entry for entry in self._entries if not entry.is_hidden]
        keys = [entry for entry in shown if entry.is_key]
        stamps = sorted(entry.pts for entry in shown if entry.pts is not None and entry.pts >= first)
        if self.stamped != "all" or len(set(stamps)) < len(stamps) or self._jumps:
            return None
        numbers = {stamp: number for number, stamp in enumerate(stamps)}
        times = [stamp * self.tick - first * self.tick for stamp in stamps]
        return SeekTable(times, stamps, {numbers[key.pts]: (key.pts, key.dts) for key in keys if key.pts in numbers})


class SeekTable(NamedTuple):
    times: list[float]
    """Of each frame, in seconds from the first."""
    stamps: list[int]
    keys: dict[int, tuple[int, int]]
    """By number, the key frames' stamps of showing and of decoding."""

    def key_before(self, number: int) -> int:
        """The frame from which decoding leads to this one."""
        return max((key for key in self.keys if key <= number), default=0)
