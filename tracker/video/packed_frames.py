"""DivX and Xvid's "packed" B-frames, which ride in another frame's packet.

FFmpeg holds such a frame back until the next packet, so it loses the one in the last packet, and takes the encoder's
pauses for gaps in time. Taken out of its container, the same stream has one frame in each packet, with its own time.
"""

import re
import tempfile
from contextlib import ExitStack
from pathlib import Path

from tracker.errors import SaddletrackError
from tracker.video.ffmpeg import FIRST_VIDEO, local_name, run_ffmpeg
from tracker.video.probe import StreamFacts, probe

_HEAD = 1 << 20
"""Bytes in which the encoder's signature is looked for. Large AVI files reserve room for an index before it."""
_MAX_DELAY = 6
"""Frames by which an encoder's pauses may lengthen the container: its B-frames in a row, and one at each end."""


def is_packed(path: Path, facts: StreamFacts) -> bool:
    if facts.codec != "mpeg4":
        return False
    with path.open("rb") as file:
        return bool(re.search(rb"\x00\x00\x01\xb2DivX\d+(b|Build)\d+p", file.read(_HEAD)))


def unpack(path: Path, facts: StreamFacts, rate: float, cleanup: ExitStack) -> tuple[Path, int] | None:
    """A temporary copy of the bare stream, and its number of frames.

    None if it cannot be made, or if its times are not the container's.
    """
    try:
        folder = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="saddletrack-", ignore_cleanup_errors=True))
        bare = Path(folder, "stream.m4v")
        if run_ffmpeg("-i", local_name(path), *FIRST_VIDEO, "-c", "copy", "-f", "m4v", local_name(bare)).returncode:
            return None
        seconds = 2 * (facts.duration or 0) + 1
        own_times, container_times = (probe(file, seconds).times for file in (bare, path))
    except (OSError, SaddletrackError):
        return None
    if abs(own_times[-1] - container_times[-1]) * rate > _MAX_DELAY:
        return None
    return bare, len(set(own_times))  # The placeholders of packed frames repeat a time.
