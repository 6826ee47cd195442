"""C3D points: millimetres, Y up, at a constant rate. A point in a gap has the residual -1."""

import warnings
from pathlib import Path

import c3d
import numpy as np

from tracker.arrays import Array
from tracker.body.model import JOINTS
from tracker.exports.take import Samples, Take, steady

_MOST_FRAMES = 65_535
"""The header counts frames in 16 bits. Readers disagree about the parameters that count beyond."""
_BLOCK_BYTES = 512
_POINT_BYTES = 16
_POINT_FIELDS = ("x", "y", "z", "residual", "cameras")


def _frames(samples: Samples) -> Array:
    """Pairs of points and analog samples, as the c3d package takes them."""
    points = np.zeros((len(samples.time), len(JOINTS), len(_POINT_FIELDS)), np.float32)
    points[..., :3] = np.nan_to_num(1000 * samples.joints)
    points[~samples.present, :, _POINT_FIELDS.index("residual")] = -1
    no_analog = np.empty((0, 0))
    frames = np.empty((len(points), 2), object)
    for index, frame in enumerate(points):
        frames[index, 0] = frame
        frames[index, 1] = no_analog
    return frames


def write(take: Take, path: Path) -> None:
    samples, rate = steady(take)
    count = len(samples.time)
    first = round(samples.time[0] * rate) + 1
    writer = c3d.Writer(point_rate=rate, point_units="mm")
    writer.set_point_labels(JOINTS)
    writer.set_screen_axis("+X", "+Y")
    writer.set_start_frame(first if first + count <= _MOST_FRAMES else 1)
    writer.add_frames(_frames(samples))
    with path.open("wb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No analog data")
        writer.write(file)
        if count >= _MOST_FRAMES:
            # ezc3d then reads to the end of the file, and would take the last block's padding for a frame.
            data_start = _BLOCK_BYTES * (int(writer.header.data_block) - 1)
            file.truncate(data_start + count * len(JOINTS) * _POINT_BYTES)
