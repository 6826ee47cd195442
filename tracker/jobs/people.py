"""One picture of everybody in a clip, with the `--subject` that picks each."""

from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.errors import SaddletrackError
from tracker.files import writing_to
from tracker.jobs.inputs import open_clip
from tracker.jobs.pose import video_input
from tracker.render.portraits import portrait, sheet
from tracker.results.spool import Spool
from tracker.results.staging import staged_files
from tracker.settings import MOST_PEOPLE, Clip, KeypointOptions, Progress, Settings
from tracker.supervision import Supervisor
from tracker.tracking.associate import associate
from tracker.tracking.clip_input import ClipInput
from tracker.tracking.detect import detect
from tracker.tracking.keyframes import SLACK, Keyframe
from tracker.tracking.occlusion import MEETING
from tracker.tracking.records import DETECTION, keypoints_in
from tracker.tracking.subject import SELECTION, extent
from tracker.video.framing import Framing
from tracker.video.reader import Video

_LONGEST_WHOLE = 8.0
_MOMENTS = 12
_MOMENT = 0.5
"""A clip of more seconds than the first is tracked only at so many moments, of so many seconds each."""
_NEARLY_PLAINEST = 0.9
"""Of a person's plainest view. They are listed at their first such view, so that little has to be followed backward."""
_SUFFIXES = (".jpg", ".jpeg", ".png")


class Listed(NamedTuple):
    subject: str
    """The value for --subject."""
    first: float
    last: float
    """Seconds, between which they were found."""


def run_people(clip: Clip, model: Path | None, picture: Path, overwrite: bool, progress: Progress) -> list[Listed]:
    """Write the `picture`, and return who is in it, the likeliest subject first."""
    if picture.suffix.lower() not in _SUFFIXES:
        raise SaddletrackError(f"the picture {picture} must end in one of {', '.join(_SUFFIXES)}")
    inputs = filter(None, (clip.path, model))
    with open_clip(clip) as video, staged_files([picture], overwrite=overwrite, inputs=inputs) as staging:
        listed, image = _everybody(clip, video, model, progress)
        with writing_to(staging.folder):
            (staging.folder / picture.name).write_bytes(cv2.imencode(picture.suffix, image)[1].tobytes())
    return listed


def _moments(given: ClipInput, video: Video, seconds: float) -> Iterator[tuple[Keyframe, bool]]:
    """Each is a shot of its own."""
    for shot, since in enumerate(given.start + np.linspace(0, seconds - 2 * _MOMENT, _MOMENTS)):
        for frame in video.frames(given.schedule, since=since):
            yield Keyframe(frame.index, frame.time, frame.image, shot), frame.image is not None
            if frame.time >= since + _MOMENT:
                break


def _plain_view(own: Array) -> int:
    """The position of one among a person's SUMMARY records."""
    plainness = own["body_heat"] + np.minimum(own["clearance"], MEETING)
    return int(np.argmax(plainness >= _NEARLY_PLAINEST * plainness.max()))


def _box(record: Array, size: tuple[int, int]) -> Array:
    """(2, 2) the corners, in whole pixels."""
    return extent(keypoints_in(record), SELECTION.outline).clip(0, np.subtract(size, 1)).round()


def _with_sides(corners: Array) -> tuple[float, ...]:
    return (*corners.min(axis=0).tolist(), *np.maximum(np.ptp(corners, axis=0), 1).tolist())


def _portraits(video: Video, views: Iterable[Array], framing: Framing) -> Iterator[Image]:
    for view in views:
        frame = next(video.frames(since=float(view["time"]) - SLACK))
        assert frame.image is not None
        yield portrait(framing.apply(frame.image), _with_sides(framing.from_source(_box(view, video.size))))


def _everybody(clip: Clip, video: Video, model: Path | None, progress: Progress) -> tuple[list[Listed], Image]:
    settings = Settings(people=MOST_PEOPLE)
    given = video_input(clip, video, KeypointOptions(model=model), settings)
    seconds = (video.frame_count or 0) / video.fps
    with Spool(DETECTION) as records:
        decoding = given.first_decoding() if seconds <= _LONGEST_WHOLE else nullcontext(_moments(given, video, seconds))
        with decoding as frames:
            detect(Supervisor(progress).through(frames, "looking for people", None), given.source, records)
        summaries, people, _ = associate(records, settings)
        if not people:
            raise given.found_nobody(settings, notes=[])
        views = records.take(np.array([person.rows[_plain_view(summaries[person.rows])] for person in people]))
    listed = [
        Listed(
            given.subject_option(_with_sides(_box(view, video.size)), float(view["time"])),
            *summaries["time"][person.rows[[0, -1]]].tolist(),
        )
        for person, view in zip(people, views, strict=True)
    ]
    portraits = list(_portraits(video, views, Framing(video.size, turn=clip.rotate or 0)))
    return listed, sheet(portraits, [f"--subject {one.subject}" for one in listed])
