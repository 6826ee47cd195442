"""Reading a clip out of its order: at a few moments spread over it, or backward."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tracker.association.census import Moment
from tracker.association.keyframes import Keyframe
from tracker.errors import SaddletrackError
from tracker.jobs.inputs import open_clip
from tracker.pose.filtering.frames import FrameSchedule
from tracker.settings import Clip
from tracker.video.cuts import CutDetector
from tracker.video.framing import FramedVideo, Framing
from tracker.video.reader import Frame

_MOTION_TIME = 0.1
"""Seconds between the two pictures of a moment."""
_LEAST_SPACING = 0.3
"""Seconds between moments."""
_SEEK_FRAMES = 150
"""Between moments. Up to this, decoding through is about as quick as opening the file again."""
_BACKWARD_RATE = 15.0
"""Frames in a second."""
_PIECE_BYTES = 160 << 20
_LONGEST_PIECE = 4.0
"""A clip is read backward in pieces, each decoded forward and held: of so many bytes and seconds, at most."""
_SLACK = 1e-4
"""Seconds."""


def frames_between(
    clip: Clip, framing: Framing, start: float, end: float | None, wanted: Callable[[int, float], bool]
) -> Iterator[Frame]:
    """Those that are wanted. There may be none: a stated length can be wrong, and a time-lapse has long gaps."""
    with suppress(SaddletrackError), open_clip(replace(clip, start=start, end=end)) as video:
        yield from (frame for frame in FramedVideo(video, framing).frames(wanted) if frame.image is not None)


def _moments_at(clip: Clip, framing: Framing, times: list[float], fps: float) -> Iterator[Moment]:
    """In one reading of the file."""
    due = [time + delay for time in times for delay in (0.0, _MOTION_TIME)]

    def wanted(_: int, time: float) -> bool:
        if not due or time < due[0] - _SLACK:
            return False
        due.pop(0)
        return True

    end = min(times[-1] + _MOTION_TIME + 3 / fps, clip.end or np.inf)
    frames = frames_between(clip, framing, times[0], end, wanted)
    for frame in frames:
        following = next(frames, None)
        assert frame.image is not None
        if following is None:
            yield Moment(frame.time, frame.image, next_image=None, interval=0.0)
        else:
            yield Moment(frame.time, frame.image, following.image, interval=following.time - frame.time)


def moments(clip: Clip, framing: Framing, most: int) -> Iterator[Moment]:
    """Evenly from the clip's first frame on. Of a clip whose length is unknown, one a second."""
    with open_clip(clip) as video:
        fps = video.fps
        duration = video.frame_count / fps if video.frame_count else float(most)
    count = int(np.clip(duration / _LEAST_SPACING, 1, most))
    spacing = duration / (count - 0.5)
    times = [clip.start + number * spacing for number in range(count)]
    for group in [[time] for time in times] if spacing * fps > _SEEK_FRAMES else [times]:
        yield from _moments_at(clip, framing, group, fps)


def backward(clip: Clip, framing: Framing, later: Keyframe) -> Iterator[Keyframe]:
    """The frames before this one, the latest first, as far as the start of its shot."""
    assert later.image is not None
    length = min(_PIECE_BYTES / later.image.nbytes / _BACKWARD_RATE, _LONGEST_PIECE)
    cuts = CutDetector()
    cuts.is_cut(later.image)
    end = later.time
    while end > clip.start + _SLACK:
        start = max(end - length, clip.start)
        piece = list(frames_between(clip, framing, start, end, FrameSchedule(_BACKWARD_RATE)))
        while piece:
            frame = piece.pop()
            assert frame.image is not None
            if cuts.is_cut(frame.image):
                return
            yield Keyframe(frame.index, frame.time, frame.image)
        end = start
