"""One pass over a video file: its packets, their frames, and signs of damage."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain, dropwhile
from pathlib import Path

import av
from av.format import Flags

from tracker.errors import SaddletrackError
from tracker.video.container import open_container

_MAX_READ_ERRORS = 500
"""After this many, the rest of a file is given up."""
_MPEG4_PICTURE = b"\x00\x00\x01\xb6"
"""The code with which each picture starts in MPEG-4 Part 2."""
_TAIL = 1024
"""Bytes in which a GIF's trailer is looked for, since some writers pad the file."""


class Decoder:
    """Reads the first video stream of a file, and must be closed."""

    def __init__(self, path: Path, threads: int) -> None:
        self._path = path
        self.container, self.stream = open_container(path)
        self.codec = self.stream.codec_context
        if self.codec is None:
            self.close()
            raise SaddletrackError(f"no frame of {path} can be decoded: its codec is unknown")
        self.codec.thread_count = threads
        self.codec.thread_type = "AUTO"
        self.faults = 0
        """Packets that could not be read or decoded so far, and frames that were decoded with errors."""
        self.is_packed = False
        """Whether a packet has held two pictures, as DivX and Xvid store B-frames."""
        self._ends: dict[int, int] = {}
        """By stream, sound included: the stamp up to which it has been read."""

    @property
    def is_bare(self) -> bool:
        """Whether the file is a codec's stream, or a run of pictures, with no container to time the frames."""
        kind = self.container.format
        return _has(kind, Flags.no_timestamps) or kind.name.endswith(("_pipe", "image2pipe"))

    @property
    def may_jump(self) -> bool:
        """Whether the container is one for broadcasts, which states no duration, and whose stamps may begin anew."""
        return _has(self.container.format, Flags.ts_discont)

    def _all_packets(self) -> Iterator[av.Packet]:
        for _ in range(_MAX_READ_ERRORS):
            try:
                with suppress(IndexError):  # PyAV raises it at the end of a file in which a stream began late.
                    yield from (packet for packet in self.container.demux() if packet.size)
                return
            except av.FFmpegError:
                self.faults += 1

    def packets(self) -> Iterator[av.Packet]:
        """The video stream's packets, from where the file stands."""
        second_picture = b""
        for packet in self._all_packets():
            end = (packet.pts or packet.dts or 0) + (packet.duration or 0)
            self._ends[packet.stream_index] = max(end, self._ends.get(packet.stream_index, 0))
            if packet.stream_index != self.stream.index:
                continue
            if self.codec.name == "mpeg4":
                before, code, picture = bytes(packet).rpartition(_MPEG4_PICTURE)
                second_picture = code + picture if _MPEG4_PICTURE in before else b""
                self.is_packed |= bool(second_picture)
            yield packet
        if second_picture:  # FFmpeg holds a packed picture back until another packet comes.
            extra = av.Packet(second_picture)
            extra.dts = self._ends[self.stream.index]
            yield extra

    def packets_from(self, pts: int, dts: int) -> Iterator[av.Packet]:
        """Seek to the key frame with these stamps. There are no packets if it cannot be found."""
        try:
            self.container.seek(min(pts, dts), stream=self.stream)
        except av.FFmpegError:
            return
        for packet in dropwhile(lambda packet: packet.pts != pts, self.packets()):
            if packet.pts is None or packet.pts >= pts:  # Frames shown before a key frame need the one before it.
                yield packet

    def frames(
        self, packets: Iterable[av.Packet], needed: Callable[[int], bool] | None = None
    ) -> Iterator[av.VideoFrame]:
        """The frames of these packets, in the order of showing. Damaged packets are passed over.

        A frame whose stamp is not `needed`, or that an edit list hides, may be left out if no other builds on it.
        """
        for packet in chain(packets, [None]):  # None brings out the frames that the codec holds back.
            if packet and self.codec.name == "h264":  # In HEVC, a higher temporal layer may build on a skipped frame.
                is_spare = packet.is_discard or (needed and packet.pts is not None and not needed(packet.pts))
                self.codec.skip_frame = "NONREF" if is_spare else "DEFAULT"
            try:
                frames = self.codec.decode(packet)
            except av.FFmpegError:
                self.faults += 1
                continue
            for frame in frames:
                self.faults += frame.is_corrupt
                yield frame

    def is_cut_short(self, slack: float) -> bool:
        """After the last packet: whether the file says that more than `slack` seconds should follow."""
        if _lacks_its_end(self._path):
            return True
        if self.is_bare or self.may_jump:
            return False  # Its duration is an estimate.
        ends = (end * (self.container.streams[index].time_base or 0) for index, end in self._ends.items())
        return max(ends, default=0) + slack < (self.container.duration or 0) / av.time_base

    def close(self) -> None:
        self.container.close()


def _has(kind: av.ContainerFormat, flag: Flags) -> bool:
    return bool(kind.flags & flag.value)  # type: ignore[operator]


def _lacks_its_end(path: Path) -> bool:
    """Whether an AVI or a GIF is cut short. FFmpeg shortens their durations to match, which hides the loss."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(8)
        if head.startswith(b"GIF8"):
            file.seek(max(size - _TAIL, 0))
            return not file.read().rstrip(b"\0\r\n").endswith(b"\0;")
    stated_size = len(head) + int.from_bytes(head[4:], "little")
    # A recorder that never went back to fill in the length leaves all ones.
    return head.startswith(b"RIFF") and size < stated_size < 1 << 32
