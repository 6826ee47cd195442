"""Track one object through a video."""

import itertools
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from tracker.files import prepare_folder
from tracker.objects.ellipse import visible_part
from tracker.objects.follower import Estimate, ObjectSettings, ObjectTracker, Status
from tracker.render.object_overlay import draw_object
from tracker.render.window import drag_box
from tracker.results.track_csv import ObjectTrack, write_track_csv
from tracker.threads import ahead
from tracker.video.reader import open_video
from tracker.video.writer import VideoWriter

__all__ = ["track_object"]

_TRACK, _OVERLAY = "track.csv", "overlay.mp4"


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
        frames = stack.enter_context(ahead(clip.frames(), 4))
        first = next(frames)
        assert first.image is not None
        if box is None:
            box = drag_box(first.image, "give the box as X,Y,W,H with --box")
        box = visible_part(box, first.image)
        writer = None
        if output is not None:
            prepare_folder(Path(output), (_TRACK, _OVERLAY) if overlay else (_TRACK,), overwrite)
            if overlay:
                writer = stack.enter_context(VideoWriter(Path(output, _OVERLAY), clip.size, clip.fps))

        tracker = ObjectTracker(first.image, box, seed=seed, settings=settings)
        indices: list[int] = []
        times: list[float] = []
        estimates: list[Estimate] = []
        for frame in itertools.chain([first], frames):
            assert frame.image is not None
            if estimates:
                tracker.update(frame.image, max(round((frame.time - times[-1]) * clip.fps), 1))
            indices.append(frame.index)
            times.append(frame.time)
            estimates.append(tracker.estimate)
            if writer:
                writer.write(draw_object(frame.image, tracker.estimate))
            if progress:
                progress(len(estimates), clip.frame_count)

        statuses = np.array([estimate.status.value for estimate in estimates])
        outlines = np.array([(*estimate.box, *estimate.ellipse) for estimate in estimates])
        outlines[statuses == Status.LOST] = np.nan
        confidences = np.array([estimate.confidence for estimate in estimates])
        track = ObjectTrack(
            np.array(indices), np.array(times), outlines[:, :4], outlines[:, 4:], confidences, statuses, clip.damage
        )
        if output is not None:
            write_track_csv(track, Path(output, _TRACK))
    return track
