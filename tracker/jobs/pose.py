"""The main job, from a video or from another detector's keypoints."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, replace
from pathlib import Path

from tracker.association.keyframes import Entry, Keyframe
from tracker.association.source import KeypointSource, from_detector, from_stored
from tracker.detection import Detector, load_detector
from tracker.detection.blazepose import BlazePose
from tracker.detection.detection import CropDetector
from tracker.detection.readers.files import frame_range, read_keypoints
from tracker.detection.readers.video_match import read_for_video
from tracker.geometry.camera import Camera
from tracker.jobs.first_pass import FirstPass, record
from tracker.jobs.identities import Identities
from tracker.jobs.inputs import camera_for, check_subject, check_subject_time, checked_size, footage_of, open_clip
from tracker.jobs.mirroring import mirrored_camera, mirrored_people, mirrored_subject
from tracker.jobs.recording import Recording, interruptible
from tracker.jobs.reframing import framed_people, framed_subject
from tracker.jobs.scouting import BetterPlan, Plan, Scout
from tracker.jobs.second_pass import SecondPass
from tracker.keypoints import Keypoints
from tracker.options import require_within
from tracker.pose.filtering.frames import FrameSchedule
from tracker.results.staging import Staging
from tracker.scene.lens import default_camera
from tracker.settings import Clip, KeypointOptions, Lens, Settings, Target
from tracker.video.framing import FramedVideo, Framing
from tracker.video.reader import Video
from tracker.writing.drawing import Footage
from tracker.writing.provenance import identity, source_of
from tracker.writing.saving import Outcome, Saving, staged_result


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
    staging: Staging

    def attempt(self, plan: Plan) -> Outcome:
        """Track the clip and save the result, unless the scout raises BetterPlan."""
        clip, video, target = self.clip, self.video, self.target
        framing = plan.framing
        framed = FramedVideo(video, framing)
        camera = framing.camera_from_source(self.camera) if self.calibrated else default_camera(framing.size)
        source, scout = self._source(plan)
        with ExitStack() as files, interruptible() as interrupted:
            first_pass = FirstPass(
                video=framed,
                frame_count=video.frame_count,
                preferred=self.stored,
                camera=camera,
                calibrated=self.calibrated,
                settings=self.settings,
                target=target,
                interrupted=interrupted,
                files=files,
            )
            if scout and isinstance(self.detector, CropDetector):
                fitted, cast = Identities(clip, first_pass, scout, self.detector).fit()
            else:
                fitted, cast = first_pass.run(source), None
            recording = fitted.recording
            if isinstance(self.detector, BlazePose):
                self.detector.unload()  # The second pass loads larger networks.
            if video.damage:
                recording.notes.append(video.damage)
            if scout:
                recording.notes += scout.notes
            footage = footage_of(clip) if target.overlay else None
            saving = Saving(
                self.staging, footage, target.progress, cancelled=interrupted.is_set, look=target, framing=framing
            )
            second_pass = SecondPass(framed, self.points, target.progress, cancelled=interrupted.is_set, cast=cast)
            origin = source_of(clip, video) | framing.describe()
            return recording.finish(saving, origin, video.fps, fitted.source, fitted.scene_tracker, second_pass)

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
    with open_clip(clip) as video, staged_result(target, clip, points, lens) as staging:
        camera = camera_for(lens, video.size)
        check_subject(settings.subject, video.size)
        check_subject_time(settings.subject_time, clip)
        if clip.mirror:
            camera = mirrored_camera(camera)
            settings = mirrored_subject(settings, width=video.size[0])
        detector = None
        stored = None
        if points.keypoints is None:
            detector = load_detector(points.detector, points.model)
        else:
            stored = read_for_video(points.keypoints, points.layout, clip.path, points.keypoint_size)
            stored = mirrored_people(stored, width=video.size[0]) if clip.mirror else stored
        job = _PoseJob(
            clip=clip,
            video=video,
            points=points,
            detector=detector,
            stored=stored,
            camera=camera,
            calibrated=lens.known,
            settings=settings,
            target=replace(target, folder=staging.folder),
            staging=staging,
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
    stored = read_keypoints(path, layout, size)
    if mirror:
        stored = mirrored_people(stored, width=size[0])
        camera = mirrored_camera(camera)
        settings = mirrored_subject(settings, width=size[0])
    frames = frame_range(stored, path)
    with staged_result(target, path, lens) as staging:
        settings = replace(settings, cues=("keypoints",))
        source = from_stored(stored, settings)
        schedule = FrameSchedule(settings.effort.fit_rate, preferred=stored)
        entries = _file_entries(frames, fps, source, schedule, with_people=stored)
        with Recording(staging.folder, camera, settings) as recording, interruptible() as interrupted:
            record(entries, recording, target.progress, len(frames), interrupted)
            blank_footage = Footage(lambda: nullcontext((index, None) for index in frames)) if target.overlay else None
            saving = Saving(staging, blank_footage, target.progress, cancelled=interrupted.is_set, look=target)
            return recording.finish(saving, identity(path, mirror=mirror), fps, source)
