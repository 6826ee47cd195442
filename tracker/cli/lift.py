"""Turn another detector's 2D keypoints into ranked 3D motions, without the video."""

import argparse

from tracker.cli.feedback import add_verbose, progress_bar, summarise
from tracker.cli.options import add_keypoint_input, add_options, add_output, output_folder
from tracker.settings import Clip, Lens, OverlayOptions, Settings, Target
from tracker.start_up import quick_imports


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_keypoint_input(parser)
    parser.add_argument("--fps", type=float, required=True, metavar="F", help="frames a second")
    add_output(parser)
    add_options(parser, OverlayOptions, Settings, Lens, Clip, video=False)
    add_verbose(parser)


def run(options: argparse.Namespace) -> int:
    values = vars(options)
    settings = Settings.pick(values)
    with quick_imports():
        from tracker.jobs.pose import run_lift

    with progress_bar() as progress:
        outcome = run_lift(
            options.keypoints,
            layout=options.layout,
            size=options.size,
            fps=options.fps,
            mirror=options.mirror,
            lens=Lens.pick(values),
            settings=settings,
            target=Target.pick(values, folder=output_folder(options, options.keypoints), progress=progress),
        )
    return summarise(outcome, options.verbose)
