"""Map the poses that explain one frame, and the saddles between them."""

import argparse
import math
from pathlib import Path

from tracker.cli.options import add_options, add_output, output_folder
from tracker.errors import SaddletrackError
from tracker.options import picture_size
from tracker.settings import SEARCHES, Clip, KeypointOptions, Lens, Settings, TimedPlace
from tracker.start_up import quick_imports

_FOR_KEYPOINTS = ("layout", "subject", "focal", "camera", "camera_name")
_FOR_TRACKING = ("height", "detector", "model", "keypoints", "keypoint_size", "capture_fps", "mirror", "rotate")
_OPTIONS_OF = {
    "a video": ("time", "flow", *_FOR_KEYPOINTS, *_FOR_TRACKING),
    "a result": ("time", "flow", "person", "video"),
    "a keypoint file": ("size", *_FOR_KEYPOINTS),
}
"""The options that only some kinds of input have."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    finders = [name for name in SEARCHES if name != "none"]
    add("input", type=Path, metavar="INPUT", help="a video or a photo, a result, or a keypoint file with --size")
    when = parser.add_mutually_exclusive_group().add_argument
    when("--frame", type=int, metavar="N", help="which frame (default: the first that shows somebody)")
    when("--time", type=float, metavar="S", help="the frame nearest to this time, in seconds")
    add("--flow", action="store_true", help="add the optical flow from the frame before to the cost")
    add("--search", choices=finders, default=Settings.search, help="the saddle finder (default: %(default)s)")
    add("--budget", type=int, default=20_000, metavar="N", help="evaluations of the cost (default: %(default)s)")
    add("--person", type=int, metavar="N", help="which person of a result (default: 0)")
    add("--video", type=Path, metavar="FILE", help="a result's video (default: found beside it, or here)")
    add("--size", type=picture_size, metavar="WxH", help="of a keypoint file's pictures, in pixels")
    add_output(parser, overlay=False)
    add_options(parser, Settings, only=["subject", "height"])
    add_options(parser, Lens, KeypointOptions, Clip, without=["start", "end"])


def _check(options: argparse.Namespace, kind: str) -> None:
    for name in (name for names in _OPTIONS_OF.values() for name in names if name not in _OPTIONS_OF[kind]):
        value = getattr(options, name)
        if value is not None and value is not False:
            raise SaddletrackError(f"--{name.replace('_', '-')} does not apply to {kind}")
    if isinstance(options.subject, TimedPlace):
        raise SaddletrackError("a roadmap is of one frame: give --frame or --time, and the subject without a time")
    if not 0 <= (options.time or 0) < math.inf:
        raise SaddletrackError(f"the time must be 0 or more seconds, not {options.time:g}")


def run(options: argparse.Namespace) -> None:
    with quick_imports():
        from tracker.jobs.roadmap.run import Request, is_result, run_roadmap

    kind = "a result" if is_result(options.input) else "a keypoint file" if options.size else "a video"
    if kind == "a video" and options.input.suffix.lower() in (".json", ".csv"):
        raise SaddletrackError("a keypoint file needs --size WxH, the size of its pictures")
    _check(options, kind)
    values = vars(options)
    request = Request(
        clip=Clip.pick(values, path=options.input),
        size=options.size,
        frame=options.frame,
        time=options.time,
        person=options.person or 0,
        video=options.video,
        flow=options.flow,
        budget=options.budget,
        points=KeypointOptions.pick(values),
        lens=Lens.pick(values),
        settings=Settings.pick(values),
    )
    folder = output_folder(options, options.input)
    frame, found, files = run_roadmap(request, folder, options.overwrite)
    searched, flipped = found.counts["search"], found.counts["flip"]
    (best,) = found.heaviest(1)
    print(
        f"Frame {frame}: {len(found.minima)} minima and {len(found.saddles)} saddles, on {', '.join(found.cues)}.",
        "Saddle searches found {minima} minima besides the start, in {evaluations} evaluations; "
        "{successes} of {searches} searches reached a saddle.".format(**searched),
        f"Combining the limbs' minima added {searched['combinations']}.",
        "Direct depth flips added {minima} minima, and met {already_known} known ones, "
        "in {evaluations} evaluations.".format(**flipped),
        f"The heaviest minimum is number {best}, with {found.minima[best].weight:.1%} of the weight.",
        f"The focal length is {found.camera.focal[0]:.0f} px ({found.camera.source}).",
        sep="\n",
    )
    if kind == "a result" and "edges" not in found.cues:
        print("No video of this result was found, so there are no edges and no footage; --video names one.")
    print(f"Wrote {', '.join(files)} to {folder}")
