"""Whether a video that ended early is damaged, or merely shorter than its sound."""

import re
from pathlib import Path

from tracker.video.ffmpeg import FIRST_VIDEO, local_name, run_ffmpeg
from tracker.video.packets import frame_times, read_packets

_TAIL = 1024
"""Bytes in which a GIF's trailer is looked for, since some writers pad the file."""


def lacks_its_end(path: Path) -> bool:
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


def is_cut_short(path: Path, last_time: float, duration: float, slack: float) -> bool:
    """Whether more should follow the frame at `last_time`, in a file that claims `duration`. All are in seconds.

    The packets are asked first, because decoding from the middle of a healthy stream draws complaints too.
    """
    done = run_ffmpeg("-i", local_name(path), *FIRST_VIDEO, "-map", "0:a?", "-c", "copy", "-f", "framecrc", "pipe:1")
    streams = read_packets(done.stdout)
    if streams and max(frame_times(streams[0]), default=0.0) > last_time + slack:
        return True  # There are packets that gave no frames.
    if re.search("partial file|ended prematurely", done.stderr):
        return True
    ends = ((packet.shown or packet.decoded or 0.0) + packet.duration for packets in streams for packet in packets)
    if max(ends, default=0.0) + slack >= duration:
        return False
    # Some containers only estimate their duration, so falling short of it proves nothing without an error.
    return _has_errors(done.stderr) or has_decoding_errors(path, start=max(last_time - 1, 0))


def has_decoding_errors(path: Path, start: float = 0.0) -> bool:
    """Decodes from `start`, in seconds, to the end."""
    seeking = ("-ss", f"{start:.3f}") if start else ()
    return _has_errors(run_ffmpeg(*seeking, "-i", local_name(path), *FIRST_VIDEO, "-f", "null", "pipe:1").stderr)


def _has_errors(log: str) -> bool:
    """Our own output complains when a variable rate puts two frames into one of its steps, which is no damage."""
    return any(not re.match(r"\[(null|framecrc) @| *Last message repeated", line) for line in log.splitlines())
