"""Show everybody in a video in one picture, with the --subject that picks each."""

import argparse
from pathlib import Path

from tracker.cli.feedback import progress_bar
from tracker.cli.options import add_options
from tracker.settings import Clip, KeypointOptions
from tracker.start_up import quick_imports


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("video", type=Path, metavar="VIDEO", help="a video, a photo or a folder of frames")
    add("-o", "--output", type=Path, metavar="FILE", help="a .jpg or .png (default: INPUT-people.jpg)")
    add("--overwrite", action="store_true", help="replace an earlier picture")
    add_options(parser, KeypointOptions, only=["model"])
    add_options(parser, Clip)


def run(options: argparse.Namespace) -> None:
    clip = Clip.pick(vars(options), path=options.video)
    picture = options.output or Path(f"{options.video.resolve().stem}-people.jpg")
    with quick_imports(footage=True):
        from tracker.jobs.people import run_people

    with progress_bar() as progress:
        people = run_people(clip, options.model, picture, options.overwrite, progress)
    for number, person in enumerate(people, 1):
        seen = (
            f"at {person.first:.1f} s"
            if person.first == person.last
            else f"from {person.first:.1f} to {person.last:.1f} s"
        )
        print(f"{number:2}  --subject {person.subject}  (found {seen})")
    print(f"Wrote {picture}")
