"""Which leg is the left, by what one picture shows of the whole body. fitting/fit_sides.py fits it to motion capture.

From the side, a detector names the legs almost at random. But a leg swings against the arm of its own side, the nearer
foot stands lower in the picture, and the toes turn out.
"""

import numpy as np

from tracker.arrays import Array
from tracker.keypoints import HIPS, LIMB_JOINTS, MIRRORED, NAMES, SHOULDERS, indices
from tracker.perceptron import Perceptron, stored_perceptron

FILE = "sides.npz"
POINTS = indices(*NAMES[LIMB_JOINTS], "left_toe", "right_toe")
"""The keypoints that it goes by."""
_SPANS = [
    ("left_shoulder", "right_shoulder"),
    ("left_hip", "right_hip"),
    *(
        (f"{side}_{start}", f"{side}_{end}")
        for side in ("left", "right")
        for start, end in (("shoulder", "elbow"), ("shoulder", "wrist"), ("ankle", "toe"))
    ),
]
_STARTS, _ENDS = np.array([indices(*span) for span in _SPANS]).T
_LEG_JOINTS = indices("left_knee", "right_knee", "left_ankle", "right_ankle")
_BELOW_THE_HIPS = [*_LEG_JOINTS, *indices("left_toe", "right_toe")]
EXCHANGED = np.where(np.isin(np.arange(len(NAMES)), _BELOW_THE_HIPS), MIRRORED, np.arange(len(NAMES)))
"""The keypoints' order with each leg taken for the other."""
_UNIT = 0.25
"""Metres, which bring the features' spread to about 1."""


def features(metres: Array, seen: Array) -> Array:
    """For keypoints (..., 21, 2) in the picture's plane, of which `seen` (..., 21) count. The spine is turned up."""
    points = metres @ (1, 1j) / _UNIT
    hips = points[..., HIPS].mean(axis=-1, keepdims=True)
    spine = points[..., SHOULDERS].mean(axis=-1, keepdims=True) - hips
    spans = (points[..., _ENDS] - points[..., _STARTS]) * (seen[..., _STARTS] & seen[..., _ENDS])
    legs = (points[..., _LEG_JOINTS] - hips) * seen[..., _LEG_JOINTS]
    turned = np.concatenate([spans, legs], axis=-1) * np.exp(-1j * np.angle(spine))
    return np.concatenate([turned.real, turned.imag, np.abs(spine)], axis=-1)


def log_odds(metres: Array, seen: Array, network: Perceptron | None = None) -> Array:
    """(...) nats for the legs being as named, against exchanged. The arguments are those of `features`."""
    network = network or stored_perceptron(FILE, "sides")
    other = features(metres[..., EXCHANGED, :], seen[..., EXCHANGED])
    return (network(features(metres, seen)) - network(other))[..., 0]
