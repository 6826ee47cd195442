"""Writing overlay.mp4 from a result and its footage."""

import bisect
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tracker.analysis.bouts import Bout
from tracker.analysis.commentary import Commentary
from tracker.arrays import Array, Image
from tracker.render.captions import Caption, captions_of
from tracker.render.figures import Figure
from tracker.render.overlay import Overlay
from tracker.settings import Progress
from tracker.threads import ahead
from tracker.video.sound import add_sound
from tracker.video.writer import VideoWriter

_WAITING = 3
"""Frames that may wait to be drawn on, and to be encoded. Each of the three stages has a thread."""
_TRAIL = 3.0
"""Seconds of an object's path that are shown: about one repetition."""


class Footage(NamedTuple):
    open: Callable[[], AbstractContextManager[Iterable[tuple[int, Image | None]]]]
    """Opens the input again, as numbered pictures."""
    sound: Path | None = None
    """The file that may have sound for them."""


@dataclass(frozen=True)
class Drawing:
    overlay: Overlay
    frames: Array
    """FRAME records."""
    fps: float
    commentary: Commentary
    bouts: list[Bout]
    carried: dict[str, Any] | None = None
    """A followed object, as a result's info has it."""

    def write(
        self,
        path: Path,
        footage: Footage,
        coming: Iterator[tuple[int, list[Figure]]],
        progress: Progress,
        cancelled: Callable[[], bool],
    ) -> int | None:
        """Draw the `coming` figures on their frames. If that is cancelled, returns the last frame that was drawn."""
        with (
            footage.open() as source,
            ahead(source, _WAITING) as pictures,
            ahead(self._drawn(pictures, coming), _WAITING) as drawn,
            VideoWriter(path, self.overlay.size, self.fps) as writer,
        ):
            for done, (index, picture) in enumerate(drawn, 1):
                writer.write(picture)
                progress("drawing", done, len(self.frames))
                if done < len(self.frames) and cancelled():
                    return index
        if footage.sound:
            add_sound(path, footage.sound, self.frames["time"], self.fps)
        return None

    def _drawn(
        self, pictures: Iterable[tuple[int, Image | None]], coming: Iterator[tuple[int, list[Figure]]]
    ) -> Iterator[tuple[int, Image]]:
        due, figures = next(coming)
        for frame, (index, image) in zip(self.frames, pictures, strict=False):
            shown = figures if index == due else []
            time = float(frame["time"])
            yield index, self.overlay.draw(image, shown, self._headline(shown, time), self._trail(time))
            if index == due:
                due, figures = next(coming, (-1, []))

    def _trail(self, time: float) -> Array | None:
        """(N, 2) the object's latest pixels."""
        if self.carried is None:
            return None
        recent = slice(*(bisect.bisect(self.carried["time"], limit + 1e-4) for limit in (time - _TRAIL, time)))
        return np.column_stack([self.carried["u"][recent], self.carried["v"][recent]])

    def _headline(self, figures: list[Figure], time: float) -> list[Caption]:
        """What the first figure is doing."""
        comment = self.commentary.at(figures[0].person, time, self.bouts) if figures else None
        if comment is None:
            return []
        whose = f"{figures[0].person}: " if any(figure.person for figure in figures) else ""
        return captions_of(whose + comment.heading, comment.details)
