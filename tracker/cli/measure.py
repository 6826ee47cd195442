"""Find the steps, repetitions and jumps in a result, and write their measures."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", type=Path, metavar="DIR", help="a folder that `pose` or `lift` wrote")
    parser.add_argument("-o", "--output", type=Path, metavar="FOLDER", help="where the tables go (default: DIR)")
    parser.add_argument("--overwrite", action="store_true", help="replace earlier tables in a folder other than DIR")


def run(options: argparse.Namespace) -> None:
    from tracker.writing.measure import FILES, run_measure

    folder, lines = run_measure(options.result, options.output, options.overwrite)
    # A name that is not valid Unicode can be written to, but not printed.
    print(*lines, f"Wrote {', '.join(FILES)} to {folder}".encode(errors="replace").decode(), sep="\n")
