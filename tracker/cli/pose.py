"""Turn a video of a person into ranked 3D motions."""

import argparse
from pathlib import Path

from tracker.cli.feedback import add_verbose, progress_bar, summarise
from tracker.cli.options import add_options, add_output, output_folder
from tracker.settings import Clip, KeypointOptions, Lens, ObjectOptions, OverlayOptions, Settings, Target
from tracker.start_up import quick_imports


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("video", type=Path, metavar="VIDEO", help="a video, a photo or a folder of frames")
    add_output(parser)
    add_options(parser, OverlayOptions, Settings, Lens, KeypointOptions, Clip, ObjectOptions)
    add_verbose(parser)


def run(options: argparse.Namespace) -> int:
    values = vars(options)
    clip = Clip.pick(values, path=options.video)
    points = KeypointOptions.pick(values)
    settings = Settings.pick(values)
    carried = ObjectOptions.pick(values)
    with quick_imports(footage=True):
        from tracker.jobs.pose import run_pose

    with progress_bar() as progress:
        target = Target.pick(values, folder=output_folder(options, options.video), progress=progress)
        outcome = run_pose(clip, points, Lens.pick(values), settings, target, carried)
    return summarise(outcome, options.verbose)
