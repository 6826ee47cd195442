"""The commands as Python functions. Bad input raises SaddletrackError."""

import tempfile
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from pathlib import Path

from tracker.jobs.pose import Lens, Source, Target, run_lift, run_pose
from tracker.jobs.resmooth import run_resmooth
from tracker.jobs.saving import Outcome, Progress, silent
from tracker.results.archive import load
from tracker.results.tracks import Tracks
from tracker.settings import CUES, Settings

Place = Path | str


def _path(place: Place | None) -> Path | None:
    return None if place is None else Path(place)


def _result(
    job: Callable[[Target], Outcome], output: Place | None, overlay: bool, overwrite: bool, progress: Progress | None
) -> Tracks:
    with tempfile.TemporaryDirectory() if output is None else nullcontext(output) as folder:
        outcome = job(Target(Path(folder), overlay and output is not None, overwrite, progress or silent))
        if outcome.info["stopped"] == "interrupted":
            raise KeyboardInterrupt
        return load(folder)


def track_pose(
    video: Place,
    *,
    output: Place | None = None,
    subject: Sequence[float] | None = None,
    people: int = Settings.people,
    hypotheses: int = Settings.hypotheses,
    cues: Sequence[str] = CUES,
    search: str = Settings.search,
    quality: str = Settings.quality,
    height: float | None = None,
    focal: float | None = None,
    camera: Place | None = None,
    camera_name: str | None = None,
    certify_camera: bool = False,
    keypoints: Place | None = None,
    layout: str | None = None,
    model: Place | None = None,
    start: float = 0.0,
    end: float | None = None,
    capture_fps: float | None = None,
    seed: int = Settings.seed,
    overlay: bool = True,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Tracks:
    """Track the people in a video, as `saddletrack pose` does; its options explain the arguments.

    Files are kept only if an `output` folder is given. `progress` is told the stage, the frames done
    in it, and their total if that is known.
    """
    source = Source(Path(video), start, end, capture_fps, _path(model), _path(keypoints), layout)
    chosen = None if subject is None else tuple(map(float, subject))
    settings = Settings(chosen, people, hypotheses, tuple(cues), search, quality, height, seed, certify_camera)
    lens = Lens(focal, _path(camera), camera_name)
    return _result(lambda target: run_pose(source, lens, settings, target), output, overlay, overwrite, progress)


def lift(
    keypoints: Place,
    *,
    size: tuple[int, int],
    fps: float,
    output: Place | None = None,
    layout: str | None = None,
    subject: Sequence[float] | None = None,
    people: int = Settings.people,
    hypotheses: int = Settings.hypotheses,
    search: str = Settings.search,
    quality: str = Settings.quality,
    height: float | None = None,
    focal: float | None = None,
    camera: Place | None = None,
    camera_name: str | None = None,
    overlay: bool = True,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Tracks:
    """Turn 2D keypoints, from pictures of this width and height, into 3D motions, as `saddletrack lift` does."""
    chosen = None if subject is None else tuple(map(float, subject))
    settings = Settings(chosen, people, hypotheses, search=search, quality=quality, height=height)
    lens = Lens(focal, _path(camera), camera_name)
    return _result(
        lambda target: run_lift(Path(keypoints), layout, size, fps, lens, settings, target),
        output,
        overlay,
        overwrite,
        progress,
    )


def resmooth(
    result: Place, hints: Place, *, output: Place | None = None, video: Place | None = None, overwrite: bool = False
) -> Tracks:
    """Smooth a stored result again under a file of hints, as `saddletrack resmooth` does."""
    return _result(
        lambda target: run_resmooth(Path(result), Path(hints), _path(video), target), output, True, overwrite, None
    )
