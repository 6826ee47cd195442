"""The export formats and their options. `saddletrack export` and `tracker.export` both come from these tables.

A format is a module of this folder with a function

    def write(take: Take, path: Path) -> None

and a line in FORMATS. The function only writes `path`. Choosing the person and the hypothesis, naming the file,
refusing to overwrite, reporting an OSError and leaving no half-written file are done for it. Each of the format's
`options` that the user gave arrives as a keyword argument, so the function's signature holds the default.

This module imports no NumPy, and a format's module is imported on use, so that `--help` is quick.
"""

from typing import NamedTuple


class Format(NamedTuple):
    module: str
    suffix: str
    """The command takes it to mean the first format in FORMATS that has it."""
    function: str = "write"
    whole: bool = False
    """Whether the function takes the Tracks, with every person and hypothesis, in place of one Take."""
    options: tuple[str, ...] = ()
    """Names in OPTIONS."""


class Option(NamedTuple):
    help: str
    choices: tuple[str, ...] = ()
    """An option without choices is a whole number."""


FORMATS = {
    "trc": Format("trc", ".trc"),
    "c3d": Format("c3d", ".c3d"),
    "bvh": Format("bvh", ".bvh"),
    "glb": Format("glb", ".glb"),
    "obj": Format("mesh", ".obj", function="write_obj", options=("frame",)),
    "ply": Format("mesh", ".ply", function="write_ply", options=("frame",)),
    "anipose": Format("anipose", ".csv"),
    "parquet": Format("parquet", ".parquet", whole=True),
    "json": Format("json_file", ".json", whole=True),
    "gif": Format("gif", ".gif"),
}

OPTIONS = {
    "frame": Option("the frame to write, numbered as in joints.csv (default: the person's first)"),
}


def formats_with(option: str) -> list[str]:
    return [name for name, entry in FORMATS.items() if option in entry.options]
