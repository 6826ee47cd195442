"""Count the built walks that come out right: before a moving camera, and on a treadmill.

python benchmarks/passages.py [followed] [treadmills]

The keypoints are exact but for a pixel of noise, so no network runs.
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

import tracker
from synthetic import passages
from synthetic.mannequin import film, write_coco
from synthetic.passages import FPS
from synthetic.performances import ACTOR
from synthetic.rooms import Room, turn
from tracker.arrays import Array
from tracker.body.kinematics import Pose
from tracker.geometry import Camera

CAMERA = Camera.from_focal((400, 300), 320)
Verdicts = Iterator[tuple[str, bool]]


def _lifted(folder: Path, people: list[list[Array]]) -> tracker.Tracks:
    return tracker.lift(write_coco(folder / "points.json", people, noise=1), size=CAMERA.size, fps=FPS, hypotheses=1)


def _filmed(folder: Path, poses: list[Pose], turns: list[Array], eyes: Array, room: Room) -> tracker.Tracks:
    filmed = film(folder / "clip.mp4", CAMERA, [(ACTOR, poses)], turns, fps=FPS, eye=eyes, room=room)
    points = write_coco(folder / "points.json", filmed.keypoints, noise=1)
    return tracker.track_pose(folder / "clip.mp4", keypoints=points, cues=("keypoints",), hypotheses=1)


def followed(folder: Path) -> Verdicts:
    """Right if no belt is found. The walker goes to and fro, and the camera pans or goes along."""
    for seed in range(24):
        random = np.random.default_rng(seed)
        lap, speed, heading, distance, pitch = random.uniform((2.0, 0.7, 60, 3.5, -12), (3.5, 1.3, 120, 5.0, -2))
        poses = passages.to_and_fro(lap, speed=speed, heading=heading, middle=(0, distance))
        turns, eyes = passages.panning(poses, pitch), np.zeros(3)
        kind = ("pan, keypoints alone", "pan, bare room", "pan, furnished room", "going along")[seed % 4]
        if kind == "going along":
            turns = [turn(0, pitch)] * len(poses)
            eyes = gaussian_filter1d([pose.position for pose in poses], 3, axis=0) * (1, 0, 0)
        if kind == "pan, keypoints alone":
            tracks = _lifted(folder, [[points] for points in passages.seen_points(poses, turns, CAMERA)])
        else:
            tracks = _filmed(folder, poses, turns, eyes, Room(seed, 3 if "bare" in kind else 50, widening=1.9))
        yield kind, not tracks.belt_speed.any()


def treadmills(folder: Path) -> Verdicts:
    """Right if the belt is found in nine frames of ten, with its speed within a quarter."""
    for seed in range(8):
        random = np.random.default_rng(seed)
        speed, heading, distance = random.uniform((0.8, 50, 3.0), (1.5, 130, 4.5))
        poses = passages.walk(4, speed=speed, heading=heading, at=(0, distance), on_belt=True)
        shakes = gaussian_filter1d(random.normal(size=(len(poses), 3)), 4, axis=0)
        turns = [turn(*degrees) for degrees in shakes / shakes.std(axis=0) * (2, 1, 1) - (0, 8, 0)]
        if seed % 2:
            kind, tracks = "held in the hand", _filmed(folder, poses, turns, np.zeros(3), Room(seed, 50))
        else:
            points = passages.seen_points(poses, turns[:1] * len(poses), CAMERA)
            kind, tracks = "keypoints alone", _lifted(folder, [[own] for own in points])
        yield kind, np.mean(np.abs(tracks.belt_speed / speed - 1) < 0.25) > 0.9


def main(names: list[str]) -> None:
    for examples in (followed, treadmills):
        if names and examples.__name__ not in names:
            continue
        by_kind: dict[str, list[bool]] = {}
        with tempfile.TemporaryDirectory() as folder:
            for kind, is_right in examples(Path(folder)):
                by_kind.setdefault(kind, []).append(is_right)
        for kind, verdicts in by_kind.items():
            print(f"{examples.__name__}, {kind}: {sum(verdicts)} of {len(verdicts)}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
