"""What a live run keeps in order to write the files of `pose` at its end."""

import struct
import tempfile
from array import array
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

import cv2
import numpy as np

from tracker.arrays import Image
from tracker.association.keyframes import Keyframe, Observation
from tracker.geometry.camera import Camera
from tracker.jobs.recording import Recording
from tracker.render.overlay import picture_size
from tracker.settings import OverlayOptions, Settings
from tracker.video.live import Feed
from tracker.writing.drawing import Footage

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


class LiveRecording(Recording):
    """A Recording with a row for the dropped frames too, and with the pictures of a feed that cannot be read again."""

    def __init__(
        self, folder: Path, camera: Camera, settings: Settings, feed: Feed, overlay: OverlayOptions | None
    ) -> None:
        super().__init__(folder, camera, settings)
        self._times = feed.times = array("d")
        self._tape: Tape | None = None
        if overlay and feed.path is None:
            self._tape = Tape(folder, picture_size(camera.size, overlay.overlay_size))

    def __exit__(self, *_: object) -> None:
        super().__exit__()
        self._drop_tape()

    def _drop_tape(self) -> None:
        if self._tape:
            self._tape.close()
        self._tape = None

    def take(self, keyframe: Keyframe, observations: list[Observation]) -> None:
        for dropped in range(len(self), keyframe.index):
            self.add(dropped, self._times[dropped], None)
        self.add(keyframe.index, keyframe.time, (keyframe, observations))
        try:
            if self._tape and keyframe.image is not None:
                self._tape.append(keyframe.index, keyframe.image)
        except OSError:
            self._drop_tape()
            self.stop("disk full")
        if self.stopped:
            self._drop_tape()  # The room is needed for the result.

    def stop(self, reason: str) -> None:
        if not self.stopped:
            super().stop(reason)

    @property
    def footage(self) -> Footage | None:
        tape = self._tape
        return Footage(lambda: nullcontext(tape.pictures())) if tape else None
