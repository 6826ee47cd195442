"""Small results to review, and a server for one of them."""

import threading
from contextlib import contextmanager

import numpy as np

from synthetic.performances import CAMERA, keypoint_file, stance
from tracker.cli import main
from tracker.jobs.review.server import Server
from tracker.jobs.review.session import open_session
from tracker.settings import OverlayOptions
from tracker.video.writer import VideoWriter

_REACH = {"right_shoulder_lift": 90, "right_shoulder_sweep": 40, "right_elbow_flexion": 70}
STRIDING = [stance(turn=30, left_hip_flexion=30, right_hip_flexion=-20, **_REACH)] * 24
"""Its hips and its right arm have rivals."""


def squatting():
    """Three squats, seen from the side."""
    poses = []
    for bend in 55 - 47 * np.cos(np.linspace(0, 6 * np.pi, 120)):
        joints = {"knee_flexion": bend, "hip_flexion": 0.7 * bend, "ankle_dorsiflexion": 0.3 * bend}
        legs = {f"{side}_{name}": degrees for side in ("left", "right") for name, degrees in joints.items()}
        poses.append(stance(turn=70, **legs))
    return poses


def tracked(folder, poses):
    """Leaves clip.mp4, which is blank, and the folder `result` from the keypoints of these poses."""
    with VideoWriter(folder / "clip.mp4", CAMERA.size, 30) as writer:
        for _ in poses:
            writer.write(np.full((*CAMERA.size[::-1], 3), 120, np.uint8))
    command = ["pose", folder / "clip.mp4", "--keypoints", keypoint_file(folder / "keypoints.json", poses)]
    command += ["--cues", "keypoints", "--quality", "fast", "--focal", CAMERA.focal[0], "-o", folder / "result"]
    assert main(list(map(str, command))) == 0
    return folder


def files_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@contextmanager
def serving(result):
    with open_session(result, None, OverlayOptions()) as session:
        server = Server(session)
        thread = threading.Thread(target=server.serve)
        thread.start()
        try:
            yield server
        finally:
            server.stop()
            thread.join()
