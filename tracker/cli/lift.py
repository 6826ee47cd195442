"""Turn another detector's 2D keypoints into ranked 3D motions, without the video."""

import argparse

from tracker.cli import tracking
from tracker.cli.options import add_output, output_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    tracking.add_keypoint_input(parser)
    parser.add_argument("--fps", type=float, required=True, metavar="F", help="frames a second")
    add_output(parser)
    tracking.add_subject(parser)
    tracking.add_settings(parser)
    parser.add_argument("--no-overlay", action="store_true", help="do not write overlay.mp4")


def run(options: argparse.Namespace) -> int:
    settings = tracking.settings_of(options)
    from tracker.jobs.pose import Target, run_lift

    with tracking.progress_bar() as progress:
        target = Target(output_folder(options, options.keypoints), not options.no_overlay, options.overwrite, progress)
        lens = tracking.lens_of(options)
        outcome = run_lift(options.keypoints, options.layout, options.size, options.fps, lens, settings, target)
    return tracking.summarise(outcome)
