"""What a live run keeps in order to write the files of `pose` at its end."""

import struct
import tempfile
from array import array
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import Self

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.files import writing_to
from tracker.render.overlay import picture_size
from tracker.results.evidence import FRAME, STEP, Evidence
from tracker.results.spool import Spool
from tracker.settings import OverlayOptions, Settings
from tracker.supervision import Supervisor
from tracker.tracking.keyframes import Keyframe
from tracker.video.live import Feed
from tracker.writing.drawing import Footage
from tracker.writing.saving import has_room

_HEADER = struct.Struct("<qq")
"""A frame's number, and the length of its JPEG."""
_JPEG_QUALITY = 80
"""Of 100. The pictures only lie under the overlay, which is compressed again."""


class Tape:
    """Pictures as JPEGs in a nameless file. Unlike an encoder's process, it outlives a Ctrl-C in the terminal."""

    def __init__(self, folder: Path, size: tuple[int, int]) -> None:
        self._file = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
        self._size = size

    def append(self, index: int, image: Image) -> None:
        _, jpeg = cv2.imencode(".jpg", cv2.resize(image, self._size), [cv2.IMWRITE_JPEG_QUALITY, _JPEG_QUALITY])
        unwritten = memoryview(_HEADER.pack(index, jpeg.size) + jpeg.tobytes())
        while unwritten:
            written = self._file.write(unwritten)
            unwritten = unwritten[written:]

    def pictures(self) -> Iterator[tuple[int, Image | None]]:
        """Every frame from 0 on. One that was dropped repeats the picture before it."""
        self._file.seek(0)
        following = 0
        image = None
        while header := self._file.read(_HEADER.size):
            index, length = _HEADER.unpack(header)
            yield from ((dropped, image) for dropped in range(following, index))
            image = np.asarray(cv2.imdecode(np.frombuffer(self._file.read(length), np.uint8), cv2.IMREAD_COLOR))
            following = index + 1
            yield index, image

    def close(self) -> None:
        self._file.close()


class LiveRecording:
    """The evidence of a live run, with a row for the dropped frames too.

    It also keeps the pictures of a feed that cannot be read again, if there is to be an `overlay`.
    """

    def __init__(self, folder: Path, settings: Settings, feed: Feed, overlay: OverlayOptions | None) -> None:
        self.notes: list[str] = []
        self.supervisor = Supervisor(
            has_room=lambda frames: has_room(folder, frames * settings.people, settings.hypotheses)
        )
        self._folder = folder
        self._steps = Spool(STEP, folder)
        self._frames = Spool(FRAME, folder)
        self._times = feed.times = array("d")
        self._taken = 0
        self._tape: Tape | None = None
        if overlay and feed.path is None:
            self._tape = Tape(folder, picture_size(feed.size, overlay.overlay_size))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._steps.__exit__()
        self._frames.__exit__()
        self._drop_tape()

    def _drop_tape(self) -> None:
        if self._tape:
            self._tape.close()
        self._tape = None

    def take(self, keyframe: Keyframe, steps: list[Array]) -> None:
        """A keyframe with its STEP records. The supervisor stops the run before the disk runs out."""
        dropped = [(index, self._times[index], False) for index in range(len(self._frames), keyframe.index)]
        with writing_to(self._folder):
            self._frames.append(np.array([*dropped, (keyframe.index, keyframe.time, True)], FRAME))
            self._steps.append(np.array(steps, STEP))
        try:
            if self._tape and keyframe.image is not None:
                self._tape.append(keyframe.index, keyframe.image)
        except OSError:
            self.supervisor.stopped = "disk full"
        self._taken += 1
        if self.supervisor.must_stop(self._taken, frames_each=len(self._frames) / self._taken):
            self._drop_tape()  # The room is needed for the result.

    @property
    def evidence(self) -> Evidence:
        return Evidence(self._steps, self._frames.take(np.arange(len(self._frames))))

    @property
    def footage(self) -> Footage | None:
        tape = self._tape
        return Footage(lambda: nullcontext(tape.pictures())) if tape else None
