"""Track one object through a video."""

import itertools
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from tracker.errors import SaddletrackError
from tracker.objects.ellipse import visible_part
from tracker.objects.follower import Estimate, ObjectSettings, ObjectTracker, Status
from tracker.render.object_overlay import draw_object
from tracker.render.window import drag_box
from tracker.results.staging import staged_folder
from tracker.results.track_csv import ObjectTrack, write_track_csv
from tracker.threads import ahead
from tracker.video.reader import open_video
from tracker.video.writer import VideoWriter

__all__ = ["track_object"]

_TRACK = "track.csv"
_OVERLAY = "overlay.mp4"
_DECODED_AHEAD = 4
"""Frames that may wait for the tracker."""


def _as_track(indices: list[int], times: list[float], estimates: list[Estimate], damage: str | None) -> ObjectTrack:
    statuses = np.array([estimate.status.value for estimate in estimates])
    boxes = np.array([estimate.box for estimate in estimates], float)
    ellipses = np.array([estimate.ellipse for estimate in estimates], float)
    lost = statuses == Status.LOST
    boxes[lost] = ellipses[lost] = np.nan
    confidences = np.array([estimate.confidence for estimate in estimates])
    return ObjectTrack(np.array(indices), np.array(times), boxes, ellipses, confidences, statuses, damage)


def track_object(
    video: Path | str,
    box: Sequence[float] | None = None,
    *,
    output: Path | str | None = None,
    overlay: bool = True,
    overwrite: bool = False,
    start: float = 0.0,
    end: float | None = None,
    seed: int = 0,
    settings: ObjectSettings | None = None,
    progress: Callable[[int, int | None], None] | None = None,
) -> ObjectTrack:
    """Follow what `box` (left, top, width, height in pixels) holds in the frame at `start` seconds.

    Without a box, the user drags one in a window. With an `output` folder, track.csv is written
    there, and overlay.mp4 unless `overlay` is false. `progress` is told the number of frames done
    and, if known, of all frames. Bad input raises SaddletrackError.
    """
    with open_video(video, start=start, end=end) as clip, ExitStack() as stack:
        frames = stack.enter_context(ahead(clip.frames(), _DECODED_AHEAD))
        first = next(frames)
        assert first.image is not None
        if box is None:
            box = drag_box(first.image, "give the box as X,Y,W,H with --box")
        box = visible_part(box, first.image)
        writer = None
        overlay_failure = None
        staging = None
        if output is not None:
            names, obsolete = ([_TRACK, _OVERLAY], []) if overlay else ([_TRACK], [_OVERLAY])
            staging = stack.enter_context(
                staged_folder(
                    Path(output), "object", names, overwrite=overwrite, inputs=[Path(video)], obsolete=obsolete
                )
            )
        encoding = stack.enter_context(ExitStack())
        if staging and overlay:
            writer = encoding.enter_context(VideoWriter(staging.folder / _OVERLAY, clip.size, clip.fps))

        tracker = ObjectTracker(first.image, box, seed=seed, settings=settings)
        indices: list[int] = []
        times: list[float] = []
        estimates: list[Estimate] = []
        for frame in itertools.chain([first], frames):
            assert frame.image is not None
            if estimates:
                steps = round((frame.time - times[-1]) * clip.fps)
                tracker.update(frame.image, max(steps, 1))
            indices.append(frame.index)
            times.append(frame.time)
            estimates.append(tracker.estimate)
            if writer:
                try:
                    writer.write(draw_object(frame.image, tracker.estimate))
                except SaddletrackError as error:  # A failed overlay must not cost the track.
                    overlay_failure = error
                    writer = None
            if progress:
                progress(len(estimates), clip.frame_count)

        track = _as_track(indices, times, estimates, clip.damage)
        if staging:
            write_track_csv(track, staging.folder / _TRACK)
        try:
            with encoding:  # An encoder may also fail after it has taken the last frame.
                if overlay_failure:
                    raise overlay_failure
        except SaddletrackError as error:
            assert staging
            staging.partial = True
            raise SaddletrackError(f"{error}; {_TRACK} is whole") from error
    return track
