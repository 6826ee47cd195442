"""Giving a video the sound of the footage that it was drawn from."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from tracker.arrays import Array
from tracker.errors import SaddletrackError
from tracker.files import atomic
from tracker.video.ffmpeg import FIRST_VIDEO, local_name, run_ffmpeg
from tracker.video.packets import read_packets

_OUT_OF_STEP = 0.15
"""Seconds between a picture and its sound, from which they are better not put together."""
_LOOKED_AT = 300
"""Packets of video, for where it starts and at which rate it plays."""
_RATE_ERROR = 1.5
"""The factor between that rate and the clip's, beyond which the file is slow motion or a time-lapse."""


def _opening_times(source: Path) -> list[float]:
    """The stamps of a file's first frames, as stored. There are none if it has no sound."""
    streams = (*FIRST_VIDEO, "-map", "0:a:0", "-c", "copy", "-frames:v", str(_LOOKED_AT))
    listing = run_ffmpeg("-copyts", "-i", local_name(source), *streams, "-f", "framecrc", "pipe:1").stdout
    packets = [packet for packet in next(iter(read_packets(listing)), []) if not packet.hidden]
    stamps = (packet.decoded if packet.shown is None else packet.shown for packet in packets)
    return sorted(stamp for stamp in stamps if stamp is not None)


def add_sound(video: Path, source: Path, times: Array, fps: float) -> None:
    """`video` plays at `fps`, and shows the frames of `source` that lie `times` seconds after its first.

    It is left as it is if the source has no sound, none that can be read, or none that would keep in step.
    """
    lead = times - np.arange(len(times)) / fps
    if len(times) < 2 or np.ptp(lead) > 2 * _OUT_OF_STEP or not source.is_file():
        return
    stamps = _opening_times(source)
    if len(stamps) < 2 or not 1 / _RATE_ERROR < fps * (stamps[-1] - stamps[0]) / (len(stamps) - 1) < _RATE_ERROR:
        return
    start = stamps[0] + (lead.min() + lead.max()) / 2
    filters = (
        f"atrim=start={start:.6f}:end={start + len(times) / fps:.6f}",
        f"asetpts=PTS-({start:.6f})/TB",
        "aresample=async=1:first_pts=0",  # Silence where the sound starts late or has gaps.
        "aformat=channel_layouts=mono|stereo:sample_rates=44100|48000",
    )
    with suppress(SaddletrackError), atomic(video) as partial:
        done = run_ffmpeg(
            *("-y", "-copyts", "-i", local_name(video), "-i", local_name(source), "-map", "0:v", "-map", "1:a:0"),
            *("-c:v", "copy", "-af", ",".join(filters), "-c:a", "aac", "-aac_coder", "fast"),
            *("-map_metadata", "-1", "-map_chapters", "-1"),  # Where and when it was filmed stays in the source.
            *("-movflags", "+faststart", "-f", "mp4", local_name(partial)),
        )
        if done.returncode:
            raise SaddletrackError(done.stderr)
