"""Run `pose` on every video in a folder, on this machine or on a Dask cluster."""

import argparse
import os
import sys
from pathlib import Path

from tracker.cli import tracking
from tracker.cli.options import output_folder
from tracker.errors import SaddletrackError
from tracker.settings import require_within


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="FOLDER", help="searched for videos, with its subfolders")
    add("-o", "--output", type=Path, metavar="DIR", help="gets a folder for each video (default: FOLDER-saddletrack)")
    add("--overwrite", action="store_true", help="also redo the videos that are finished")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="videos at a time (default: half of the cores)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="use this Dask cluster, such as tcp://head:8786")
    tracking.add_subject(parser)
    tracking.add_settings(parser)
    tracking.add_video_settings(parser)
    add("--start", type=float, default=0.0, metavar="S", help="begin each video here, in seconds")
    add("--end", type=float, metavar="S", help="stop each video here, in seconds")
    add("--capture-fps", type=float, metavar="F", help="the true rate of slow motion")
    add("--no-overlay", action="store_true", help="write no overlay.mp4")


def run(options: argparse.Namespace) -> int:
    settings = tracking.settings_of(options)
    require_within("the number of workers", options.workers, 1, 1024)
    if options.scheduler is not None and not options.scheduler.strip():
        raise SaddletrackError("the scheduler's address is empty")
    from tracker.jobs.batch import Task, run_batch
    from tracker.jobs.batch_summary import SUMMARY, printable, table
    from tracker.jobs.pose import Source

    def tell(line: str) -> None:
        print(printable(line), file=sys.stderr)

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    source = Source(options.folder, options.start, options.end, options.capture_fps, options.model)
    folder = output_folder(options, options.folder)
    batch = Task(source, tracking.lens_of(options), settings, folder, not options.no_overlay)
    rows = run_batch(batch, options.workers or max(cores // 2, 1), options.scheduler, options.overwrite, tell)
    print(table(rows), printable(f"Wrote {folder / SUMMARY}"), sep="\n")
    outcomes = {row.outcome for row in rows}
    if "unfinished" in outcomes:
        raise KeyboardInterrupt
    return int("failed" in outcomes)
