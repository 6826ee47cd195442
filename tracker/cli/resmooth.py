"""Smooth a result again with hints about what the video shows."""

import argparse
from pathlib import Path

from tracker.cli.feedback import add_verbose, progress_bar, summarise
from tracker.cli.options import add_options, add_output, output_folder
from tracker.settings import OverlayOptions, Target
from tracker.start_up import quick_imports


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", type=Path, metavar="DIR", help="a folder that `pose` or `lift` wrote")
    parser.add_argument(
        "--hints", type=Path, required=True, metavar="FILE", help="CSV: time,bone,direction[,degrees,x,y,person]"
    )
    parser.add_argument("--video", type=Path, metavar="VIDEO", help="the original video, to draw the overlay again")
    add_output(parser, overlay=False)
    add_options(parser, OverlayOptions)
    add_verbose(parser)


def run(options: argparse.Namespace) -> int:
    with quick_imports():
        from tracker.jobs.resmooth import run_resmooth

    with progress_bar() as progress:
        target = Target.pick(vars(options), folder=output_folder(options, options.result), progress=progress)
        outcome = run_resmooth(options.result, options.hints, options.video, target)
    return summarise(outcome, options.verbose)
