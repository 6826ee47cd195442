"""Opening and checking what a job is given: the clip, the camera and the subject."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from tracker.arrays import Image
from tracker.errors import SaddletrackError
from tracker.geometry.camera import Camera
from tracker.geometry.camera_files import read_camera
from tracker.options import require_within
from tracker.scene.lens import default_camera
from tracker.settings import Clip, Lens
from tracker.tracking.clip_input import shown_subject
from tracker.video.reader import Video, open_video
from tracker.video.source import MAX_SIDE
from tracker.writing.drawing import Footage

_FOCAL_RANGE = (0.1, 100)
"""In long sides of the picture: from a view of 157° to one of 0.6°."""


def open_clip(clip: Clip) -> Video:
    return open_video(clip.path, start=clip.start, end=clip.end, capture_fps=clip.capture_fps, mirror=clip.mirror)


def footage_of(clip: Clip) -> Footage:
    @contextmanager
    def pictures() -> Iterator[Iterable[tuple[int, Image | None]]]:
        with open_clip(clip) as video:
            yield ((frame.index, frame.image) for frame in video.frames())

    return Footage(pictures, sound=clip.path)


def camera_for(lens: Lens, size: tuple[int, int]) -> Camera:
    if lens.camera is not None and lens.focal is not None:
        raise SaddletrackError("give a focal length or a camera file, not both")
    if lens.camera is not None:
        return read_camera(lens.camera, size, lens.camera_name)
    if lens.camera_name is not None:
        raise SaddletrackError(f"the camera name {lens.camera_name!r} needs a camera file")
    if lens.focal is None:
        return default_camera(size)
    shortest, longest = (share * max(size) for share in _FOCAL_RANGE)
    require_within("the focal length, in pixels,", lens.focal, shortest, longest)
    return Camera.from_focal(size, lens.focal, "as stated")


def checked_size(size: tuple[int, int]) -> tuple[int, int]:
    for side in size:
        require_within("the picture's width and height, in pixels,", side, 16, MAX_SIDE)
    width, height = size
    return int(width), int(height)


def check_subject_time(time: float | None, clip: Clip) -> None:
    if time is not None and not clip.start <= time < (clip.end or math.inf):
        raise SaddletrackError(f"the subject's time, {time:g} s, is not between the start and the end")


def check_subject(subject: tuple[float, ...] | None, size: tuple[int, int]) -> None:
    if subject is None:
        return
    x, y, box_width, box_height = subject if len(subject) == 4 else (*subject, 0, 0)
    width, height = size
    if not (-box_width <= x <= width and -box_height <= y <= height):
        raise SaddletrackError(f"the subject {shown_subject(subject)} lies outside the {width}×{height} picture")
