"""Track a camera, a stream or a playing video as it happens."""

import argparse
from contextlib import nullcontext
from pathlib import Path

from tracker.cli.feedback import INTERRUPTED, add_verbose, progress_bar, summarise
from tracker.cli.options import add_options
from tracker.errors import SaddletrackError
from tracker.settings import Clip, KeypointOptions, Lens, OverlayOptions, Settings, Target
from tracker.start_up import quick_imports


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    kinds = "a camera's number, a stream's address, or a video file (default: camera 0)"
    add("source", nargs="?", default="0", metavar="CAMERA|ADDRESS|VIDEO", help=kinds)
    add("-o", "--output", type=Path, metavar="DIR", help="at the end, save the files of `pose` here")
    of_files_only = ["keypoints", "keypoint_size", "start", "end", "rotate"]
    add_options(parser, Target, Settings, Lens, KeypointOptions, Clip, without=of_files_only)
    add("--duration", type=float, metavar="S", help="stop after this many seconds")
    add("--no-window", dest="window", action="store_false", help="run without a display; Ctrl-C stops")
    add_verbose(parser)


def run(options: argparse.Namespace) -> int:
    values = vars(options)
    settings = Settings.pick(values)
    with quick_imports(footage=True):
        import cv2

        from tracker.jobs.live.run import Session, run_live

    cv2.setNumThreads(1)  # The cores are taken by the network and the fitting.
    session = Session(
        source=options.source,
        capture_fps=options.capture_fps,
        mirror=options.mirror,
        points=KeypointOptions.pick(values),
        window=options.window,
        duration=options.duration,
        look=OverlayOptions.pick(values),
    )
    with progress_bar() if options.output else nullcontext() as progress:
        target = Target.pick(values, folder=options.output, progress=progress) if options.output else None
        ending = run_live(session, Lens.pick(values), settings, target)
    meter = ending.meter
    rate, delay = meter.overall()
    print(f"Showed {meter.frames} of {meter.offered} frames: {rate:.1f} poses a second, {1000 * delay:.0f} ms late.")
    if ending.outcome is None and ending.fault:
        raise SaddletrackError(ending.fault)
    if ending.outcome and (status := summarise(ending.outcome, options.verbose)):
        return status
    if ending.fault:  # It was among the outcome's notes.
        return 1
    return INTERRUPTED if ending.interrupted else 0
