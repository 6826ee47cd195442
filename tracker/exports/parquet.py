"""Parquet: joints.csv and angles.csv as one typed table, with `Tracks.info` in the schema's metadata."""

import json
from pathlib import Path

import numpy as np

from tracker.errors import SaddletrackError
from tracker.files import atomic
from tracker.results.tracks import Tracks, angle_columns, flattened, joint_columns


def write(tracks: Tracks, path: Path) -> None:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise SaddletrackError("Parquet needs pyarrow: python -m pip install pyarrow") from None

    columns = {column[0]: column for column in (*joint_columns(tracks), *angle_columns(tracks))}
    arrays = dict(zip(columns, map(np.ascontiguousarray, flattened(list(columns.values()))), strict=True))
    table = pyarrow.table(arrays, metadata={"saddletrack": json.dumps(tracks.info)})
    # Given a name, pyarrow would take one that looks like a URL for a remote file system.
    with atomic(path) as partial, partial.open("wb") as file:
        pyarrow.parquet.write_table(table, file)
