"""What OpenCV does not tell about a video file, asked of the ffmpeg program without decoding the clip."""

import re
import subprocess
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

from tracker.errors import SaddletrackError
from tracker.video.ffmpeg import ffmpeg_command, local_name

_DISCARDED = 4
"""FFmpeg's flag on a packet that an edit list hides, as in a clip trimmed on a phone."""
_PLAYLISTS = (b"ffconcat", b"#EXTM3U", b"<")
_FIRST_VIDEO = ("-map", "0:V:0")  # The capital V leaves out cover art.


@dataclass(frozen=True)
class Probe:
    """Facts about a file's first video stream."""

    size: tuple[int, int]
    """Width and height as stored."""
    first_field: int | None
    """For interlaced video, the parity of the rows that were taken first."""
    duration: float | None
    """Seconds that the file claims to last, sound included."""
    times: list[float]
    """The sorted times of the frames that were looked at, in seconds from the first."""
    whole: bool
    """Whether these are all of the file's frames."""


def _ask(path: Path, before: tuple[str, ...], after: tuple[str, ...]) -> subprocess.CompletedProcess[str]:
    command = ffmpeg_command(*before, "-i", local_name(path), *_FIRST_VIDEO, *after, "pipe:1")
    return subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace")


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(1024)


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


def _frame_times(listing: str) -> list[float]:
    """Read the `framecrc` format: a line for each packet, of stream, dts, pts, duration, size, checksum and flags."""
    tick = re.search(r"^#tb 0: (\d+/\d+)", listing, re.MULTILINE)
    packets = re.findall(r"^0, *-?\d+, *(-?\d+),[^F\n]*(?:F=0x(\w+))?", listing, re.MULTILINE)
    shown = [int(stamp) for stamp, flags in packets if not int(flags or "0", 16) & _DISCARDED]
    if not tick or not shown:
        return []
    # Frames timed before an opening key frame depend on data from before the file, and are never shown.
    first = shown[0] if shown[0] == int(packets[0][0]) else min(shown)
    seconds = float(Fraction(tick[1]))
    return sorted((stamp - first) * seconds for stamp in shown if stamp >= first)


def _first_field(path: Path) -> int | None:
    """Headers often name the wrong field, so a decoded frame is asked."""
    log = _ask(path, ("-loglevel", "info"), ("-vf", "showinfo", "-frames:v", "1", "-f", "null")).stderr
    field = re.search(r" i:([TB]) iskey:", log)
    return "TB".index(field[1]) if field else None


def probe(path: Path, seconds: float = 20.0) -> Probe:
    """Read the header and the first `seconds` of packets, or say why the file is not a video."""
    done = _ask(path, ("-loglevel", "info"), ("-c", "copy", "-t", f"{seconds:.3f}", "-f", "framecrc"))
    size = re.search(r"^#dimensions 0: (\d+)x(\d+)", done.stdout, re.MULTILINE)
    times = _frame_times(done.stdout)
    if not size or not times:
        raise _refusal(path, done.stderr)
    interlaced = re.search(r"^ +Stream #.*: Video: .*[( ](top|bottom) (coded )?first", done.stderr, re.MULTILINE)
    clock = re.search(r"^  Duration: (\d+):(\d+):([\d.]+)", done.stderr, re.MULTILINE)
    duration = 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3]) if clock else None
    return Probe(
        size=(int(size[1]), int(size[2])),
        first_field=_first_field(path) if interlaced else None,
        duration=duration,
        times=times,
        whole=duration is not None and duration < seconds,
    )


def lacks_its_end(path: Path) -> bool:
    """Whether an AVI or a GIF is cut short. FFmpeg shortens their durations to match, which hides the loss."""
    head, size = _head(path), path.stat().st_size
    if head.startswith(b"GIF8"):
        with path.open("rb") as file:
            file.seek(max(size - 1024, 0))
            return not file.read().rstrip(b"\0\r\n").endswith(b"\0;")
    # A recorder that never went back to fill in the length leaves all ones.
    return head.startswith(b"RIFF") and size < 8 + int.from_bytes(head[4:8], "little") < 1 << 32


def has_errors_after(path: Path, time: float) -> bool:
    """Whether reading from `time` to the end meets damage. If not, the sound merely outlasts the picture."""
    return bool(_ask(path, ("-ss", f"{max(time - 1, 0):.3f}"), ("-f", "null")).stderr.strip())
