"""What the stage `fit` leaves for the smoother: one record for each person in each fitted frame.

tracks.npz keeps these, so that a hint can smooth the motion again without the video. They hold no picture.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import BONES, PARTS
from tracker.body.model import DOF, LANDMARKS
from tracker.results.spool import Spool

MINIMA = 8
READINGS = 8
"""For one person in one frame: up to four detections, and limbs from their heat maps."""
BYSTANDERS = 2
CORNERS = 90
SILHOUETTE_SIDE = 64
"""Pixels. A shank is then three wide, and nobody can be recognised."""

_POINTS = len(LANDMARKS)
_DIRECTIONS = (len(BONES), 3)


class Origin(IntEnum):
    """Where a reading comes from."""

    NONE = 0
    DETECTOR = 1
    HEAVY_NETWORK = 2
    HEAT_PEAKS = 3
    SADDLE_SEARCH = 4


READING = np.dtype(
    [
        ("origin", "u1"),
        ("pixels", "<f4", (_POINTS, 2)),
        ("confidence", "<f4", (_POINTS,)),  # That the point is in view; 0 where the reading has none.
        ("heat", "<f4", (_POINTS,)),  # That it is just there, from 0 to 1.
        ("bones", "<f2", _DIRECTIONS),  # The detector's own bone directions, or zero.
        ("colour_costs", "<f2", (len(PARTS), 2)),  # Nats as named and with the sides exchanged; or zero.
    ]
)
"""One opinion on where a person's points are in a picture."""

STEP = np.dtype(
    [
        ("frame", "<i4"),
        ("time", "<f8"),
        ("person", "<i2"),
        ("shot", "<i4"),  # Counts scene cuts.
        ("rotation", "<f4", (3, 3)),  # From this frame's camera axes to those of the shot's first frame.
        ("position", "<f4", (3,)),  # Of the camera, in metres along those axes from where it was then.
        ("corners", "<f4", (CORNERS, 2, 2)),  # Of the background: in the last fitted frame, then here; or zero.
        ("readings", READING, (READINGS,)),  # Filled from the front.
        ("bystanders", "<f4", (BYSTANDERS, 4)),  # Zero; stored results may hold the crops of neighbours.
        ("silhouette", "u1", (SILHOUETTE_SIDE, SILHOUETTE_SIDE)),  # The chance of the subject, in 255ths.
        ("silhouette_square", "<f4", (3,)),  # Its first pixel's x and y in the picture, and its pixels' size; or zero.
        ("shift", "<f4", (_POINTS, 2)),  # Pixels that the filter's landmarks moved since the last record, by flow.
        ("shift_error", "<f4", (_POINTS,)),  # Infinite without flow.
        ("fitted", "<f4", (_POINTS, 2)),  # The filter's landmarks as fitted to the image cues, or NaN.
        ("base", "<f4", (3, 3)),  # The filter's heaviest pose.
        ("x", "<f4", (DOF,)),
        ("minima", "<f2", (MINIMA, *_DIRECTIONS)),  # The filter's hypotheses as bone directions; NaN fills up.
    ]
)

FRAME = np.dtype([("frame", "<i4"), ("time", "<f8"), ("fitted", "?")])
"""One record for each frame of the input. Those that were not fitted are interpolated."""


class Evidence(NamedTuple):
    steps: Spool
    frames: Array


def detected(steps: Array) -> Array:
    """Whether each of these records has a reading."""
    return steps["readings"]["origin"][..., 0] != Origin.NONE
