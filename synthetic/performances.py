"""Short built performances, as keypoint files or as rendered clips."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

import tracker
from synthetic.mannequin import Mannequin, coco_points, write_coco
from synthetic.poses import pose
from tracker.arrays import Array
from tracker.body.kinematics import Pose, place
from tracker.body.model import JOINTS
from tracker.geometry import Camera
from tracker.results.tracks import Tracks

CAMERA = Camera.from_focal((480, 360), 330)
ACTOR = Mannequin(0, clothes=[(40, 40, 200), (120, 60, 30), (30, 30, 30)])
_RELAXED_SIDE = {
    "shoulder_lift": 12,
    "shoulder_sweep": 8,
    "elbow_flexion": 25,
    "knee_flexion": 8,
    "hip_flexion": 4,
    "ankle_dorsiflexion": 4,
    "hip_abduction": 4,
}
RELAXED = {f"{side}_{name}": degrees for side in ("left", "right") for name, degrees in _RELAXED_SIDE.items()}
"""The angles of somebody who stands at ease, in degrees."""
_HIPS = [JOINTS.index("left_hip"), JOINTS.index("right_hip")]
_LIMB_JOINTS = slice(0, JOINTS.index("right_ankle") + 1)
_CAMERA_TO_UPRIGHT = (1, -1, -1)

Performance = Iterable[Pose | None]
"""One person's pose in each frame, or None while they are away."""


def stance(x: float = 0.0, z: float = 3.5, who: Mannequin = ACTOR, **degrees: float) -> Pose:
    """Standing at ease on this spot of the floor, but for the named angles."""
    return who.standing(pose(at=(x, 0.0, z), **RELAXED | degrees), x, z)


def waving(count: int, **fixed: Any) -> list[Pose]:
    """Standing still but for the right arm. `fixed` goes to `stance`."""
    poses = []
    for lift in 50 + 35 * np.sin(np.arange(count) / 5):
        moving = {"turn": 25, "right_shoulder_lift": lift, "right_elbow_flexion": lift}
        poses.append(stance(**moving | fixed))
    return poses


def joints_of(poses: Iterable[Pose]) -> Array:
    """(frames, joints, 3) in the result's axes for a level camera, but with the floor below 0."""
    return np.array([place(ACTOR.shape.rig, *body).points[: len(JOINTS)] for body in poses]) * _CAMERA_TO_UPRIGHT


def keypoint_file(path: Path, *people: Performance, noise: float = 0.3) -> Path:
    """A COCO-results file of what CAMERA sees, with `noise` pixels of error."""
    frames = [
        [coco_points(place(ACTOR.shape.rig, *body).points, CAMERA) for body in bodies if body]
        for bodies in zip(*people, strict=True)
    ]
    return write_coco(path, frames, noise)


def lifted(folder: Path, *people: Performance, fps: float = 30, **options: Any) -> Tracks:
    """What `tracker.lift` makes of these people's keypoints."""
    path = keypoint_file(folder / "keypoints.json", *people)
    return tracker.lift(path, size=CAMERA.size, fps=fps, focal=CAMERA.focal[0], **options)


def _limbs_from_mid_hip(joints: Array) -> Array:
    return joints[:, _LIMB_JOINTS] - joints[:, _HIPS].mean(axis=1, keepdims=True)


def pose_error(tracks: Tracks, truth: Array, hypothesis: int = 0) -> float:
    """Mean metres over the limb joints, from the mid-hip."""
    found = _limbs_from_mid_hip(tracks.joints[:, hypothesis])
    true = _limbs_from_mid_hip(truth[tracks.frame])
    return float(np.linalg.norm(found - true, axis=-1).mean())
