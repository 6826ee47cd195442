"""Making flags from the declared options, and the other arguments that several commands share."""

import argparse
from collections.abc import Collection
from pathlib import Path

from tracker.options import Declaration, OptionGroup, picture_size
from tracker.settings import KeypointOptions, Target


def add_options(
    parser: argparse.ArgumentParser,
    *groups: type[OptionGroup],
    video: bool = True,
    only: Collection[str] | None = None,
    without: Collection[str] = (),
) -> None:
    """Add a flag for each option of these groups. `group.pick(vars(parsed))` then reads them back."""
    for group in groups:
        for declared in group.declarations(video=video):
            if (only is None or declared.name in only) and declared.name not in without:
                _add_flag(parser, declared)


def _add_flag(parser: argparse.ArgumentParser, declared: Declaration) -> None:
    name, _, default, option = declared
    flag = name.replace("_", "-")
    text = option.help.replace("%", "%%")
    if default is True:
        parser.add_argument(f"--no-{flag}", dest=name, action="store_false", help=f"do not {text}")
    elif default is False:
        parser.add_argument(f"--{flag}", action="store_true", help=text)
    else:
        if default is not None and "(default:" not in text:
            text += " (default: %(default)s)"
        parser.add_argument(
            f"--{flag}", type=option.parse, choices=option.choices, default=default, metavar=option.metavar, help=text
        )


def add_output(parser: argparse.ArgumentParser, *, overlay: bool = True) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help="result folder (default: INPUT-saddletrack)")
    add_options(parser, Target, only=["overlay", "overwrite"] if overlay else ["overwrite"])


def output_folder(options: argparse.Namespace, source: Path) -> Path:
    """The folder that the user named, or one in the working directory named after the input."""
    return options.output or Path(f"{source.resolve().stem}-saddletrack")


def add_keypoint_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("keypoints", type=Path, metavar="KEYPOINTS", help="a keypoint file, or a folder of JSON files")
    parser.add_argument("--size", type=picture_size, required=True, metavar="WxH", help="of the pictures, in pixels")
    add_options(parser, KeypointOptions, video=False)
