"""Render the clip of docs/walkthrough.md: a mannequin squats twice, and then raises its left arm to the side.

python demos/walkthrough_clip.py [FILE [DEPTH]]

DEPTH is that of the squats, in metres.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[1]))  # For `synthetic`, which is not installed.

from synthetic.athletics import squats
from synthetic.mannequin import Mannequin, film
from synthetic.rooms import Room, turn
from synthetic.stunts import staged
from tracker.body.model import JOINTS, SKELETON
from tracker.geometry import Camera

FPS = 30
SQUATTING = 4.4
REACHING = 2.6
"""Seconds."""
REACH = {"left_shoulder_lift": 62, "left_shoulder_sweep": 62, "left_elbow_flexion": 5}
"""Degrees, with the arm fully out."""
CLOTHES = [(90, 130, 70), (70, 65, 60), (30, 30, 30)]
"""Green and grey, on which the overlay's orange and blue stand out."""

path = Path(sys.argv[1] if len(sys.argv) > 1 else "squats.mp4")
depth = float(sys.argv[2]) if len(sys.argv) > 2 else 0.38
times = np.arange(0, SQUATTING + REACHING, 1 / FPS)
feat = squats(np.minimum(times, SQUATTING), depth=depth, down=0.9, rest=0.4)
# The arm goes out in the first third of its time, stays, and comes back in the last.
progress = np.interp((times - SQUATTING) / REACHING, [0, 1 / 3, 2 / 3, 1], [0, 1, 1, 0])
eased = (1 - np.cos(np.pi * progress)) / 2
for name, degrees in REACH.items():
    angle = feat.pose[:, SKELETON.names.index(name)]
    angle += eased * (np.radians(degrees) - angle)

poses = staged(feat, heading=40, at=(0.0, 3.0))
camera = Camera.from_focal((720, 540), 660)
filmed = film(
    path,
    camera,
    people=[(Mannequin(clothes=CLOTHES), poses)],
    turns=[turn(pitch=-9)] * len(poses),
    fps=FPS,
    room=Room(seed=3, panels=12),
)
reaching, *_ = filmed.joints[round(FPS * (SQUATTING + REACHING / 2))]
_, _, farther = reaching[JOINTS.index("left_wrist")] - reaching[JOINTS.index("left_shoulder")]
print(f"Wrote {path}. The mannequin is 1.70 m tall, and the focal length is {camera.focal[0]:.0f} px.")
print(f"It squats {feat.truth['depth']:.2f} m deep, with its knees to {feat.truth['peak_knee_flexion']:.0f}°.")
print(f"Its raised wrist is {farther:.2f} m farther from the camera than its shoulder.")
