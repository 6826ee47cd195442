"""What the commands that track people share: their arguments, progress bar and closing summary."""

import argparse
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from tracker.cli.options import numbers
from tracker.detectors.readers.layouts import LAYOUTS
from tracker.settings import CUES, EFFORTS, SEARCHES, Settings

if TYPE_CHECKING:
    from tracker.jobs.pose import Lens
    from tracker.jobs.saving import Outcome, Progress

_STATUS = {None: 0, "interrupted": 130}


def picture_size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*(\d+)\s*[xX×]\s*(\d+)\s*", text)
    if not match:
        raise argparse.ArgumentTypeError(f"expected WIDTHxHEIGHT, such as 1280x720, got {text!r}")
    return int(match[1]), int(match[2])


def add_lens(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--focal", type=float, metavar="PX", help="focal length in pixels (default: estimated)")
    parser.add_argument(
        "--camera", type=Path, metavar="FILE", help="calibration: OpenCV YAML, Pose2Sim or Anipose TOML"
    )
    parser.add_argument("--camera-name", metavar="NAME", help="which camera, where the file has several")


def add_keypoint_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("keypoints", type=Path, metavar="KEYPOINTS", help="a JSON or CSV file, or an OpenPose folder")
    parser.add_argument("--size", type=picture_size, required=True, metavar="WxH", help="of the pictures, in pixels")
    add_layout(parser)


def add_layout(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--layout", choices=list(LAYOUTS), help="the keypoints' order (default: told by their number)")


def add_subject(parser: argparse.ArgumentParser) -> None:
    form = "X,Y or X,Y,W,H"
    parser.add_argument(
        "--subject",
        type=numbers(form, 2, 4),
        metavar="X,Y[,W,H]",
        help="a point on the person, or a box round them (default: the most prominent)",
    )


def add_settings(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--people", type=int, default=Settings.people, metavar="N", help="how many to track (default: %(default)s)")
    add(
        "--hypotheses",
        type=int,
        default=Settings.hypotheses,
        metavar="K",
        help="motions to keep (default: %(default)s)",
    )
    add("--search", choices=SEARCHES, default=Settings.search, help="the saddle finder (default: %(default)s)")
    add("--quality", choices=list(EFFORTS), default=Settings.quality, help="speed against error (default: %(default)s)")
    add("--height", type=float, metavar="M", help="the subject's height in metres (default: 1.70)")
    add("--seed", type=int, default=Settings.seed, metavar="N", help="of the particle tracker (default: %(default)s)")
    add_lens(parser)


def add_video_settings(parser: argparse.ArgumentParser) -> None:
    def words(text: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys(text.replace(",", " ").split()))

    parser.add_argument(
        "--cues", type=words, default=CUES, metavar="LIST", help=f"any of {','.join(CUES)} (default: all)"
    )
    parser.add_argument(
        "--model", type=Path, metavar="FILE", help="your own BlazePose landmark network, .tflite or .task"
    )
    parser.add_argument(
        "--certify-camera", action="store_true", help="test each camera-motion homography for optimality"
    )


def settings_of(options: argparse.Namespace) -> Settings:
    return Settings(**{field.name: getattr(options, field.name) for field in fields(Settings) if field.name in options})


def lens_of(options: argparse.Namespace) -> "Lens":
    from tracker.jobs.pose import Lens

    return Lens(options.focal, options.camera, options.camera_name)


@contextmanager
def progress_bar() -> Iterator["Progress"]:
    """A bar with the rate and the time left, on a terminal only."""
    from tqdm import tqdm

    with tqdm(unit=" frames", disable=None, leave=False) as bar:
        shown = None

        def advance(stage: str, done: int, total: int | None) -> None:
            nonlocal shown
            if stage != shown:
                shown = stage
                bar.set_description(stage, refresh=False)
                bar.reset(total)
            bar.update(done - bar.n)

        yield advance


def summarise(outcome: "Outcome") -> int:
    """Print what was found and written, and return the exit status."""
    info = outcome.info
    frames, counts, people = info["frames"], info["counts"], len(info["people"])
    print(
        f"Tracked {people} {'person' if people == 1 else 'people'} in {frames['tracked']} of "
        f"{frames['last'] - frames['first'] + 1} frames, with {info['settings']['hypotheses']} hypotheses."
    )
    found = (counts.get(f"new by {origin}", 0) for origin in ("saddle", "climb", "flip", "prior"))
    print(
        "New minima: {} searches found {} over a saddle and {} otherwise; "
        "direct flips found {}, and the prior {}.".format(counts.get("saddle searches", 0), *found)
    )
    print(f"Position certified at {counts.get('starts certified', 0)} of {counts.get('starts', 0)} track starts.")
    if info["settings"]["certify_camera"]:
        certified, tested = (counts.get(f"homographies {word}", 0) for word in ("certified", "tested"))
        print(f"Camera homographies certified: {certified} of {tested}.")
    print(*info["assumptions"], f"Wrote {', '.join(outcome.files)} to {outcome.folder}", sep="\n")
    for note in info["notes"]:
        print(f"saddletrack: {note}", file=sys.stderr)
    return _STATUS.get(info["stopped"], 1)
