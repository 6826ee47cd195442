"""Track any object in 2D, from a box in the first frame."""

import argparse
import sys
from pathlib import Path

from tracker.cli.options import add_options, add_output, output_folder
from tracker.errors import SaddletrackError
from tracker.options import numbers
from tracker.settings import Clip, Settings
from tracker.start_up import quick_imports


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("video", type=Path, metavar="VIDEO", help="a video file or a folder of frames")
    parser.add_argument(
        "--box",
        type=numbers("X,Y,W,H", 4),
        metavar="X,Y,W,H",
        help="left, top, width and height in pixels, at --start (default: drag one in a window)",
    )
    add_output(parser)
    add_options(parser, Clip, Settings, only=["start", "end", "seed"])


def run(options: argparse.Namespace) -> None:
    with quick_imports():
        import cv2
        from tqdm import tqdm

        from tracker.jobs.objects import track_object
        from tracker.objects.follower import Status

    if options.seed < 0:
        raise SaddletrackError(f"the seed must be 0 or more, not {options.seed}")
    cv2.setNumThreads(1)  # The pictures are too small to share out.
    folder = output_folder(options, options.video)
    with tqdm(unit=" frames", disable=None, leave=False, delay=0.5) as bar:

        def advance(done: int, total: int | None) -> None:
            bar.total = total
            bar.update(done - bar.n)

        track = track_object(
            options.video,
            options.box,
            output=folder,
            overlay=options.overlay,
            overwrite=options.overwrite,
            start=options.start,
            end=options.end,
            seed=options.seed,
            progress=advance,
        )
    if track.damage:
        print(f"saddletrack: {track.damage}", file=sys.stderr)
    counts = ", ".join(f"{(track.statuses == status).sum()} {status}" for status in Status)
    print(f"Frames: {counts}. The results are in {folder}")
