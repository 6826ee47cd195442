"""Render motions with exact truth, track them, and print how well they keep to the room."""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

import tracker
from synthetic import athletics, stunts
from synthetic.mannequin import film
from synthetic.performances import ACTOR, stance
from synthetic.rooms import FLOOR, Room, turn
from tracker.arrays import Array
from tracker.body.bones import unit
from tracker.body.kinematics import Pose
from tracker.geometry import Camera

CAMERA = Camera.from_focal((640, 480), 512)
_PELVIS = tracker.Tracks.joint_names.index("pelvis")
_FEET = [[tracker.Tracks.joint_names.index(f"{side}_{end}") for end in ("heel", "toe")] for side in ("left", "right")]
_KNEES = [tracker.Tracks.angle_names.index(f"{side}_knee_flexion") for side in ("left", "right")]
_WALKS = {"beside": (90, (-5, 3.5)), "behind": (180, (0.3, -2)), "ahead": (-20, (2, 6))}
"""By where the camera is: the walker's heading and first spot."""
_RISE, _GOING, _STEPS = 0.17, 0.28, 4
_NOSING = 0.015
"""Of the stairs, in metres. A tread reaches the last behind the heel that stands on it."""
_FEATS: dict[str, tuple[Callable[[Array], athletics.Feat], float, float]] = {
    "backflip from the side": (stunts.backflip, 3, 80),
    "backflip at 40°": (stunts.backflip, 3, 40),
    "pull-ups": (athletics.pull_ups, 5, 30),
    "sit-ups": (stunts.sit_ups, 4, 80),
    "stairs": (lambda time: athletics.stairs(time, rise=_RISE, going=_GOING, steps=_STEPS), 5.5, 80),
}
"""The motion, its seconds and its heading."""


def _treads(truth: Array) -> Array:
    """(T, joints) the height of the stair under each of these true joints. None is taken to be inside a stair."""
    heel = truth[:, _FEET[0][0]]
    forward = unit((heel[-1] - heel[0]) * (1, 0, 1))
    stairs = np.floor(((truth - heel[0]) @ forward + _NOSING) / _GOING).clip(0, _STEPS)
    return np.minimum(_RISE * stairs, truth[..., 1])


def _report(name: str, poses: list[Pose], turns: list[Array], eyes: Array, fps: float, room: Room) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "clip.mp4")
        filmed = film(path, CAMERA, [(ACTOR, poses)], turns, fps=fps, eye=eyes, room=room)
        tracks = tracker.track_pose(path, hypotheses=1)
    truth = (np.array(filmed.joints)[tracks.frame, 0] - (0, FLOOR, 0)) * (1, -1, -1)
    joints = tracks.joints[:, 0]
    found, true = (motion[-1, _PELVIS] - motion[0, _PELVIS] for motion in (joints, truth))
    surfaces = _treads(truth) if name == "stairs" else 0.0
    sunk = truth[:, _FEET, 1].min(axis=2) - joints[:, _FEET, 1].min(axis=2)
    print(
        f"{name}: goes {np.linalg.norm(found):.2f} of {np.linalg.norm(true):.2f} m;",
        f"ends {np.linalg.norm(found - true):.2f} m off;",
        f"under the floor or a stair {100 * (surfaces - joints[..., 1]).max(initial=0):.1f} cm;",
        f"a planted sole under its true place {100 * sunk[tracks.contact].max(initial=0):.1f} cm",
        flush=True,
    )


def _frontal_knees(name: str, bends: Array) -> None:
    """Knees bent by these degrees in turn, with the feet flat and under the hips, seen from the front."""
    poses = []
    for bend in bends:
        degrees = {"hip_flexion": bend / 2, "knee_flexion": bend, "ankle_dorsiflexion": bend / 2}
        legs = {f"{side}_{angle}": value for side in ("left", "right") for angle, value in degrees.items()}
        poses.append(stance(z=3.0, **legs))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "clip.mp4")
        film(path, CAMERA, [(ACTOR, poses)], [turn(0, -8)] * len(poses), fps=30, room=Room(0))
        tracks = tracker.track_pose(path)
    deepest = bends[tracks.frame] == bends.max()
    found = tracks.angles[deepest, 0][:, _KNEES].mean()
    deviation = tracks.angle_sd[deepest, 0][:, _KNEES].mean()
    print(f"{name}, from the front: {found:.0f}° ± {deviation:.0f}°, truly {bends.max():.0f}°", flush=True)


def main() -> None:
    _frontal_knees("locked knees", np.zeros(60))
    _frontal_knees("a crouch from standing", np.interp(np.arange(120), (30, 50, 80, 100), (0, 25, 25, 0)))
    _frontal_knees("a crouch that is held throughout", np.full(60, 25.0))
    for name, (feat, seconds, heading) in _FEATS.items():
        poses = stunts.staged(feat(np.arange(30 * seconds) / 30), heading=heading, at=(-0.4, 4))
        _report(name, poses, [turn(0, -4)] * len(poses), np.zeros(3), fps=30, room=Room(0))
    times = np.arange(126) / 15
    shakes = gaussian_filter1d(np.random.default_rng(1).normal(size=(len(times), 6)), 4, axis=0)
    sway, wobble = np.hsplit(shakes / shakes.std(axis=0), 2)
    for name, (heading, spot) in _WALKS.items():
        poses = stunts.staged(athletics.gait(times), heading=heading, at=spot)
        eyes = np.array([pose.position for pose in poses]) * (1, 0, 1) - (0, 0, 3.5) + sway * (0.1, 0.02, 0.1)
        turns = [turn(*degrees) for degrees in wobble * (2, 1, 1) - (0, 6, 0)]
        _report(f"walk, camera {name}", poses, turns, eyes, fps=15, room=Room(2, panels=110, widening=1.9))


if __name__ == "__main__":
    main()
