"""Turn a video of a person into ranked 3D motions."""

import argparse
from pathlib import Path

from tracker.cli import tracking
from tracker.cli.options import add_output, output_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("video", type=Path, metavar="VIDEO", help="a video, a photo or a folder of frames")
    add_output(parser)
    tracking.add_subject(parser)
    tracking.add_settings(parser)
    tracking.add_video_settings(parser)
    parser.add_argument("--keypoints", type=Path, metavar="PATH", help="use another detector's keypoints")
    tracking.add_layout(parser)
    parser.add_argument("--start", type=float, default=0.0, metavar="S", help="begin here, in seconds")
    parser.add_argument("--end", type=float, metavar="S", help="stop here, in seconds")
    parser.add_argument("--capture-fps", type=float, metavar="F", help="the true rate of slow motion or of a folder")
    parser.add_argument("--no-overlay", action="store_true", help="do not write overlay.mp4")


def run(options: argparse.Namespace) -> int:
    settings = tracking.settings_of(options)
    from tracker.jobs.pose import Source, Target, run_pose

    source = Source(
        options.video, options.start, options.end, options.capture_fps, options.model, options.keypoints, options.layout
    )
    with tracking.progress_bar() as progress:
        target = Target(output_folder(options, options.video), not options.no_overlay, options.overwrite, progress)
        outcome = run_pose(source, tracking.lens_of(options), settings, target)
    return tracking.summarise(outcome)
