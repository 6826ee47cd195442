"""Track with a detector of your own, here one for coloured markers: python demos/own_detector.py"""

import sys
import tempfile
from pathlib import Path

import cv2
import numpy as np

sys.path.append(str(Path(__file__).resolve().parents[1]))  # For `synthetic`, which is not installed.

import tracker
from synthetic.performances import CAMERA, joints_of, pose_error, waving
from tracker.keypoints import LIMB_JOINTS, NAMES

COLOURS = {name: (255, 20 * number, 0) for number, name in enumerate(NAMES[LIMB_JOINTS])}


def find_markers(frame):
    """A detector: from a frame (blue, green, red) to a list of people, each a mapping from names to x, y."""
    person = {}
    for name, colour in COLOURS.items():
        rows, columns = np.nonzero(cv2.inRange(frame, colour, colour))
        if len(rows):
            person[name] = (columns.mean(), rows.mean())
    return [person] if person else []


truth = joints_of(waving(30))
with tempfile.TemporaryDirectory() as folder:
    for number, joints in enumerate(truth):  # Film a waving figure who wears a marker on each joint, in the dark.
        frame = np.zeros((CAMERA.size[1], CAMERA.size[0], 3), np.uint8)
        pixels = CAMERA.to_pixels(joints[:, :2] / joints[:, 2:] * (-1, 1))
        for colour, pixel in zip(COLOURS.values(), pixels[LIMB_JOINTS], strict=True):
            cv2.circle(frame, pixel.round().astype(int), 3, colour, cv2.FILLED)
        cv2.imwrite(f"{folder}/{number:03}.png", frame)
    tracks = tracker.track_pose(folder, detector=find_markers, cues=["keypoints"], focal=CAMERA.focal[0])

print(f"Tracked {len(tracks)} frames; the joints are {1000 * pose_error(tracks, truth):.0f} mm from the truth.")
