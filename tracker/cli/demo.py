"""Fetch a short real clip and track the person in it."""

import argparse
from pathlib import Path

from tracker.cli import tracking
from tracker.settings import Settings

_FOLDER = Path("saddletrack-demo")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help=f"result folder (default: {_FOLDER})")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier result in that folder")


def run(options: argparse.Namespace) -> int:
    from tracker.detectors.downloads import fetch
    from tracker.jobs.pose import Lens, Source, Target, run_pose

    source = Source(fetch("demo_video"))
    print("Footage: the demo clip of Sports2D (BSD-3-Clause).")
    with tracking.progress_bar() as progress:
        # The demo's own folder only ever holds the demo's result, so a second run may replace it.
        target = Target(options.output or _FOLDER, True, options.overwrite or not options.output, progress)
        outcome = run_pose(source, Lens(), Settings(people=3), target)
    return tracking.summarise(outcome)
