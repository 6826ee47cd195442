"""Short built performances, as keypoint files or as rendered clips."""

import numpy as np

import tracker
from tracker.body.kinematics import place
from tracker.geometry import Camera
from tracker.synthetic.mannequin import Mannequin, coco_points, write_coco
from tracker.synthetic.poses import pose

CAMERA = Camera.from_focal((480, 360), 330)
ACTOR = Mannequin(0, clothes=[(40, 40, 200), (120, 60, 30), (30, 30, 30)])
RELAXED = {
    f"{side}_{name}": value
    for side in ("left", "right")
    for name, value in (
        ("shoulder_lift", 12),
        ("shoulder_sweep", 8),
        ("elbow_flexion", 25),
        ("knee_flexion", 8),
        ("hip_flexion", 4),
        ("ankle_dorsiflexion", 4),
        ("hip_abduction", 4),
    )
}


def stance(x=0.0, z=3.5, who=ACTOR, **degrees):
    return who.standing(pose(**RELAXED | degrees), x, z)


def waving(count, **fixed):
    """Standing still but for the right arm."""
    lifts = 50 + 35 * np.sin(np.arange(count) / 5)
    return [stance(**{"turn": 25, "right_shoulder_lift": lift, "right_elbow_flexion": lift} | fixed) for lift in lifts]


def joints_of(poses):
    """(frames, joints, 3) in the result's axes for a level camera, but with the floor below 0."""
    return np.array([place(ACTOR.shape.rig, *body).points[:22] for body in poses]) * (1, -1, -1)


def keypoint_file(path, *people, noise=0.3):
    frames = [
        [coco_points(place(ACTOR.shape.rig, *body).points, CAMERA) for body in row if body]
        for row in zip(*people, strict=True)
    ]
    return write_coco(path, frames, noise)


def lifted(folder, *people, fps=30, **options):
    path = keypoint_file(folder / "keypoints.json", *people)
    return tracker.lift(path, size=CAMERA.size, fps=fps, focal=CAMERA.focal[0], **options)


def pose_error(tracks, truth, hypothesis=0):
    """Mean metres over the limb joints, from the mid-hip."""
    ours, true = tracks.joints[:, hypothesis, :12], truth[tracks.frame, :12]
    return np.linalg.norm(
        ours - ours[:, 6:8].mean(1, keepdims=True) - true + true[:, 6:8].mean(1, keepdims=True), axis=-1
    ).mean()
