"""C3D points: millimetres, Y up, at a constant rate. A point in a gap has the residual -1."""

import warnings
from pathlib import Path

import numpy as np

from tracker.body.model import JOINTS
from tracker.exports.take import Take, steady
from tracker.files import atomic

_MOST_FRAMES = 65_535
"""The header counts frames in 16 bits. Readers disagree about the parameters that count beyond."""
_BLOCK = 512


def write(take: Take, path: Path) -> None:
    import c3d

    samples, rate = steady(take)
    count = len(samples.time)
    points = np.zeros((count, len(JOINTS), 5), np.float32)
    points[..., :3] = np.nan_to_num(1000 * samples.joints)
    points[~samples.present, :, 3] = -1
    frames, no_analog = np.empty((count, 2), object), np.empty((0, 0))
    for index, frame in enumerate(points):
        frames[index, 0], frames[index, 1] = frame, no_analog

    writer = c3d.Writer(point_rate=rate, point_units="mm")
    writer.set_point_labels(JOINTS)
    writer.set_screen_axis("+X", "+Y")
    first = round(samples.time[0] * rate) + 1
    writer.set_start_frame(first if first + count <= _MOST_FRAMES else 1)
    writer.add_frames(frames)
    with atomic(path) as partial, partial.open("wb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No analog data")
        writer.write(file)
        if count >= _MOST_FRAMES:
            # ezc3d then reads to the end of the file, and would take the last block's padding for a frame.
            file.truncate(_BLOCK * (int(writer.header.data_block) - 1) + points[..., :4].nbytes)
