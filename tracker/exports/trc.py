"""TRC marker trajectories, as OpenSim reads them: metres, Y up, true timestamps."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tracker.arrays import Array
from tracker.exports.links import Marker, marker_positions
from tracker.exports.markers import MARKER_SETS
from tracker.exports.take import Take, every_frame
from tracker.exports.walkway import walkway


def _as_field(name: str) -> str:
    """A field of a table may hold no separator, and may not start as a formula does."""
    return re.sub(r"^-|[^\w.-]", "_", name, flags=re.ASCII)


def write_markers(take: Take, path: Path, markers: Sequence[Marker], times: Array, positions: Array) -> None:
    count = len(times)
    rate = f"{take.fps:.6f}"
    facts = {
        "DataRate": rate,
        "CameraRate": rate,
        "NumFrames": count,
        "NumMarkers": len(markers),
        "Units": "m",
        "OrigDataRate": rate,
        "OrigDataStartFrame": take.frame[0] + 1,
        "OrigNumFrames": count,
    }
    header = (
        ("PathFileType", "4", "(X/Y/Z)", _as_field(path.name)),
        facts.keys(),
        map(str, facts.values()),
        ("Frame#", "Time", *(f"{marker.name}\t\t" for marker in markers)),
        ("", "", *(f"{axis}{number}" for number in range(1, len(markers) + 1) for axis in "XYZ")),
        (),
    )
    line = "%d\t%.6f" + "\t%.5f" * (3 * len(markers)) + "\n"
    table = np.column_stack([np.arange(1, count + 1), times, positions.reshape(count, -1)])
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines("\t".join(fields) + "\n" for fields in header)
        file.writelines((line % tuple(row)).replace("nan", "NaN") for row in table)


def write(take: Take, path: Path, markers: str = "joints") -> None:
    samples = every_frame(take)
    positions = marker_positions(MARKER_SETS[markers], take.shape, samples)
    if markers != "joints":
        # Other projects' models face +X, and hold the pelvis within 90° of that and a few metres of the origin.
        positions = walkway(take).from_world(positions)
    write_markers(take, path, MARKER_SETS[markers], samples.time, positions)
