"""Parquet: joints.csv and angles.csv as one typed table, with `Tracks.info` in the schema's metadata."""

import json
from pathlib import Path

import numpy as np

from tracker.errors import SaddletrackError
from tracker.results.tracks import Tracks, angle_columns, flattened, joint_columns


def write(tracks: Tracks, path: Path) -> None:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise SaddletrackError("Parquet needs pyarrow: python -m pip install pyarrow") from None

    columns = {column.name: column for column in (*joint_columns(tracks), *angle_columns(tracks))}
    arrays = [np.ascontiguousarray(values) for values in flattened(list(columns.values()))]
    table = pyarrow.table(arrays, names=list(columns), metadata={"saddletrack": json.dumps(tracks.info)})
    # Given a name, pyarrow would take one that looks like a URL for a remote file system.
    with path.open("wb") as file:
        pyarrow.parquet.write_table(table, file)
