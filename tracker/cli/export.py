"""Write a result for another program: markers, an OpenSim model, a skeleton, a mesh, a table or a GIF."""

import argparse
from pathlib import Path

from tracker.errors import SaddletrackError
from tracker.exports.formats import FORMATS, OPTIONS, formats_with
from tracker.jobs.export import export


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", type=Path, metavar="DIR", help="a folder that `pose` or `lift` wrote")
    parser.add_argument("--format", type=str.lower, choices=FORMATS, help="(default: as the output's suffix says)")
    parser.add_argument("-o", "--output", metavar="PATH", help="a file or a folder (default: DIR)")
    parser.add_argument("--person", type=int, default=0, metavar="N", help="(default: 0, the subject)")
    parser.add_argument("--hypothesis", type=int, default=0, metavar="K", help="(default: 0, the most probable)")
    for name, option in OPTIONS.items():
        parser.add_argument(
            f"--{name}",
            type=str.lower if option.choices else option.kind,
            choices=option.choices or None,
            metavar=option.metavar,
            help=f"for {', '.join(formats_with(name))}: {option.help}",
        )
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier file of that name")


def _format_by_suffix(output: str | None) -> str:
    suffix = Path(output or "").suffix.lower()
    for name, entry in FORMATS.items():
        if entry.suffix == suffix:
            return name
    raise SaddletrackError(f"choose a format with --format: {', '.join(FORMATS)}")


def run(options: argparse.Namespace) -> None:
    format = options.format or _format_by_suffix(options.output)
    path = export(
        options.result,
        format,
        options.output,
        person=options.person,
        hypothesis=options.hypothesis,
        overwrite=options.overwrite,
        **{name: getattr(options, name) for name in OPTIONS},
    )
    for written in FORMATS[format].files(path):
        # A name that is not valid Unicode can be written to, but not printed.
        print(f"Wrote {written}".encode(errors="replace").decode())
