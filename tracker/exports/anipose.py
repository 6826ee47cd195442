"""The CSV of Anipose's 3D poses, which the `movement` package loads. It has no times, so its rate is constant."""

from pathlib import Path

import numpy as np

from tracker.body.model import JOINTS
from tracker.errors import SaddletrackError
from tracker.exports.take import Samples, Take, steady
from tracker.files import atomic
from tracker.results.tables import write_table
from tracker.results.tracks import Column

_CHUNK = 4096


def _columns(take: Take, samples: Samples, rate: float) -> list[Column]:
    count = len(samples.time)
    seen = take.observed[samples.row] & samples.present[:, None]
    scores = seen * take.weight[samples.row, None]
    columns: list[Column] = []
    for joint, name in enumerate(JOINTS):
        columns += [(f"{name}_{letter}", samples.joints[:, joint, axis], 5) for axis, letter in enumerate("xyz")]
        # The error is that of triangulation, which one camera does not have.
        columns += [(f"{name}_error", np.full(count, np.nan), 0), (f"{name}_ncams", seen[:, joint], 0)]
        columns += [(f"{name}_score", scores[:, joint], 4)]
    columns += [(f"M_{row}{column}", np.full(count, row == column), 0) for row in range(3) for column in range(3)]
    columns += [(f"center_{axis}", np.zeros(count), 0) for axis in range(3)]
    return [*columns, ("fnum", round(samples.time[0] * rate) + np.arange(count), 0)]


def write(take: Take, path: Path) -> None:
    samples, rate = steady(take)
    columns = _columns(take, samples, rate)
    starts = range(0, len(samples.time), _CHUNK)
    chunks = ([(name, values[at : at + _CHUNK], places) for name, values, places in columns] for at in starts)
    with atomic(path) as partial:
        if not write_table(partial, chunks):
            raise SaddletrackError(f"cannot write {path}: the disk is full")
