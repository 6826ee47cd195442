"""The main job, from a video or from another detector's keypoints."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from tracker.arrays import Image
from tracker.association.keyframes import Keyframe
from tracker.association.keypoint_matcher import KeypointMatcher
from tracker.association.track_manager import TrackManager
from tracker.detectors.blazepose import BlazePose
from tracker.detectors.readers.files import read_keypoints
from tracker.errors import SaddletrackError
from tracker.files import prepare_folder
from tracker.filtering.frames import FrameSchedule, KeypointSource, SceneTracker
from tracker.filtering.person import load_kernels
from tracker.geometry.camera import Camera
from tracker.geometry.camera_files import read_camera
from tracker.jobs.provenance import identity
from tracker.jobs.recording import Recording, interruptible
from tracker.jobs.saving import FILES, Outcome, Progress, Saving, silent
from tracker.scene.lens import default_camera
from tracker.settings import Settings, require_within
from tracker.threads import ahead
from tracker.video.reader import Video, open_video
from tracker.video.source import MAX_SIDE

_MOST_FRAMES = 10_000_000


@dataclass(frozen=True)
class Lens:
    """What the user knows of the camera."""

    focal: float | None = None
    file: Path | None = None
    name: str | None = None

    @property
    def known(self) -> bool:
        return self.focal is not None or self.file is not None

    def camera(self, size: tuple[int, int]) -> Camera:
        if self.file is not None and self.focal is not None:
            raise SaddletrackError("give a focal length or a camera file, not both")
        if self.file is not None:
            return read_camera(self.file, size, self.name)
        if self.name is not None:
            raise SaddletrackError(f"the camera name {self.name!r} needs a camera file")
        require_within("the focal length, in pixels,", self.focal, 0.1 * max(size), 100 * max(size))
        return default_camera(size) if self.focal is None else Camera.from_focal(size, self.focal, "as stated")


@dataclass(frozen=True)
class Source:
    """A video, the part of it to use, and where its keypoints come from."""

    path: Path
    start: float = 0.0
    end: float | None = None
    capture_fps: float | None = None
    model: Path | None = None
    keypoints: Path | None = None
    layout: str | None = None

    def open(self) -> Video:
        return open_video(self.path, start=self.start, end=self.end, capture_fps=self.capture_fps)

    @contextmanager
    def pictures(self) -> Iterator[Iterable[tuple[int, Image | None]]]:
        with self.open() as video:
            yield ((frame.index, frame.image) for frame in video.frames())


@dataclass(frozen=True)
class Target:
    """Where the results go."""

    folder: Path
    overlay: bool = True
    overwrite: bool = False
    progress: Progress = silent

    def prepare(self) -> None:
        prepare_folder(self.folder, FILES, self.overwrite)


def checked_size(size: tuple[int, int]) -> tuple[int, int]:
    for side in size:
        require_within("the picture's width and height, in pixels,", side, 16, MAX_SIDE)
    return int(size[0]), int(size[1])


def _check_subject(settings: Settings, size: tuple[int, int]) -> None:
    if settings.subject:
        x, y, width, height = (*settings.subject, 0, 0)[:4]
        if not (-width <= x <= size[0] and -height <= y <= size[1]):
            shown = ",".join(f"{value:g}" for value in settings.subject)
            raise SaddletrackError(f"the subject {shown} lies outside the {size[0]}×{size[1]} picture")


def run_pose(source: Source, lens: Lens, settings: Settings, target: Target) -> Outcome:
    with source.open() as video:
        camera = lens.camera(video.size)
        _check_subject(settings, video.size)
        people = None if source.keypoints is None else read_keypoints(source.keypoints, source.layout)
        target.prepare()
        keypoint_source: KeypointSource = (
            TrackManager(BlazePose(source.model), video.size, settings)
            if people is None
            else KeypointMatcher(people, settings)
        )
        scene_tracker = SceneTracker(keypoint_source, camera, lens.known, settings.certify_camera)
        wanted = FrameSchedule(settings.effort.steps, people)
        with Recording(target.folder, camera, settings) as recording, interruptible() as interrupted:
            with ahead(video.frames(wanted), 6) as frames:
                watched = (
                    (frame.index, frame.time, None if frame.image is None else scene_tracker.watch(frame))
                    for frame in frames
                )
                with ahead(watched, 10) as entries:
                    load_kernels()
                    for entry in entries:
                        recording.add(*entry)
                        target.progress("tracking", len(recording), video.frame_count)
                        if interrupted.is_set():
                            recording.stop("interrupted")
                        if recording.stopped:
                            break
            if isinstance(keypoint_source, TrackManager):
                recording.notes.extend(keypoint_source.notes())
            if video.damage:
                recording.notes.append(video.damage)
            saving = Saving(
                target.folder, source.pictures if target.overlay else None, target.progress, interrupted.is_set
            )
            return recording.finish(saving, identity(source.path), video.fps, scene_tracker)


def run_lift(
    path: Path, layout: str | None, size: tuple[int, int], fps: float, lens: Lens, settings: Settings, target: Target
) -> Outcome:
    require_within("the frame rate", fps, 0.5, 10_000)
    size = checked_size(size)
    camera = lens.camera(size)
    _check_subject(settings, size)
    people = read_keypoints(path, layout)
    frames = range(min(people, default=0), max(people, default=-1) + 1)
    if len(frames) > _MOST_FRAMES:
        raise SaddletrackError(f"{path} spans {len(frames):,} frames; the limit is {_MOST_FRAMES:,}")
    target.prepare()
    settings = replace(settings, cues=("keypoints",))
    manager, wanted = KeypointMatcher(people, settings), FrameSchedule(settings.effort.steps, people)
    with Recording(target.folder, camera, settings) as recording, interruptible() as interrupted:
        for index in frames:
            keyframe = Keyframe(index, index / fps, None)
            skipped = index in people and not wanted(index, keyframe.time)
            recording.add(index, keyframe.time, None if skipped else (keyframe, manager.observations(keyframe)))
            target.progress("tracking", len(recording), len(frames))
            if interrupted.is_set():
                recording.stop("interrupted")
            if recording.stopped:
                break
        blank = (lambda: nullcontext((index, None) for index in frames)) if target.overlay else None
        return recording.finish(
            Saving(target.folder, blank, target.progress, interrupted.is_set), identity(path), fps, None
        )
