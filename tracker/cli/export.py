"""Write a result as TRC, C3D, BVH, GLB, Anipose CSV, Parquet, JSON or GIF."""

import argparse
from pathlib import Path

from tracker.errors import SaddletrackError
from tracker.jobs.export import FORMATS, export


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", type=Path, metavar="DIR", help="a folder that `pose` or `lift` wrote")
    parser.add_argument("--format", type=str.lower, choices=FORMATS, help="(default: as the output's suffix says)")
    parser.add_argument("-o", "--output", metavar="PATH", help="a file or a folder (default: DIR)")
    parser.add_argument("--person", type=int, default=0, metavar="N", help="(default: 0, the subject)")
    parser.add_argument("--hypothesis", type=int, default=0, metavar="K", help="(default: 0, the most probable)")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier file of that name")


def run(options: argparse.Namespace) -> None:
    by_suffix = {entry.suffix: name for name, entry in FORMATS.items()}
    chosen = options.format or by_suffix.get(Path(options.output or "").suffix.lower())
    if chosen is None:
        raise SaddletrackError(f"choose a format with --format: {', '.join(FORMATS)}")
    choices = {name: getattr(options, name) for name in ("person", "hypothesis", "overwrite")}
    path = export(options.result, chosen, options.output, **choices)
    # A name that is not valid Unicode can be written to, but not printed.
    print(f"Wrote {path}".encode(errors="replace").decode())
