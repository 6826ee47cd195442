"""What OpenCV does not tell about a video file, asked of the ffmpeg program without decoding the clip."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from tracker.errors import SaddletrackError
from tracker.video.ffmpeg import FIRST_VIDEO, local_name, run_ffmpeg
from tracker.video.hdr import Transfer
from tracker.video.mirror_tag import has_mirror_tag
from tracker.video.packets import frame_times, read_packets

_PLAYLISTS = (b"ffconcat", b"#EXTM3U", b"<")
_TRANSFERS: dict[str, Transfer] = {"arib-std-b67": "hlg", "smpte2084": "pq"}
_HEAD = 1024
"""Bytes by which a file's kind is judged."""


@dataclass(frozen=True, kw_only=True)
class StreamFacts:
    """Facts about a file's first video stream."""

    size: tuple[int, int]
    """Width and height as stored."""
    codec: str
    first_field: int | None
    """For interlaced video, the parity of the rows that were taken first."""
    hdr: Transfer | None
    mirror_tag: bool
    duration: float | None
    """Seconds that the file claims to last, sound included."""
    times: list[float]
    """The sorted times of the frames that were looked at, in seconds from the first."""
    stamped: Literal["all", "some", "none"]
    """Which of those frames state when they are shown."""
    whole: bool
    """Whether these are all of the file's frames."""


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD)


def refuse_text(path: Path) -> None:
    """FFmpeg would draw some text files as pictures, and follow others to the files that they name."""
    head = _head(path)
    is_text = not re.search(rb"[\x00-\x08\x0e-\x1a]", head) or head.startswith((b"\xff\xfe", b"\xfe\xff", *_PLAYLISTS))
    if is_text and not head.startswith(b"YUV4MPEG2"):
        raise SaddletrackError(f"{path} is a text file, not a video")


def _refusal(path: Path, log: str) -> SaddletrackError:
    if re.search(r"Stream #.*: Video: (?!.*attached pic)", log):
        return SaddletrackError(f"the video {path} is damaged or cut short: it has no readable frame")
    if re.search(r"Stream #.*: Audio: ", log):
        return SaddletrackError(f"{path} holds sound only, and no video")
    if _head(path)[4:8] == b"ftyp" and "moov atom not found" in log:
        return SaddletrackError(f"the video {path} is cut short: its index is missing; copy or export it again")
    return SaddletrackError(f"{path} is not a video, or is too damaged to read")


def _reading(path: Path) -> tuple[str, ...]:
    return "-loglevel", "info", "-i", local_name(path), *FIRST_VIDEO


def _first_field(path: Path) -> int | None:
    """Headers often name the wrong field, so a decoded frame is asked."""
    log = run_ffmpeg(*_reading(path), "-vf", "showinfo", "-frames:v", "1", "-f", "null", "pipe:1").stderr
    field = re.search(r" i:([TB]) iskey:", log)
    return "TB".index(field[1]) if field else None


def _duration(log: str) -> float | None:
    clock = re.search(r"^  Duration: (\d+):(\d+):([\d.]+)", log, re.MULTILINE)
    return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3]) if clock else None


def probe(path: Path, seconds: float = 20.0) -> StreamFacts:
    """Read the header and the first `seconds` of packets, or say why the file is not a video."""
    done = run_ffmpeg(*_reading(path), "-c", "copy", "-t", f"{seconds:.3f}", "-f", "framecrc", "pipe:1")
    log = done.stderr
    size = re.search(r"^#dimensions 0: (\d+)x(\d+)", done.stdout, re.MULTILINE)
    codec = re.search(r"^#codec_id 0: (\w+)", done.stdout, re.MULTILINE)
    packets = next(iter(read_packets(done.stdout)), [])
    times = frame_times(packets)
    if not size or not codec or not times:
        raise _refusal(path, log)
    # The last video stream in the log is our copy of the one that counts.
    description = "".join(re.findall(r"^ +Stream #.*: Video: .*", log, re.MULTILINE)[-1:])
    interlaced = re.search(r"^ +Stream #.*: Video: .*[( ](top|bottom) (coded )?first", log, re.MULTILINE)
    has_stamps = [packet.shown is not None for packet in packets]
    duration = _duration(log)
    return StreamFacts(
        size=(int(size[1]), int(size[2])),
        codec=codec[1],
        first_field=_first_field(path) if interlaced else None,
        hdr=next((transfer for name, transfer in _TRANSFERS.items() if name in description), None),
        mirror_tag=bool(re.search("display ?matrix", log, re.IGNORECASE)) and has_mirror_tag(path),
        duration=duration,
        times=times,
        stamped="all" if all(has_stamps) else "some" if any(has_stamps) else "none",
        whole=duration is not None and duration < seconds,
    )
