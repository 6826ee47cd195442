"""The commands as Python functions. Bad input raises SaddletrackError."""

import functools
import inspect
import tempfile
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any, ParamSpec

from tracker.jobs.pose import run_lift, run_pose
from tracker.jobs.resmooth import run_resmooth
from tracker.options import OptionGroup
from tracker.results.archive import load
from tracker.results.tracks import Tracks
from tracker.settings import (
    Clip,
    KeypointOptions,
    Lens,
    ObjectOptions,
    OverlayOptions,
    Progress,
    Settings,
    Target,
    silent,
)
from tracker.writing.saving import Outcome

Place = Path | str
_Parameters = ParamSpec("_Parameters")


def _takes(
    *groups: type[OptionGroup], video: bool = True
) -> Callable[[Callable[_Parameters, Tracks]], Callable[_Parameters, Tracks]]:
    """Spell out a function's `**options` in its signature and docstring, and refuse any others."""
    declared = [one for group in groups for one in group.declarations(video=video)]
    keywords = [
        inspect.Parameter(one.name, inspect.Parameter.KEYWORD_ONLY, default=one.default, annotation=one.type)
        for one in declared
    ]

    def decorate(function: Callable[_Parameters, Tracks]) -> Callable[_Parameters, Tracks]:
        written = inspect.signature(function)
        *named, _ = written.parameters.values()
        signature = written.replace(parameters=[*named, *keywords])

        @functools.wraps(function)
        def checked(*arguments: _Parameters.args, **options: _Parameters.kwargs) -> Tracks:
            for name in options:
                if name not in signature.parameters:
                    raise TypeError(f"{function.__name__}() got an unexpected keyword argument {name!r}")
            return function(*arguments, **options)

        lines = [f"{one.name}: {one.option.help}" for one in declared]
        checked.__doc__ = "\n".join([inspect.getdoc(function) or "", "", *lines])
        checked.__signature__ = signature  # type: ignore[attr-defined]
        return checked

    return decorate


def _result(
    job: Callable[[Target], Outcome], output: Place | None, progress: Progress | None, options: Mapping[str, Any]
) -> Tracks:
    if output is None:
        options = {**options, "overlay": False}
    with tempfile.TemporaryDirectory() if output is None else nullcontext(output) as folder:
        outcome = job(Target.pick(options, folder=Path(folder), progress=progress or silent))
        if outcome.info["stopped"] == "interrupted":
            raise KeyboardInterrupt
        return load(outcome.folder)


@_takes(Settings, Lens, KeypointOptions, Clip, ObjectOptions, Target)
def track_pose(
    video: Place, *, output: Place | None = None, progress: Progress | None = None, **options: Any
) -> Tracks:
    """Track the people in a video, as `saddletrack pose` does.

    Files are kept only if an `output` folder is given. `progress` is told the stage, the frames done
    in it, and their total if that is known. `detector` may also be a function from a frame to the
    keypoints of the people in it; see docs/python.md.
    """
    clip = Clip.pick(options, path=Path(video))
    groups = (KeypointOptions.pick(options), Lens.pick(options), Settings.pick(options))
    job = functools.partial(run_pose, clip, *groups, carried=ObjectOptions.pick(options))
    return _result(job, output, progress, options)


@_takes(Settings, Lens, KeypointOptions, Clip, Target, video=False)
def lift(
    keypoints: Place,
    *,
    size: tuple[int, int],
    fps: float,
    output: Place | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Tracks:
    """Turn 2D keypoints, from pictures of this width and height, into 3D motions, as `saddletrack lift` does."""
    layout = KeypointOptions.pick(options).layout
    clip = Clip.pick(options, path=Path(keypoints))
    lens = Lens.pick(options)
    settings = Settings.pick(options)

    def job(target: Target) -> Outcome:
        return run_lift(
            clip.path,
            layout=layout,
            size=size,
            fps=fps,
            mirror=clip.mirror,
            lens=lens,
            settings=settings,
            target=target,
        )

    return _result(job, output, progress, options)


@_takes(OverlayOptions)
def resmooth(
    result: Place,
    hints: Place,
    *,
    output: Place | None = None,
    video: Place | None = None,
    overwrite: bool = False,
    **options: Any,
) -> Tracks:
    """Smooth a stored result again under a file of hints, as `saddletrack resmooth` does."""
    job = functools.partial(run_resmooth, Path(result), Path(hints), None if video is None else Path(video))
    return _result(job, output, progress=None, options={"overwrite": overwrite, **options})
