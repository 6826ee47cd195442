"""The main job, from a video or from another detector's keypoints."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from tracker.detection.readers.files import frame_range, read_keypoints
from tracker.detection.readers.video_match import read_for_video
from tracker.detection.scheduler import HEAVY
from tracker.jobs.inputs import camera_for, check_subject, check_subject_time, checked_size, footage_of, open_clip
from tracker.jobs.mirroring import mirrored_camera, mirrored_people, mirrored_subject
from tracker.jobs.sources import Detecting, stored_source
from tracker.options import require_within
from tracker.pipeline import track
from tracker.pose.rehearsal import load_kernels
from tracker.results.staging import Staging
from tracker.settings import Clip, KeypointOptions, Lens, ObjectOptions, Settings, Target
from tracker.supervision import Supervisor, interruptible
from tracker.tracking.carried import CarriedObject
from tracker.tracking.clip_input import ClipInput, Wanted, mirrored_place
from tracker.tracking.keyframes import FrameSchedule
from tracker.tracking.redetect import WORKERS
from tracker.video.reader import Frame, Video
from tracker.writing.drawing import Footage
from tracker.writing.provenance import identity, source_of
from tracker.writing.saving import Outcome, Saving, has_room, staged_result


def _run(clip: ClipInput, settings: Settings, target: Target, staging: Staging, footage: Footage) -> Outcome:
    def is_room_for(frames: int) -> bool:
        return has_room(staging.folder, frames * settings.people, settings.hypotheses)

    with interruptible() as interrupted:
        saving = Saving(staging, footage if target.overlay else None, target.progress, interrupted.is_set, look=target)
        return track(clip, settings, saving, Supervisor(target.progress, interrupted, is_room_for))


def video_input(clip: Clip, video: Video, points: KeypointOptions, settings: Settings) -> ClipInput:
    """Without a camera. The subject in the `settings` is in the pixels of the video as it is given."""
    stored = None
    detecting = None
    if points.keypoints is None:
        detecting = Detecting(points, settings)
        source = detecting.source(settings, video.size, rotate=clip.rotate or 0, photo=video.frame_count == 1)
    else:
        stored = read_for_video(points.keypoints, points.layout, clip.path, points.keypoint_size)
        stored = mirrored_people(stored, width=video.size[0]) if clip.mirror else stored
        source = stored_source(stored, settings, video.size)
    return ClipInput(
        frames=video.frames,
        schedule=FrameSchedule(settings.effort.fit_rate, preferred=stored),
        frame_count=video.frame_count,
        size=video.size,
        fps=video.fps,
        source=source,
        scheduler=detecting.scheduler if detecting else None,
        rotate=clip.rotate,
        start=clip.start,
        mirrored=clip.mirror,
        origin=source_of(clip, video),
        notes=lambda: [*filter(None, [video.damage]), *(detecting.notes if detecting else ())],
    )


def _get_ready(clip: ClipInput) -> None:
    """Load what the later stages need, on the core that `detect` leaves idle. They meet any failure themselves."""
    if clip.scheduler:
        for _ in range(1 if clip.frame_count == 1 else WORKERS):
            clip.scheduler.load(HEAVY)
    load_kernels()


def run_pose(
    clip: Clip,
    points: KeypointOptions,
    lens: Lens,
    settings: Settings,
    target: Target,
    carried: ObjectOptions | None = None,
) -> Outcome:
    with open_clip(clip) as video, staged_result(target, clip, points, lens) as staging:
        camera = camera_for(lens, video.size)
        check_subject(settings.subject, video.size)
        check_subject_time(settings.subject_time, clip)
        if clip.mirror:
            camera = mirrored_camera(camera)
            settings = mirrored_subject(settings, width=video.size[0])
        given = replace(video_input(clip, video, points, settings), camera=camera if lens.known else None)
        if carried and carried.object:
            box = mirrored_place(carried.object, video.size[0] + 1) if clip.mirror else carried.object
            given = replace(given, carried=CarriedObject(box, carried.object_size, settings.seed))
        with ThreadPoolExecutor(1) as spare_core:
            spare_core.submit(_get_ready, given)
            return _run(given, settings, target, staging, footage_of(clip))


def run_lift(
    path: Path,
    *,
    layout: str | None,
    size: tuple[int, int],
    fps: float,
    mirror: bool = False,
    lens: Lens,
    settings: Settings,
    target: Target,
) -> Outcome:
    require_within("the frame rate", fps, 0.5, 10_000)
    size = checked_size(size)
    camera = camera_for(lens, size)
    check_subject(settings.subject, size)
    stored = read_keypoints(path, layout, size)
    if mirror:
        stored = mirrored_people(stored, width=size[0])
        camera = mirrored_camera(camera)
        settings = mirrored_subject(settings, width=size[0])
    indices = frame_range(stored, path)
    settings = replace(settings, cues=("keypoints",))
    schedule = FrameSchedule(settings.effort.fit_rate, preferred=stored)

    def frames(wanted: Wanted) -> Iterator[Frame]:
        for index in indices:
            wanted(index, index / fps)
            yield Frame(index, index / fps, image=None)

    given = ClipInput(
        frames=frames,
        schedule=lambda index, time: index not in stored or schedule(index, time),  # Or else a gap would be filled in.
        frame_count=len(indices),
        size=size,
        fps=fps,
        source=stored_source(stored, settings, size),
        camera=camera,
        rotate=0,
        mirrored=mirror,
        origin=identity(path, mirror=mirror),
    )
    with staged_result(target, path, lens) as staging:
        blank_footage = Footage(lambda: nullcontext((index, None) for index in indices))
        return _run(given, settings, target, staging, blank_footage)
