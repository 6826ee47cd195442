"""FFmpeg's `framecrc` listing: a line for each packet, of stream, dts, pts, duration, size, checksum and flags."""

import re
from fractions import Fraction
from typing import NamedTuple

_DISCARDED = 4
"""The flag on a packet that an edit list hides, as in a clip trimmed on a phone."""
_UNSET = -(1 << 62)
"""A missing stamp is printed as the lowest 64-bit number."""


class Packet(NamedTuple):
    """Times are in seconds."""

    decoded: float | None
    shown: float | None
    duration: float
    hidden: bool


def read_packets(listing: str) -> list[list[Packet]]:
    """Each stream's packets, in the order of the file."""
    streams = []
    for stream, time_base in re.findall(r"^#tb (\d+): (\d+/[1-9]\d*)", listing, re.MULTILINE):
        tick = float(Fraction(time_base))
        lines = re.findall(rf"^{stream}, *(-?\d+), *(-?\d+), *(-?\d+),[^F\n]*(?:F=0x(\w+))?", listing, re.MULTILINE)
        streams.append(
            [
                Packet(
                    decoded=int(dts) * tick if int(dts) > _UNSET else None,
                    shown=int(pts) * tick if int(pts) > _UNSET else None,
                    duration=int(duration) * tick,
                    hidden=bool(int(flags or "0", 16) & _DISCARDED),
                )
                for dts, pts, duration, flags in lines
            ]
        )
    return streams


def frame_times(packets: list[Packet]) -> list[float]:
    """The sorted times of a video stream's frames, from the first.

    AVI and MPEG program streams leave out some or all of the times of showing. Those of decoding then stand in:
    they run a frame or two ahead, at the same pace.
    """
    visible = [packet for packet in packets if not packet.hidden]
    stamps = [packet.shown for packet in visible if packet.shown is not None]
    if len(stamps) < len(visible):
        stamps = [packet.decoded for packet in visible if packet.decoded is not None]
    if not stamps:
        return [0.0] * len(visible)
    # Frames timed before an opening key frame depend on data from before the file, and are never shown.
    first = min(stamps) if packets[0].hidden else stamps[0]
    return sorted(stamp - first for stamp in stamps if stamp >= first)
