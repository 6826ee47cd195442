"""A video or a keypoint file as the pipeline takes it: its frames, twice, and the source of its keypoints."""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

from tracker.arrays import Array
from tracker.detection.scheduler import Scheduler
from tracker.errors import SaddletrackError
from tracker.geometry.camera import Camera
from tracker.settings import Settings
from tracker.threads import ahead
from tracker.tracking.carried import CarriedObject
from tracker.tracking.keyframes import Keyframe
from tracker.tracking.steering.sources import Source
from tracker.video.cuts import CutDetector
from tracker.video.reader import Frame

Wanted = Callable[[int, float], bool]
"""Whether the frame with this number and time is a keyframe. It is asked once for each, in their order."""
_DECODED_AHEAD = 8
"""Frames that may wait for the next stage: enough to bridge a slow one, and little memory."""


def shown_subject(subject: Sequence[float]) -> str:
    """As the user would type it."""
    return ",".join(f"{value:g}" for value in subject)


@dataclass(frozen=True, kw_only=True)
class ClipInput:
    """All pixels are those of the source picture, after any mirroring has been undone."""

    frames: Callable[[Wanted], Iterable[Frame]]
    """Each call goes through the clip again. Only wanted frames have a picture, and a keypoint file's have none."""
    schedule: Wanted
    frame_count: int | None
    """An estimate."""
    size: tuple[int, int]
    fps: float
    source: Source
    scheduler: Scheduler | None = None
    """None if the keypoints are another detector's."""
    camera: Camera | None = None
    rotate: int | None = None
    """These two if the user has given them."""
    start: float = 0.0
    mirrored: bool = False
    origin: dict[str, Any] = field(default_factory=dict)
    """The result's "source"."""
    notes: Callable[[], list[str]] = list
    """Of the input itself, once it has been gone through."""
    carried: CarriedObject | None = None
    """It is shown the pictures of the first decoding."""

    def first_decoding(self) -> AbstractContextManager[Iterator[tuple[Keyframe, bool]]]:
        """Every frame with its shot, and whether it is a keyframe. It is decoded in a thread of its own."""
        return ahead(self._with_shots(), _DECODED_AHEAD)

    def _with_shots(self) -> Iterator[tuple[Keyframe, bool]]:
        cuts = CutDetector()
        shot = 0
        latest = None

        def wanted(index: int, time: float) -> bool:
            nonlocal latest
            latest = index if self.schedule(index, time) else latest
            return latest == index or bool(self.carried and self.carried.wants(time))

        for frame in self.frames(wanted):
            if self.carried:
                self.carried.see(frame)
                frame = frame if frame.index == latest else replace(frame, image=None)
            shot += frame.image is not None and cuts.is_cut(frame.image)
            yield Keyframe(frame.index, frame.time, frame.image, shot), frame.index == latest

    def second_decoding(self, frames: Array, hurried: bool) -> AbstractContextManager[Iterator[Keyframe]]:
        """The keyframes among these SEEN_FRAME records, again; if `hurried`, without their pictures."""
        keyframes = frames[frames["fitted"]]
        blank = (
            Keyframe(index, time, None, shot) for index, time, shot in keyframes[["frame", "time", "shot"]].tolist()
        )
        return (
            nullcontext(blank)
            if hurried
            else ahead(self._with_pictures(blank, set(keyframes["frame"].tolist())), _DECODED_AHEAD)
        )

    def _with_pictures(self, blank: Iterable[Keyframe], indices: Container[int]) -> Iterator[Keyframe]:
        frames = (frame for frame in self.frames(lambda index, _: index in indices) if frame.index in indices)
        return (replace(keyframe, image=frame.image) for keyframe, frame in zip(blank, frames, strict=False))

    def network_calls(self) -> dict[str, int]:
        calls = self.scheduler.calls if self.scheduler else {}
        return {f"{network} network calls": count for network, count in calls.items()}

    def found_nobody(self, settings: Settings, notes: list[str]) -> SaddletrackError:
        when = "" if settings.subject_time is None else f"@{settings.subject_time:g}"
        where = f"at {shown_subject(self._as_stored(settings.subject))}{when} in" if settings.subject else "in"
        return SaddletrackError(" ".join([f"found nobody {where} {self.origin['name']}.", *notes, *self.notes()]))

    def subject_option(self, place: Sequence[float], time: float) -> str:
        """The value of --subject that names a point or a box at this time."""
        earlier = max(math.floor(1000 * time) / 1000, self.start)  # Rounding up would name the next frame.
        return f"{shown_subject(self._as_stored(place))}@{earlier:.10g}"

    def _as_stored(self, place: Sequence[float]) -> Sequence[float]:
        return mirrored_place(place, self.size[0]) if self.mirrored else place


def mirrored_place(place: Sequence[float], width: int) -> tuple[float, ...]:
    """A point or a box, in the mirror image of a picture so wide."""
    left, top, *sides = place
    right = left + sides[0] if sides else left
    return (width - 1 - right, top, *sides)
