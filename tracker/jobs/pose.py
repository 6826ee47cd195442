"""The main job, from a video or from another detector's keypoints."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from tracker.association.hindsight import with_hindsight
from tracker.association.keyframes import Entry, Keyframe
from tracker.association.source import KeypointSource, from_detector, from_stored
from tracker.detectors import Detector, load_detector
from tracker.detectors.blazepose import BlazePose
from tracker.detectors.detection import CropDetector
from tracker.detectors.readers.files import read_keypoints
from tracker.errors import SaddletrackError
from tracker.filtering.frames import FrameSchedule, SceneTracker
from tracker.geometry.camera import Camera
from tracker.jobs.drawing import Footage
from tracker.jobs.first_run import get_ready_for_lift, getting_ready_for_pose
from tracker.jobs.identities import Identities
from tracker.jobs.inputs import camera_for, check_subject, check_subject_time, checked_size, footage_of, open_clip
from tracker.jobs.mirroring import mirrored_camera, mirrored_people, mirrored_subject
from tracker.jobs.provenance import identity
from tracker.jobs.recording import Recording, interruptible
from tracker.jobs.reframing import framed_people, framed_subject
from tracker.jobs.saving import Outcome, Saving, prepare
from tracker.jobs.scouting import BetterPlan, Plan, Scout
from tracker.jobs.second_pass import SecondPass
from tracker.keypoints import Keypoints
from tracker.options import require_within
from tracker.results.spool import Spool
from tracker.scene.lens import default_camera
from tracker.settings import Clip, KeypointOptions, Lens, Progress, Settings, Target
from tracker.threads import ahead
from tracker.tracklets.cast import Cast
from tracker.tracklets.records import DETECTION
from tracker.tracklets.replay import Replay
from tracker.tracklets.trail import Trail
from tracker.video.framing import FramedVideo, Framing
from tracker.video.reader import Frame, Video

_MOST_FRAMES = 10_000_000
"""Over 11 hours at 240 frames a second."""
_DECODED_AHEAD = 6
_DETECTED_AHEAD = 10
"""Frames that may wait between two threads: enough to bridge a slow one, and little memory."""


def _record(
    entries: Iterable[Entry], recording: Recording, progress: Progress, total: int | None, interrupted: threading.Event
) -> None:
    for entry in entries:
        recording.add(*entry)
        progress("tracking", len(recording), total)
        if interrupted.is_set():
            recording.stop("interrupted")
        if recording.stopped:
            return


def _video_entries(frames: Iterable[Frame], scene_tracker: SceneTracker) -> Iterator[Entry]:
    for frame in frames:
        yield Entry(frame.index, frame.time, None if frame.image is None else scene_tracker.watch(frame))


def _stored_people(
    path: Path, layout: str | None, size: tuple[int, int], *, mirror: bool
) -> dict[int, list[Keypoints]]:
    frames = read_keypoints(path, layout, size)
    return mirrored_people(frames, width=size[0]) if mirror else frames


class _Fitted(NamedTuple):
    recording: Recording
    source: KeypointSource
    scene_tracker: SceneTracker


@dataclass(frozen=True)
class _PoseJob:
    """Its camera, subject and stored keypoints are in the pixels of the source."""

    clip: Clip
    video: Video
    points: KeypointOptions
    detector: Detector | None
    stored: dict[int, list[Keypoints]] | None
    camera: Camera
    calibrated: bool
    settings: Settings
    target: Target

    def attempt(self, plan: Plan) -> Outcome:
        """Track the clip and save the result, unless the scout raises BetterPlan."""
        clip, video, target = self.clip, self.video, self.target
        framing = plan.framing
        framed = FramedVideo(video, framing)
        camera = framing.camera_from_source(self.camera) if self.calibrated else default_camera(framing.size)
        source, scout = self._source(plan)
        with ExitStack() as stack:
            interrupted = stack.enter_context(interruptible())
            fit = partial(self._fit, stack, framed, camera, interrupted)
            cast = None
            if scout:
                fitted, cast = self._fit_and_settle(stack, fit, scout, framed, interrupted)
            else:
                fitted = fit(source)
            recording = fitted.recording
            if isinstance(self.detector, BlazePose):
                self.detector.unload()  # The second pass loads larger networks.
            if video.damage:
                recording.notes.append(video.damage)
            if scout:
                recording.notes += scout.notes
            footage = footage_of(clip) if target.overlay else None
            saving = Saving(
                target.folder, footage, target.progress, cancelled=interrupted.is_set, look=target, framing=framing
            )
            second_pass = SecondPass(framed, self.points, target.progress, cancelled=interrupted.is_set, cast=cast)
            origin = identity(clip.path, mirror=clip.mirror) | framing.describe()
            return recording.finish(saving, origin, video.fps, fitted.source, fitted.scene_tracker, second_pass)

    def _fit(
        self,
        stack: ExitStack,
        framed: FramedVideo,
        camera: Camera,
        interrupted: threading.Event,
        source: KeypointSource,
        watch: Callable[[Iterable[Entry]], Iterable[Entry]] = iter,
    ) -> _Fitted:
        """The first pass. `watch` sees its entries before they are fitted, and may add to them."""
        scene_tracker = SceneTracker(source, camera, calibrated=self.calibrated, certify=self.settings.certify_camera)
        schedule = FrameSchedule(self.settings.effort.fit_rate, preferred=self.stored)
        recording = stack.enter_context(Recording(self.target.folder, camera, self.settings))
        with (
            ahead(framed.frames(schedule), _DECODED_AHEAD) as frames,
            ahead(watch(_video_entries(frames, scene_tracker)), _DETECTED_AHEAD) as detected,
        ):
            _record(detected, recording, self.target.progress, self.video.frame_count, interrupted)
        return _Fitted(recording, source, scene_tracker)

    def _fit_and_settle(
        self,
        stack: ExitStack,
        fit: Callable[..., _Fitted],
        scout: Scout,
        framed: FramedVideo,
        interrupted: threading.Event,
    ) -> tuple[_Fitted, Cast | None]:
        """The first pass; and the same again, if the whole clip shows that it mixed people up or lost them."""
        assert isinstance(self.detector, CropDetector)
        trail = Trail(self.detector, stack.enter_context(Spool(DETECTION, self.target.folder)))

        def watch(entries: Iterable[Entry]) -> Iterable[Entry]:
            return trail.watch(with_hindsight(scout.watch(entries, framed), scout.manager, self.settings.people))

        first = fit(scout.manager, watch)
        if first.recording.stopped:
            return first, None
        settings = framed_subject(self.settings, framed.framing)
        identities = Identities(self.clip, framed, self.detector, settings, self.target.progress, interrupted.is_set)
        cast = identities.cast(trail)
        fitted = fit(Replay(self.detector, cast, scout.manager.notes)) if cast and cast.corrects else first
        if stopped := "interrupted" if interrupted.is_set() else fitted.recording.stopped:
            first.recording.stopped = stopped
            first.recording.notes.append(f"{stopped.capitalize()}: people who met may have been mixed up.")
            return first, None
        if cast and cast.corrects:
            fitted.recording.notes += identities.notes(cast)
        return fitted, cast

    def _source(self, plan: Plan) -> tuple[KeypointSource, Scout | None]:
        """Only a detector that can be steered has a scout."""
        settings = framed_subject(self.settings, plan.framing)
        if isinstance(self.detector, CropDetector):
            scout = Scout(self.clip, self.detector, settings, plan, photo=self.video.frame_count == 1)
            return scout.manager, scout
        if self.detector is not None:
            return from_detector(self.detector, plan.framing.size, settings, self.points.layout), None
        return from_stored(framed_people(self.stored or {}, plan.framing), settings), None


def run_pose(clip: Clip, points: KeypointOptions, lens: Lens, settings: Settings, target: Target) -> Outcome:
    with open_clip(clip) as video:
        camera = camera_for(lens, video.size)
        check_subject(settings.subject, video.size)
        check_subject_time(settings.subject_time, clip)
        if clip.mirror:
            camera = mirrored_camera(camera)
            settings = mirrored_subject(settings, width=video.size[0])
        detector = None
        stored = None
        with getting_ready_for_pose(points, target):
            if points.keypoints is None:
                detector = load_detector(points.detector, points.model)
            else:
                stored = _stored_people(points.keypoints, points.layout, video.size, mirror=clip.mirror)
            prepare(target)
        job = _PoseJob(
            clip=clip,
            video=video,
            points=points,
            detector=detector,
            stored=stored,
            camera=camera,
            calibrated=lens.known,
            settings=settings,
            target=target,
        )
        plan = Plan(Framing(video.size, turn=int(clip.rotate or 0)), turn_settled=clip.rotate is not None)
        while True:  # Each new plan settles something for good, so there are at most a few.
            try:
                return job.attempt(plan)
            except BetterPlan as better:
                plan = better.plan


def _file_entries(
    frames: range, fps: float, source: KeypointSource, schedule: FrameSchedule, with_people: Iterable[int]
) -> Iterator[Entry]:
    """A frame without people is never skipped, so that the gap is not filled in."""
    skippable = set(with_people)
    for index in frames:
        keyframe = Keyframe(index, index / fps, image=None)
        skipped = index in skippable and not schedule(index, keyframe.time)
        yield Entry(index, keyframe.time, None if skipped else (keyframe, source.observations(keyframe)))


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
    if mirror:
        camera = mirrored_camera(camera)
        settings = mirrored_subject(settings, width=size[0])
    stored = _stored_people(path, layout, size, mirror=mirror)
    frames = range(min(stored, default=0), max(stored, default=-1) + 1)
    if len(frames) > _MOST_FRAMES:
        raise SaddletrackError(f"{path} spans {len(frames):,} frames; the limit is {_MOST_FRAMES:,}")
    prepare(target)
    get_ready_for_lift(target)
    settings = replace(settings, cues=("keypoints",))
    source = from_stored(stored, settings)
    schedule = FrameSchedule(settings.effort.fit_rate, preferred=stored)
    entries = _file_entries(frames, fps, source, schedule, with_people=stored)
    with Recording(target.folder, camera, settings) as recording, interruptible() as interrupted:
        _record(entries, recording, target.progress, len(frames), interrupted)
        blank_footage = Footage(lambda: nullcontext((index, None) for index in frames)) if target.overlay else None
        saving = Saving(target.folder, blank_footage, target.progress, cancelled=interrupted.is_set, look=target)
        return recording.finish(saving, identity(path, mirror=mirror), fps, source)
