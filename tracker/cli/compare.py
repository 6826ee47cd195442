"""Say what changed between two recordings of one person."""

import argparse
from pathlib import Path

from tracker.cli.measure import add_activity


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("a", type=Path, metavar="A", help="a folder that `pose` or `lift` wrote")
    parser.add_argument("b", type=Path, metavar="B", help="another, such as of a later day")
    parser.add_argument("-o", "--output", type=Path, metavar="DIR", help="where the page and the table go")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier comparison")
    add_activity(parser)


def run(options: argparse.Namespace) -> None:
    from tracker.comparison.comparing import FILES, compare
    from tracker.text import printable

    print(compare(options.a, options.b, output=options.output, overwrite=options.overwrite, activity=options.activity))
    if options.output:
        print(printable(f"Wrote {', '.join(FILES)} to {options.output}"))
