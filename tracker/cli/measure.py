"""Find the steps, repetitions and jumps in a result, and write their measures."""

import argparse
from pathlib import Path

from tracker.errors import SaddletrackError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", type=Path, metavar="DIR", help="a folder that `pose` or `lift` wrote")
    parser.add_argument("-o", "--output", type=Path, metavar="FOLDER", help="where the tables go (default: DIR)")
    parser.add_argument("--overwrite", action="store_true", help="replace earlier tables in a folder other than DIR")
    add_activity(parser)
    parser.add_argument("--start", type=float, metavar="S", help="look only from this second of the video")
    parser.add_argument("--end", type=float, metavar="S", help="look only up to this second")
    stored = parser.add_argument_group("corrections, which are stored in DIR")
    stored.add_argument(
        "--drop", nargs=2, action="append", default=[], metavar=("FROM", "TO"), help="drop the cycles in these seconds"
    )
    stored.add_argument(
        "--rename", nargs=3, action="append", default=[], metavar=("FROM", "TO", "NAME"), help="call them NAME"
    )
    stored.add_argument("--person", type=int, default=0, metavar="N", help="whom those are for (default: 0)")
    stored.add_argument("--clear-corrections", action="store_true", help="forget the earlier corrections")


def add_activity(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--activity", metavar="NAME", help="what the person does, such as walking, squat or your own")


def _seconds(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise SaddletrackError(f"a correction's times are seconds, such as 2.4, not {text!r}") from None


def run(options: argparse.Namespace) -> None:
    from tracker.analysis.corrections import Correction, Scope
    from tracker.writing.correcting import correct
    from tracker.writing.measure import FILES, run_measure

    scope = Scope(options.activity, options.start, options.end)
    changes = [*options.rename, *((start, end, None) for start, end in options.drop)]
    corrections = [Correction(_seconds(start), _seconds(end), name, options.person) for start, end, name in changes]
    if corrections or options.clear_corrections:
        correct(options.result, *corrections, clear=options.clear_corrections)
    folder, lines = run_measure(options.result, scope, options.output, options.overwrite)
    # A name that is not valid Unicode can be written to, but not printed.
    print(*lines, f"Wrote {', '.join(FILES)} to {folder}".encode(errors="replace").decode(), sep="\n")
