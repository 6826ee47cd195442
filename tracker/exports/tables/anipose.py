"""The CSV of Anipose's 3D poses, which the `movement` package loads. It has no times, so its rate is constant."""

from pathlib import Path

import numpy as np

from tracker.body.model import JOINTS
from tracker.exports.take import Samples, Take, steady
from tracker.results.tables import write_whole_table
from tracker.results.tracks import Column


def _columns(take: Take, samples: Samples, rate: float) -> list[Column]:
    count = len(samples.time)
    seen = take.observed[samples.row] & samples.present[:, None]
    scores = seen * take.weight[samples.row, None]
    no_error = np.full(count, np.nan)  # The error is that of triangulation, which one camera does not have.
    columns = []
    for joint, name in enumerate(JOINTS):
        for axis, letter in enumerate("xyz"):
            columns.append(Column(f"{name}_{letter}", samples.joints[:, joint, axis], decimals=5))
        columns.append(Column(f"{name}_error", no_error))
        columns.append(Column(f"{name}_ncams", seen[:, joint]))
        columns.append(Column(f"{name}_score", scores[:, joint], decimals=4))
    # Anipose's change of axes, here the identity.
    columns += [Column(f"M_{row}{column}", np.full(count, row == column)) for row, column in np.ndindex(3, 3)]
    columns += [Column(f"center_{axis}", np.zeros(count)) for axis in range(3)]
    columns.append(Column("fnum", round(samples.time[0] * rate) + np.arange(count)))
    return columns


def write(take: Take, path: Path) -> None:
    samples, rate = steady(take)
    write_whole_table(path, _columns(take, samples, rate))
