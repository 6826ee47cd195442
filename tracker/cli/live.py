"""Track a camera, a stream or a playing video as it happens."""

import argparse
from pathlib import Path

from tracker.cli import tracking
from tracker.errors import SaddletrackError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    kinds = "a camera's number, a stream's address, or a video file (default: camera 0)"
    add("source", nargs="?", default="0", metavar="CAMERA|ADDRESS|VIDEO", help=kinds)
    add("-o", "--output", type=Path, metavar="DIR", help="at the end, save the files of `pose` here")
    add("--overwrite", action="store_true", help="replace an earlier result in that folder")
    tracking.add_subject(parser)
    tracking.add_settings(parser)
    tracking.add_video_settings(parser)
    add("--capture-fps", type=float, metavar="F", help="play a file as if it had been taken at this rate")
    add("--duration", type=float, metavar="S", help="stop after this many seconds")
    add("--no-window", action="store_true", help="run without a display; Ctrl-C stops")
    add("--no-overlay", action="store_true", help="do not save overlay.mp4")


def run(options: argparse.Namespace) -> int:
    settings = tracking.settings_of(options)
    import cv2

    from tracker.jobs.live import Session, run_live
    from tracker.jobs.pose import Target

    cv2.setNumThreads(1)  # The cores are taken by the network and the fitting.
    session = Session(options.source, options.capture_fps, options.model, not options.no_window, options.duration)
    lens = tracking.lens_of(options)
    if options.output:
        with tracking.progress_bar() as progress:
            target = Target(options.output, not options.no_overlay, options.overwrite, progress)
            ending = run_live(session, lens, settings, target)
    else:
        ending = run_live(session, lens, settings, None)
    meter, (rate, delay) = ending.meter, ending.meter.overall()
    print(f"Showed {meter.frames} of {meter.offered} frames: {rate:.1f} poses a second, {1000 * delay:.0f} ms late.")
    if ending.outcome:
        status = tracking.summarise(ending.outcome)  # The fault is among its notes.
    elif ending.fault:
        raise SaddletrackError(ending.fault)
    else:
        status = 0
    return status or (1 if ending.fault else 130 if ending.interrupted else 0)
