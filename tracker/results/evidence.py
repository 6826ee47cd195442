"""What the frame loop leaves for the smoother: one record for each person in each fitted frame.

tracks.npz keeps these, so that a hint can smooth the motion again without the video.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import BONES
from tracker.body.model import DOF, LANDMARKS
from tracker.results.spool import Spool

MINIMA = 8

_POINTS, _DIRECTIONS = len(LANDMARKS), (len(BONES), 3)

STEP = np.dtype(
    [
        ("frame", "<i4"),
        ("time", "<f8"),
        ("person", "<i2"),
        ("shot", "<i4"),  # Counts scene cuts.
        ("turn", "<f4", (3, 3)),  # From this frame's camera axes to those of the shot's first frame.
        ("looked", "?"),  # Whether a detector gave the next three.
        ("keypoints", "<f4", (_POINTS, 2)),  # Pixels, like all positions here.
        ("confidence", "<f4", (_POINTS,)),
        ("relief", "<f2", _DIRECTIONS),  # The detector's own bone directions, or zero.
        ("shift", "<f4", (_POINTS, 2)),  # Since the last record, by optical flow.
        ("shift_error", "<f4", (_POINTS,)),  # Infinite without flow.
        ("fitted", "<f4", (_POINTS, 2)),  # The landmarks of the body as fitted to edges and silhouette, or NaN.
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
