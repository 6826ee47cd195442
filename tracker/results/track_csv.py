"""track.csv: where one object is in each frame."""

import csv
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tracker.arrays import Array
from tracker.files import atomic

__all__ = ["ObjectTrack", "write_track_csv"]

_BOX = ("x", "y", "width", "height")
_ELLIPSE = ("centre_x", "centre_y", "semi_axis_a", "semi_axis_b", "angle")
COLUMNS = ("frame", "time", *_BOX, *_ELLIPSE, "confidence", "status")


@dataclass(frozen=True, eq=False)
class ObjectTrack:
    """One object through T frames. Boxes and ellipses are predictions where it is occluded, and NaN where lost."""

    frames: Array
    """(T,) counted from 0 in the whole video."""
    times: Array
    """(T,) seconds."""
    boxes: Array
    """(T, 4) left, top, width and height in pixels."""
    ellipses: Array
    """(T, 5) centre x and y and half-axes a and b in pixels, then a's clockwise angle from horizontal in radians."""
    confidences: Array
    """(T,) from 0 to 1."""
    statuses: Array
    """(T,) "tracked", "occluded" or "lost"."""
    damage: str | None = None
    """A note if the video ended early or frames were missing."""


def write_track_csv(track: ObjectTrack, path: Path | str) -> None:
    """Write a row for each frame, with the angle in degrees and empty cells for NaN."""
    *centres_and_axes, angles = track.ellipses.T
    outlines = np.column_stack([track.boxes, *centres_and_axes, np.degrees(angles)])
    rows = zip(track.frames, track.times, outlines, track.confidences, track.statuses, strict=True)
    with atomic(Path(path)) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        for frame, time, outline, confidence, status in rows:
            cells = ("" if math.isnan(value) else f"{value:z.2f}" for value in outline)
            writer.writerow([frame, f"{time:.6f}", *cells, f"{confidence:.3f}", status])
