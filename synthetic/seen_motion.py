"""Motions as a keypoint detector reports them: through a camera, with errors that last."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from tracker.arrays import Array
from tracker.body.bones import unit
from tracker.keypoints import EARS, HIPS, NAMES, indices

ERROR_MEMORIES = ((0.53, 0.38), (0.47, 5.5))
"""Two shares of a detector's variance, each with the seconds in which it is forgotten. Together they give BlazePose's
correlations: 0.84 after 0.1 s, 0.54 after 0.5 s and 0.32 after 2 s."""
_JITTER = 0.2
"""Of the standard error: what changes with every frame."""
_KNEES, _ANKLES, _BALLS, _HEAD = [8, 9], [10, 11], [12, 13], 17
"""Among the 19 joints of the motion capture."""
_HEEL_TURN, _HEEL_REACH = np.radians(105), 0.09
"""From the ankle, a heel lies so far round from the ball of the foot, and so many metres off."""


class Sighting(NamedTuple):
    points: Array
    """(T, 21, 3) in camera axes, with the detector's errors."""
    up: Array
    """The vertical in camera axes."""


def keypoints_of(joints: Array) -> Array:
    """(T, 21, 3) from captured joints (T, 19, 3). The capture has no face, so the head's joint stands for the ears."""
    ankles = joints[:, _ANKLES]
    ahead = unit(joints[:, _BALLS] - ankles)
    shanks = ankles - joints[:, _KNEES]
    down = unit(shanks - ahead * (ahead * shanks).sum(axis=-1, keepdims=True))
    points = np.repeat(joints[:, [_HEAD]], len(NAMES), axis=1)
    points[:, :12] = joints[:, :12]
    points[:, indices("left_heel", "right_heel")] = ankles + _HEEL_REACH * (
        np.cos(_HEEL_TURN) * ahead + np.sin(_HEEL_TURN) * down
    )
    points[:, indices("left_toe", "right_toe")] = joints[:, _BALLS]
    points[:, EARS] += 0.07 * unit(joints[:, [0, 1]] - joints[:, [1, 0]])
    return points


def lasting_errors(shape: tuple[int, ...], fps: float, random: np.random.Generator) -> Array:
    """With a standard deviation of about 1, and frames along the first axis."""
    errors = random.normal(0, _JITTER, shape)
    for share, memory in ERROR_MEMORIES:
        kept = np.exp(-1 / (fps * memory))
        kicks = random.normal(0, np.sqrt(share), shape)
        kicks[1:] *= np.sqrt(1 - kept**2)
        errors += lfilter([1], [1, -kept], kicks, axis=0)
    return errors


def sighted(points: Array, fps: float, error: float, random: np.random.Generator) -> Sighting:
    """Keypoints (T, 21, 3) with Y up, from a random side, 2.5 to 6 m off. `error` is in metres on each axis."""
    angles = [random.uniform(0, 360), 180 + random.normal(8, 8), random.normal(0, 2)]
    view = Rotation.from_euler("yxz", angles, degrees=True).as_matrix()
    seen = (points - points[:, HIPS].mean(axis=(0, 1))) @ view.T
    seen[..., 2] += random.uniform(2.5, 6) - seen[:, HIPS, 2].min()
    seen[..., :2] += error * lasting_errors((*seen.shape[:2], 2), fps, random)
    return Sighting(seen, view[:, 1])
