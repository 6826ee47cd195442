"""Run `pose` on every video in a folder, on this machine or on a Dask cluster."""

import argparse
import sys
from pathlib import Path

from tracker.cli.options import add_options, output_folder
from tracker.errors import SaddletrackError
from tracker.options import require_within
from tracker.processes import usable_cores
from tracker.settings import Clip, KeypointOptions, Lens, Settings, Target


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="searched for videos, with its subfolders")
    add("-o", "--output", type=Path, metavar="DIR", help="gets a folder for each video (default: FOLDER-saddletrack)")
    add("--overwrite", action="store_true", help="also redo the videos that are finished or corrected")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="videos at a time (default: half of the cores)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster, such as tcp://head:8786")
    add_options(
        parser, Target, Settings, Lens, KeypointOptions, Clip, without=["overwrite", "keypoints", "keypoint_size"]
    )


def _half_of_the_cores() -> int:
    return max(usable_cores() // 2, 1)


def run(options: argparse.Namespace) -> int:
    values = vars(options)
    settings = Settings.pick(values)
    require_within("the number of workers", options.workers, 1, 1024)
    if options.scheduler is not None and not options.scheduler.strip():
        raise SaddletrackError("the scheduler's address is empty")
    from tracker.jobs.batch.run import run_batch
    from tracker.jobs.batch.summary import SUMMARY, table
    from tracker.jobs.batch.video import Task
    from tracker.text import printable
    from tracker.writing.measure import MEASURES

    def tell(line: str) -> None:
        print(printable(line), file=sys.stderr)

    batch = Task(
        clip=Clip.pick(values, path=options.folder),
        points=KeypointOptions.pick(values),
        lens=Lens.pick(values),
        settings=settings,
        target=Target.pick(values, folder=output_folder(options, options.folder)),
    )
    rows = run_batch(batch, workers=options.workers or _half_of_the_cores(), scheduler=options.scheduler, tell=tell)
    print(table(rows))
    print(printable(f"Wrote {batch.target.folder / SUMMARY} and {MEASURES}"))
    outcomes = {row.outcome for row in rows}
    if "unfinished" in outcomes:
        raise KeyboardInterrupt
    return 1 if "failed" in outcomes else 0
