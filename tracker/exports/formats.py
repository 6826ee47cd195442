"""The export formats and their options. `saddletrack export` and `tracker.export` both come from these tables.

A format is a module of this package with a function

    def write(take: Take, path: Path) -> None

and a line in FORMATS. The function only writes `path`. Choosing the person and the hypothesis, naming the file,
refusing to overwrite, reporting an OSError and leaving no half-written file are done for it. Each of the format's
`options` that the user gave arrives as a keyword argument, so the function's signature holds the default.

This module imports no NumPy, and a format's module is imported on use, so that `--help` is quick.
"""

import math
from pathlib import Path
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
    companions: tuple[str, ...] = ()
    """The suffixes of further files, which the function writes under the name of `path`."""
    label: str = ""
    """A word for the default file name, where the suffix alone could be another format's."""
    needs_rate: bool = False
    """Whether its readers work out speeds and forces from its times, so that a guessed frame rate will not do."""

    def files(self, path: Path) -> list[Path]:
        return [path, *(path.with_suffix(suffix) for suffix in self.companions)]


class Option(NamedTuple):
    help: str
    kind: type[str] | type[int] | type[float] = str
    """A string is one of `choices`, an int is any whole number, and a float is a quantity within `limits`."""
    choices: tuple[str, ...] = ()
    limits: tuple[float, float] = (-math.inf, math.inf)
    metavar: str | None = None


FORMATS = {
    "trc": Format("trc", ".trc", options=("markers",), needs_rate=True),
    "opensim": Format(
        "opensim", ".osim", options=("mass",), companions=(".mot", ".trc"), label="opensim", needs_rate=True
    ),
    "c3d": Format("c3d", ".c3d", needs_rate=True),
    "bvh": Format("animation.bvh", ".bvh", options=("rig",)),
    "glb": Format("animation.glb", ".glb", options=("rig",)),
    "obj": Format("mesh", ".obj", function="write_obj", options=("frame",)),
    "ply": Format("mesh", ".ply", function="write_ply", options=("frame",)),
    "anipose": Format("tables.anipose", ".csv"),
    "continuous-angles": Format("tables.continuous_angles", ".csv", whole=True, label="continuous_angles"),
    "parquet": Format("tables.parquet", ".parquet", whole=True),
    "json": Format("tables.json_file", ".json", whole=True),
    "gif": Format("gif", ".gif"),
}

OPTIONS = {
    "frame": Option("the frame to write, numbered as in joints.csv (default: the person's first)", int, metavar="N"),
    "rig": Option("our joints (the default), or Mixamo's bones and T-pose", choices=("joints", "humanoid")),
    "markers": Option("our joints (the default), or that project's set", choices=("joints", "pose2sim", "opencap")),
    "mass": Option("the person's mass (default: assumed from their height)", float, limits=(1, 700), metavar="KG"),
}


def formats_with(option: str) -> list[str]:
    return [name for name, entry in FORMATS.items() if option in entry.options]
