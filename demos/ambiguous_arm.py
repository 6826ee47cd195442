"""Render a figure whose arm reaches back, track it, and settle the depth with a hint.

python demos/ambiguous_arm.py [FOLDER]

The first result has both readings of the arm among its hypotheses.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[1]))  # For `synthetic`, which is not installed.

import tracker
from synthetic.mannequin import film, write_coco
from synthetic.performances import ACTOR, stance
from synthetic.rooms import turn
from tracker.geometry import Camera

folder = Path(sys.argv[1] if len(sys.argv) > 1 else ".")
folder.mkdir(parents=True, exist_ok=True)
poses = [
    stance(z=2.8, left_shoulder_lift=lift, left_shoulder_sweep=65, left_elbow_flexion=30)
    for lift in np.linspace(50, 80, 45)
]
video = folder / "arm.mp4"
camera = Camera.from_focal((720, 540), 620)
filmed = film(video, camera, people=[(ACTOR, poses)], turns=[turn(pitch=-10)] * len(poses), seed=3)
(folder / "hints.csv").write_text("time,bone,direction\n1.0,left_upper_arm,away\n")

keypoints = write_coco(folder / "keypoints.json", filmed.keypoints, noise=0.5)
first = tracker.track_pose(video, keypoints=keypoints, output=folder / "first", overwrite=True)
hinted = tracker.resmooth(folder / "first", folder / "hints.csv", output=folder / "hinted", video=video, overwrite=True)
shoulder, elbow = (first.joint_names.index(f"left_{name}") for name in ("shoulder", "elbow"))
for name, tracks in (("Without the hint", first), ("With it", hinted)):
    joints = tracks.joints[30]  # At the hint's time.
    _, _, ahead = 100 * (joints[:, elbow] - joints[:, shoulder]).T
    print(f"{name}, each hypothesis has the elbow this many cm nearer than the shoulder: {ahead.round()}")
