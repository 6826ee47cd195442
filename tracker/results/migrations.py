"""Evidence that earlier format versions stored, in today's form. The other arrays have not changed."""

import numpy as np

from tracker.arrays import Array
from tracker.results.evidence import STEP, Origin

_OPTIONAL = ("position", "corners")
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
    if steps.ndim != 1 or not (steps.dtype == _STEP_1 if version == 1 else _is_step(steps.dtype)):
        raise ValueError("its evidence has the wrong type")
    if version == 1:
        return _from_version_1(steps)
    return steps if steps.dtype == STEP else _shared_fields(steps)


def _is_step(dtype: np.dtype) -> bool:
    """Whether it is STEP, but perhaps for fields in which zero means that there is nothing to say."""
    names = dtype.names or ()
    needed = [name for name in STEP.names or () if name in names or name not in _OPTIONAL]
    return list(names) == needed and all(dtype[name] == STEP[name] for name in names)


def _shared_fields(old: Array) -> Array:
    steps = np.zeros(len(old), STEP)
    for name in set(STEP.names or ()) & set(old.dtype.names or ()):
        steps[name] = old[name]
    return steps


def _from_version_1(old: Array) -> Array:
    """Version 1 had one detection in a frame, with neither heat nor silhouette."""
    steps = _shared_fields(old)
    steps["rotation"] = old["turn"]
    first = steps["readings"][:, 0]
    first["origin"] = np.where(old["looked"], Origin.DETECTOR, Origin.NONE)
    first["pixels"] = old["keypoints"]
    first["confidence"] = old["confidence"]
    first["heat"] = old["confidence"]
    first["bones"] = old["relief"]
    return steps
