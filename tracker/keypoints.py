"""The 2D points that every detector's output is translated into."""

from dataclasses import dataclass

import numpy as np

from tracker.arrays import Array

_PAIRED = ("shoulder", "elbow", "wrist", "hip", "knee", "ankle", "heel", "toe", "eye", "ear")
NAMES = (*(f"{side}_{part}" for part in _PAIRED for side in ("left", "right")), "nose")
"""Left and right are the person's own."""


def indices(*names: str) -> list[int]:
    """Where these points are in `NAMES`."""
    return [NAMES.index(name) for name in names]


LIMB_JOINTS = slice(NAMES.index("left_heel"))
"""The twelve points from the shoulders to the ankles."""
SHOULDERS = indices("left_shoulder", "right_shoulder")
HIPS = indices("left_hip", "right_hip")
KNEES = indices("left_knee", "right_knee")
EARS = indices("left_ear", "right_ear")

MIRRORED = np.array(indices(*(f"{side}_{part}" for part in _PAIRED for side in ("right", "left")), "nose"))
"""Each point's twin on the other side of the body."""


@dataclass(frozen=True)
class Keypoints:
    """One person in one frame, in the order of `NAMES`."""

    pixels: Array
    """(21, 2) positions; the centre of the top-left pixel is (0, 0). Finite even where missing."""
    confidence: Array
    """(21,) from 0 to 1; 0 marks a missing point."""
    points3d: Array | None = None
    """(21, 3) the detector's own 3D guess, if any: metres from the mid-hip; x right, y down, z away."""
    identity: int | None = None
    """The detector's own number for this person, if it follows people."""
    heat: Array | None = None
    """(21,) from 0 to 1: the detector's heat maps at these very positions, if `confidence` is something else."""

    @property
    def precision(self) -> Array:
        """(21,) from 0 to 1: how sure the detector is of each position."""
        return self.confidence if self.heat is None else self.heat


SEEN = 0.4
"""The confidence from which a keypoint counts as observed."""
USABLE = 0.1
"""The confidence from which it is still a better guess than none."""


def is_enough(confidence: Array) -> bool:
    """Whether these keypoints can place a body: five points, three of them limb joints, or a face and shoulders."""
    seen = confidence >= SEEN
    return bool(seen.sum() >= 5 and (seen[LIMB_JOINTS].sum() >= 3 or seen[SHOULDERS].all()))


_FEWEST_JOINTS = 6
"""With fewer in the picture, the others count as cold: one warm point does not make a body."""
_SHOULDERS_ALONE = 0.25
"""The heat that two shoulders forfeit when they have to vouch for a body, as behind a desk or close to a webcam."""


def body_heat(keypoints: Keypoints) -> float:
    """From 0 to 1: the mean heat-map score of the limb joints in the picture. It is high if the detection is right."""
    in_view = keypoints.confidence[LIMB_JOINTS] > 0
    return float(keypoints.precision[LIMB_JOINTS][in_view].sum() / max(in_view.sum(), _FEWEST_JOINTS))


def person_score(keypoints: Keypoints) -> float:
    """From 0 to 1: the same, or else what the shoulders say. The face is no guide: one is found anywhere."""
    return max(body_heat(keypoints), float(keypoints.precision[SHOULDERS].mean()) - _SHOULDERS_ALONE)


_COLD_DOUBT = 0.2
_FULL_HEAT = 0.85
"""A point's error is these metres at no heat, and falls as a square to nothing at this heat.

That is how far BlazePose's two networks disagree on real footage, where one of them is sure.
"""
_HIDDEN_DOUBT = 0.03
"""Metres, for a point that is not in view."""


def position_doubt(confidence: Array, heat: Array) -> Array:
    """Metres of standard error beyond those of a clearly seen point."""
    faint = _COLD_DOUBT * np.clip(1 - heat / _FULL_HEAT, 0, 1) ** 2
    return np.hypot(faint, _HIDDEN_DOUBT * (1 - confidence))


def in_picture(pixels: Array, size: tuple[int, int]) -> Array:
    return ((pixels >= -0.5) & (pixels <= np.array(size) - 0.5)).all(-1)


def faces_camera(pixels: Array) -> Array:
    """For skeletons (..., 12 or more, 2), whether the person's left is on the viewer's right."""
    leftward = -np.diff(pixels[..., SHOULDERS, :], axis=-2)[..., 0, :]
    downward = (pixels[..., HIPS, :] - pixels[..., SHOULDERS, :]).mean(axis=-2)
    return leftward[..., 0] * downward[..., 1] > leftward[..., 1] * downward[..., 0]
