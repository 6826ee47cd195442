"""Evidence that earlier format versions stored, in today's form. The other arrays have not changed."""

import numpy as np

from tracker.arrays import Array
from tracker.results.evidence import STEP, Origin

_STEP_1 = np.dtype(
    [
        ("frame", "<i4"),
        ("time", "<f8"),
        ("person", "<i2"),
        ("shot", "<i4"),
        ("turn", "<f4", (3, 3)),
        ("looked", "?"),
        ("keypoints", "<f4", (21, 2)),
        ("confidence", "<f4", (21,)),
        ("relief", "<f2", (11, 3)),
        ("shift", "<f4", (21, 2)),
        ("shift_error", "<f4", (21,)),
        ("fitted", "<f4", (21, 2)),
        ("base", "<f4", (3, 3)),
        ("x", "<f4", (32,)),
        ("minima", "<f2", (8, 11, 3)),
    ]
)


def current_steps(steps: Array, version: int) -> Array:
    """STEP records from those of a file of this version. Raises ValueError if they are not of that version."""
    if steps.ndim != 1 or steps.dtype != (_STEP_1 if version == 1 else STEP):
        raise ValueError("its evidence has the wrong type")
    return _from_version_1(steps) if version == 1 else steps


def _from_version_1(old: Array) -> Array:
    """Version 1 had one detection in a frame, with neither heat nor silhouette."""
    steps = np.zeros(len(old), STEP)
    for name in set(STEP.names or ()) & set(_STEP_1.names or ()):
        steps[name] = old[name]
    steps["rotation"] = old["turn"]
    first = steps["readings"][:, 0]
    first["origin"] = np.where(old["looked"], Origin.DETECTOR, Origin.NONE)
    first["pixels"] = old["keypoints"]
    first["confidence"] = old["confidence"]
    first["heat"] = old["confidence"]
    first["bones"] = old["relief"]
    return steps
