"""Tracking a camera, a stream or a playing file as it happens, with the causal filter."""

import time
from collections.abc import Callable
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass
from pathlib import Path

from tracker.detectors.blazepose import BlazePose
from tracker.errors import SaddletrackError
from tracker.jobs.live_pipeline import Pipeline
from tracker.jobs.live_recording import LiveRecording
from tracker.jobs.pose import Lens, Source, Target
from tracker.jobs.provenance import identity
from tracker.jobs.recording import interruptible
from tracker.jobs.saving import Outcome, Saving
from tracker.render.live import Meter, View
from tracker.render.live_window import LiveWindow
from tracker.render.window import require_display
from tracker.settings import Settings, require_within
from tracker.video.live import Feed, open_feed

_NO_WINDOW = "use --no-window to track without one"


@dataclass(frozen=True)
class Session:
    """What to watch, and for how long."""

    source: str = "0"
    capture_fps: float | None = None
    model: Path | None = None
    window: bool = True
    duration: float | None = None
    """Seconds from the first frame shown."""
    on_view: Callable[[View], None] | None = None
    """Told of each frame as it is shown."""


@dataclass(frozen=True)
class Ending:
    meter: Meter
    interrupted: bool
    fault: str | None
    """Why the pictures stopped coming, if they should not have."""
    outcome: Outcome | None


def _show(pipeline: Pipeline, session: Session, meter: Meter, interrupted: Callable[[], bool]) -> None:
    """The main thread's part, as windows demand on some systems."""
    with LiveWindow(pipeline, meter, _NO_WINDOW) if session.window else nullcontext() as window:
        while not (pipeline.views.spent or interrupted() or meter.seconds >= (session.duration or float("inf"))):
            view = pipeline.views.take(0.02)
            if window and not window.show(view):
                return
            if view:
                meter.add(view, time.monotonic())
                if session.on_view:
                    session.on_view(view)


def _save(recording: LiveRecording, feed: Feed, pipeline: Pipeline, session: Session, target: Target) -> Outcome:
    footage, source = recording.footage, {"name": feed.name, "bytes": 0, "fingerprint": ""}
    if feed.path:
        footage = Source(feed.path, capture_fps=session.capture_fps).pictures if target.overlay else None
        source = identity(feed.path)
    with interruptible() as interrupted:
        saving = Saving(target.folder, footage, target.progress, interrupted.is_set)
        return recording.finish(saving, source, feed.fps, pipeline.scene_tracker)


def run_live(session: Session, lens: Lens, settings: Settings, target: Target | None) -> Ending:
    """Track until the user quits or the pictures end. With a `target`, then smooth and save as `pose` does."""
    require_within("the duration, in seconds,", session.duration, 0.01, 1e8)
    if session.window:
        require_display(_NO_WINDOW)
    network, meter, recording, outcome = BlazePose(session.model), Meter(), None, None
    with ExitStack() as stack:
        with open_feed(session.source, session.capture_fps) as feed:
            camera = lens.camera(feed.size)
            if target:
                target.prepare()
                recording = stack.enter_context(LiveRecording(target.folder, camera, settings, feed, target.overlay))
            pipeline = Pipeline(feed, network, camera, lens.known, settings, recording)
            fault = None
            try:
                with interruptible() as interrupted, pipeline:
                    _show(pipeline, session, meter, interrupted.is_set)
            except Exception as error:  # Whatever it is, a camera's minutes cannot be taken again.
                if not recording:  # Empty, or there is none.
                    raise
                fault = str(error) if isinstance(error, SaddletrackError) else f"tracking failed: {error!r}"
        fault = fault or feed.fault
        if target and recording is not None:
            recording.notes += [fault] if fault else []
            outcome = _save(recording, feed, pipeline, session, target)
    return Ending(meter, interrupted.is_set(), fault, outcome)
