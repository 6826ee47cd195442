"""The mirroring in an MP4 or QuickTime file's display matrix, of which FFmpeg and OpenCV report only the angle."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

_HEADER = struct.Struct(">I4s")
_MATRIX_AND_SIZE = struct.Struct(">ii4xii16xII")
"""How a track's header ends: of its 3×3 matrix the upper left four, and its width and height."""


def _boxes(file: BinaryIO, start: int, end: int, kind: bytes) -> Iterator[tuple[int, int]]:
    """Where the content of each box of this kind starts and ends."""
    while start + _HEADER.size <= end:
        file.seek(start)
        size, found = _HEADER.unpack(file.read(_HEADER.size))
        if size == 1:  # A 64-bit size follows.
            size = int.from_bytes(file.read(8))
        stop = min(start + size, end) if size else end
        if stop < file.tell():
            return
        if found == kind:
            yield file.tell(), stop
        start = stop


def has_mirror_tag(path: Path) -> bool:
    """Whether the first track with a picture is to be turned upside down like a page, before it is rotated."""
    with path.open("rb") as file:
        movies = _boxes(file, 0, path.stat().st_size, b"moov")
        tracks = (track for movie in movies for track in _boxes(file, *movie, b"trak"))
        for start, end in (header for track in tracks for header in _boxes(file, *track, b"tkhd")):
            if end - start >= _MATRIX_AND_SIZE.size:
                file.seek(end - _MATRIX_AND_SIZE.size)
                a, b, c, d, width, _ = _MATRIX_AND_SIZE.unpack(file.read(_MATRIX_AND_SIZE.size))
                if width:
                    return a * d < b * c
    return False
