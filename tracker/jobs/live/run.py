"""Tracking a camera, a stream or a playing file as it happens, with the causal filter."""

import time
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass, field
from functools import partial

from tracker.errors import SaddletrackError
from tracker.jobs.inputs import camera_for, footage_of, open_clip
from tracker.jobs.live.recording import LiveRecording
from tracker.jobs.live.threads import Pipeline
from tracker.jobs.mirroring import mirrored_camera, mirrored_subject
from tracker.jobs.sources import Detecting
from tracker.options import require_within
from tracker.pipeline import conclude
from tracker.render.live import Meter, View
from tracker.render.live_window import LiveWindow
from tracker.render.window import require_display
from tracker.results.staging import Staging
from tracker.settings import Clip, KeypointOptions, Lens, OverlayOptions, Settings, Target
from tracker.supervision import interruptible
from tracker.video.live import Feed, open_feed
from tracker.writing.provenance import Provenance, source_of
from tracker.writing.saving import Outcome, Saving, staged_result

_NO_WINDOW = "use --no-window to track without one"
_POLL = 0.02
"""Seconds that the window waits for a frame before it answers keys and the mouse again."""


@dataclass(frozen=True)
class Session:
    """What to watch, and for how long."""

    source: str = "0"
    capture_fps: float | None = None
    mirror: bool = False
    points: KeypointOptions = field(default_factory=KeypointOptions)
    window: bool = True
    duration: float | None = None
    """Seconds from the first frame shown."""
    on_view: Callable[[View], None] | None = None
    """Told of each frame as it is shown."""
    look: OverlayOptions = field(default_factory=OverlayOptions)


@dataclass(frozen=True)
class Ending:
    meter: Meter
    interrupted: bool
    fault: str | None
    """Why the pictures stopped coming, if they should not have."""
    outcome: Outcome | None


def _show(pipeline: Pipeline, session: Session, meter: Meter, interrupted: Callable[[], bool]) -> None:
    """The main thread's part, as windows demand on some systems."""
    duration = session.duration or float("inf")
    with LiveWindow(pipeline, meter, _NO_WINDOW) if session.window else nullcontext() as window:
        while not (pipeline.views.spent or interrupted() or meter.seconds >= duration):
            view = pipeline.views.take(_POLL)
            if window and not window.show(view):
                return
            if view:
                meter.add(view, time.monotonic())
                if session.on_view:
                    session.on_view(view)


def _save(
    recording: LiveRecording,
    feed: Feed,
    pipeline: Pipeline,
    session: Session,
    settings: Settings,
    target: Target,
    staging: Staging,
) -> Outcome:
    if feed.path:
        clip = Clip(feed.path, capture_fps=session.capture_fps, mirror=session.mirror)
        footage = footage_of(clip) if target.overlay else None
        with open_clip(clip) as video:
            source = source_of(clip, video)
    else:
        footage = recording.footage
        source = {"name": feed.name, "bytes": 0, "fingerprint": ""}
    evidence, supervisor = recording.evidence, recording.supervisor
    if not len(evidence.steps):
        raise SaddletrackError(" ".join([f"found nobody in {source['name']}.", *recording.notes]))
    notes = [*recording.notes, *supervisor.notes(evidence.frames["time"][-1]), *pipeline.identities.notes]
    provenance = Provenance(source, feed.fps, notes, supervisor.stopped)
    with interruptible() as interrupted:
        saving = Saving(staging, footage, target.progress, cancelled=interrupted.is_set, look=target)
        return conclude(pipeline.loop.conclude(evidence), provenance, settings, saving, supervisor)


def run_live(session: Session, lens: Lens, settings: Settings, target: Target | None) -> Ending:
    """Track until the user quits or the pictures end. With a `target`, then smooth and save as `pose` does."""
    require_within("the duration, in seconds,", session.duration, 0.01, 1e8)
    if session.window:
        require_display(_NO_WINDOW)
    detecting = Detecting(session.points, settings)
    meter = Meter()
    recording = None
    outcome = None
    with ExitStack() as stack:
        with open_feed(session.source, session.capture_fps) as feed:
            camera = camera_for(lens, feed.size)
            if session.mirror:
                feed.mirror = True
                camera = mirrored_camera(camera)
                settings = mirrored_subject(settings, width=feed.size[0])
            if target:
                played = [feed.path] if feed.path else []
                staging = stack.enter_context(staged_result(target, session.points, lens, *played))
                overlay = target if target.overlay else None
                recording = stack.enter_context(LiveRecording(staging.folder, settings, feed, overlay))
            new_source = partial(detecting.source, size=feed.size, online=True)
            pipeline = Pipeline(
                feed, new_source, camera, settings, calibrated=lens.known, recording=recording, look=session.look
            )
            fault = None
            try:
                with interruptible() as interrupted, pipeline:
                    _show(pipeline, session, meter, interrupted.is_set)
            except Exception as error:  # Whatever it is, a camera's minutes cannot be taken again.
                if recording is None or not len(recording.evidence.steps):
                    raise
                fault = str(error) if isinstance(error, SaddletrackError) else f"tracking failed: {error!r}"
        fault = fault or feed.fault
        if target and recording is not None:
            if fault:
                recording.notes.append(fault)
            outcome = _save(recording, feed, pipeline, session, settings, target, staging)
            if fault or (feed.path and interrupted.is_set()):  # For a camera, Ctrl-C is the usual way to end.
                staging.partial = True
    return Ending(meter, interrupted.is_set(), fault, outcome)
