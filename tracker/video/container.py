"""Opening a video file with PyAV, or saying why it is none."""

import re
from pathlib import Path
from typing import Any

import av
from av.container import Flags, InputContainer
from av.stream import Disposition

from tracker.errors import SaddletrackError

_PLAYLISTS = (b"ffconcat", b"#EXTM3U", b"<")
_HEAD = 1024
"""Bytes by which a file's kind is judged."""
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
"""Earlier versions of PyAV refuse a file with a tag that is not UTF-8, unless they are given this."""


def local_name(path: Path) -> str:
    """A name that FFmpeg cannot take for a URL or another protocol."""
    return f"file:{path.absolute()}"


def open_container(path: Path) -> tuple[InputContainer, av.VideoStream]:
    """The file, which the caller must close, and its first video stream that is not cover art."""
    with path.open("rb") as file:
        head = file.read(_HEAD)
    if _is_text(head):
        raise SaddletrackError(f"{path} is a text file, not a video")
    try:
        container = av.open(local_name(path), **_ANY_TAGS)
    except av.FFmpegError as error:
        if head[4:8] == b"ftyp":
            cause = "is damaged or cut short: its index is missing; copy or export it again"
            raise SaddletrackError(f"the video {path} {cause}") from error
        raise SaddletrackError(f"{path} is not a video, or is too damaged to read") from error
    # The stamps that FFmpeg would make up put B-frames out of order.
    container.flags &= ~Flags.gen_pts.value
    for stream in container.streams.video:
        if not stream.disposition & Disposition.attached_pic:
            return container, stream
    with container:
        cause = "holds sound only, and no video" if container.streams.audio else "is not a video"
    raise SaddletrackError(f"{path} {cause}")


def _is_text(head: bytes) -> bool:
    """FFmpeg would draw some text files as pictures, and follow others to the files that they name."""
    if head.startswith(b"YUV4MPEG2"):
        return False
    return not re.search(rb"[\x00-\x08\x0e-\x1a]", head) or head.startswith((b"\xff\xfe", b"\xfe\xff", *_PLAYLISTS))
