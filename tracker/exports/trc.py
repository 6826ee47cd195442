"""TRC marker trajectories, as OpenSim reads them: metres, Y up, true timestamps."""

import re
from pathlib import Path

import numpy as np

from tracker.body.model import JOINTS
from tracker.exports.take import Take, every_frame


def _as_field(name: str) -> str:
    """A field of a table may hold no separator, and may not start as a formula does."""
    return re.sub(r"^-|[^\w.-]", "_", name, flags=re.ASCII)


def write(take: Take, path: Path) -> None:
    samples = every_frame(take)
    count = len(samples.time)
    rate = f"{take.fps:.6f}"
    facts = {
        "DataRate": rate,
        "CameraRate": rate,
        "NumFrames": count,
        "NumMarkers": len(JOINTS),
        "Units": "m",
        "OrigDataRate": rate,
        "OrigDataStartFrame": take.frame[0] + 1,
        "OrigNumFrames": count,
    }
    header = (
        ("PathFileType", "4", "(X/Y/Z)", _as_field(path.name)),
        facts.keys(),
        map(str, facts.values()),
        ("Frame#", "Time", *(f"{name}\t\t" for name in JOINTS)),
        ("", "", *(f"{axis}{number}" for number in range(1, len(JOINTS) + 1) for axis in "XYZ")),
        (),
    )
    line = "%d\t%.6f" + "\t%.5f" * (3 * len(JOINTS)) + "\n"
    table = np.column_stack([np.arange(1, count + 1), samples.time, samples.joints.reshape(count, -1)])
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines("\t".join(fields) + "\n" for fields in header)
        file.writelines((line % tuple(row)).replace("nan", "NaN") for row in table)
