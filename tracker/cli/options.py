"""Arguments that several commands share."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path


def numbers(form: str, *counts: int) -> Callable[[str], tuple[float, ...]]:
    """An argument type for a comma-separated list of one of these lengths; `form` shows it in errors."""

    def parse(text: str) -> tuple[float, ...]:
        try:
            values = tuple(float(word) for word in text.split(","))
        except ValueError:
            values = ()
        if len(values) not in counts or not all(map(math.isfinite, values)):
            raise argparse.ArgumentTypeError(f"expected {form}, got {text!r}")
        return values

    return parse


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help="result folder (default: INPUT-saddletrack)")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier result in that folder")


def output_folder(options: argparse.Namespace, source: Path) -> Path:
    """The folder that the user named, or one in the working directory named after the input."""
    return options.output or Path(f"{source.resolve().stem}-saddletrack")
