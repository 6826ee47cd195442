"""Fetch a short real clip and track the person in it."""

import argparse
import filecmp
import shutil
from pathlib import Path

from tracker.cli.feedback import add_verbose, progress_bar, summarise
from tracker.cli.options import add_options
from tracker.errors import SaddletrackError
from tracker.settings import Clip, KeypointOptions, Lens, Settings, Target
from tracker.start_up import quick_imports

_FOLDER = Path("saddletrack-demo")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help=f"result folder (default: {_FOLDER})")
    add_options(parser, Target, only=["overwrite"])
    add_verbose(parser)


def _holds_an_earlier_demo(clip: Clip) -> bool:
    """That may be replaced unasked, unlike another video's result or one that was corrected."""
    from tracker.results.archive import load
    from tracker.writing.provenance import identity
    from tracker.writing.saving import JOURNAL

    try:
        info = load(_FOLDER).info
    except SaddletrackError:
        return False
    corrected = info.get("hints") or info.get("corrections") or (_FOLDER / JOURNAL).exists()
    return not corrected and info["source"].get("fingerprint") == identity(clip.path)["fingerprint"]


def _leave_copy(video: Path, folder: Path) -> None:
    """There `review` and `roadmap` find it."""
    from tracker.files import writing_to
    from tracker.results.staging import free_name, staged_files

    copy = folder / video.name
    if copy.is_file() and filecmp.cmp(video, copy, shallow=False):
        return
    copy = free_name(copy)
    with staged_files([copy], overwrite=False) as staging, writing_to(folder):
        shutil.copyfile(video, staging.folder / copy.name)


def run(options: argparse.Namespace) -> int:
    with quick_imports(footage=True):
        from tracker.detection.downloads import fetch
        from tracker.detection.litert import require_litert
        from tracker.jobs.pose import run_pose

    require_litert()
    with progress_bar() as progress:
        clip = Clip(fetch("demo_video"))
        print("Footage: the demo clip of Sports2D (BSD-3-Clause).")
        overwrite = options.overwrite or (not options.output and _holds_an_earlier_demo(clip))
        target = Target(options.output or _FOLDER, overwrite=overwrite, progress=progress)
        outcome = run_pose(clip, KeypointOptions(), Lens(), Settings(people=3), target)
    _leave_copy(clip.path, target.folder)
    status = summarise(outcome, options.verbose)
    print("Open report.html there, or give that folder to `saddletrack review` to correct the result.")
    return status
