"""Count the built examples of known failures that come out right.

    python benchmarks/failures.py cmu_joints.npz [KIND...]

Each kind has twenty examples, on bodies of varied build, from random sides. They go through `lift` as 17 keypoints with
15 mm of lasting error. No example is right if it has a joint over 10 cm under the floor, or a belt.
"""

import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

import tracker
from synthetic import athletics
from synthetic.mannequin import COCO, write_coco
from synthetic.performances import stance
from synthetic.seen_motion import keypoints_of, lasting_errors, sighted
from synthetic.stunts import keypoints_of_feat
from tracker import Tracks
from tracker.arrays import Array
from tracker.body import model
from tracker.body.kinematics import place
from tracker.body.rig import Shape
from tracker.costs.matches import projected
from tracker.geometry import Camera
from tracker.geometry.series import runs_of
from tracker.keypoints import NAMES, in_picture

CAMERA = Camera.from_focal((1280, 960), 1000)
FPS, EXAMPLES, ERROR = 30, 20, 0.015
_HIDDEN_ERROR, _HIDDEN_CONFIDENCE = 0.05, 0.25
"""Metres, and the score, of a detector's guess at a point that it does not see."""
_TIMES = np.arange(4 * FPS) / FPS
_SOLES = [Tracks.joint_names.index(f"{side}_{end}") for side in ("left", "right") for end in ("heel", "toe")]
_PELVIS = Tracks.joint_names.index("pelvis")
_BALLS = [12, 13]
"""Of the feet, among the captured joints."""
Random = np.random.Generator


def _lifted(points: Array, random: Random, hidden: tuple[str, ...] = (), during: slice = slice(None)) -> Tracks:
    """Keypoints (T, 21, 3) with Y up, whose names that end as one of `hidden` are only guessed `during` some frames."""
    seen, _ = sighted(points, FPS, ERROR, random)
    guessed = np.zeros(seen.shape[:2], bool)
    guessed[during] = [name.endswith(hidden) for name in NAMES]
    seen += _HIDDEN_ERROR * guessed[..., None] * lasting_errors(seen.shape, FPS, random)
    pixels = CAMERA.to_pixels(projected(seen))
    scores = in_picture(pixels, CAMERA.size) * np.where(guessed, _HIDDEN_CONFIDENCE, 0.95)
    found = np.concatenate([pixels, scores[..., None]], axis=-1)[:, None, COCO]
    with tempfile.TemporaryDirectory() as folder:
        path = write_coco(Path(folder, "points.json"), found)
        return tracker.lift(path, size=CAMERA.size, fps=FPS, hypotheses=1)


def _held(random: Random, **degrees: float) -> Array:
    """A posture on a random build, taken up from standing at ease. An angle without a side is that of both."""
    sided = {
        f"{side}{name}": value
        for name, value in degrees.items()
        for side in (("",) if name.startswith("left") else ("left_", "right_"))
    }
    rig = Shape(np.exp(random.normal(0, model.DIMENSION_SPREADS))).rig
    first, last = stance(), stance(**sided)
    shares = (1 - np.cos(np.pi * (_TIMES - 0.5).clip(0, 1))) / 2
    points = np.array([place(rig, first.base, first.x + share * (last.x - first.x)).landmarks for share in shares])
    return (points - points[:, [NAMES.index("right_ankle")]]) * (1, -1, -1)


def _bend(tracks: Tracks, *names: str) -> Array:
    """Degrees of these angles, while the posture is held."""
    return np.median(tracks.angles[tracks.time > 2, 0][:, [Tracks.angle_names.index(name) for name in names]], axis=0)


def _wander(tracks: Tracks) -> float:
    """The farthest, in metres, that the stiller end of a planted foot gets from its usual place."""
    farthest = 0.0
    for planted, soles in zip(tracks.contact.T, (_SOLES[:2], _SOLES[2:]), strict=True):
        for frames in runs_of(planted):
            places = tracks.joints[frames, 0][:, soles]
            farthest = max(farthest, np.linalg.norm(places - np.median(places, axis=0), axis=-1).min(axis=1).max())
    return float(farthest)


def arms_out(random: Random) -> tuple[Tracks, bool]:
    tracks = _lifted(_held(random, shoulder_lift=65, shoulder_sweep=62, elbow_flexion=3), random)
    return tracks, _bend(tracks, "left_elbow_flexion", "right_elbow_flexion").max() <= 25


def bent_elbows(random: Random) -> tuple[Tracks, bool]:
    tracks = _lifted(_held(random, shoulder_lift=65, shoulder_sweep=62, elbow_flexion=70), random)
    return tracks, _bend(tracks, "left_elbow_flexion", "right_elbow_flexion").min() >= 45


def straight_knees(random: Random) -> tuple[Tracks, bool]:
    tracks = _lifted(_held(random, hip_flexion=0, knee_flexion=0, ankle_dorsiflexion=0), random)
    return tracks, _bend(tracks, "left_knee_flexion", "right_knee_flexion").max() <= 22


def crouch(random: Random) -> tuple[Tracks, bool]:
    tracks = _lifted(_held(random, hip_flexion=12.5, knee_flexion=25, ankle_dorsiflexion=12.5), random)
    return tracks, abs(_bend(tracks, "left_knee_flexion", "right_knee_flexion").mean() - 25) <= 10


def hidden_knee(random: Random) -> tuple[Tracks, bool]:
    tracks = _lifted(_held(random, left_knee_flexion=135), random, ("left_ankle",), slice(FPS, None))
    return tracks, _bend(tracks, "left_knee_flexion")[0] >= 100


def hidden_head(random: Random) -> tuple[Tracks, bool]:
    squats = keypoints_of_feat(athletics.squats(_TIMES, depth=random.uniform(0.25, 0.45)))
    tracks = _lifted(squats, random, ("nose", "eye", "ear", "shoulder", "wrist"), slice(FPS, 3 * FPS))
    return tracks, tracks.joints[:, 0, _SOLES, 1].min(axis=1).max() < 0.1 and _wander(tracks) < 0.1


@cache
def _swings() -> list[Array]:
    """Captured stretches in which the shoulders turn by over 60° while both feet stay within 5 cm, as in golf."""
    stored = dict(np.load(sys.argv[1]))
    found = []
    for start in range(0, len(stored["clip"]) - 2 * FPS, FPS):
        joints = stored["millimetres"][start : start + 2 * FPS] / 1000
        shoulders = (joints[:, 0] - joints[:, 1]) @ (1, 0, 1j)
        stays = np.linalg.norm(np.ptp(joints[:, _BALLS], axis=0), axis=1).max() < 0.05
        if stays and np.degrees(np.ptp(np.unwrap(np.angle(shoulders)))) > 60:
            found.append(joints)
    return found


def swing(random: Random) -> tuple[Tracks, bool]:
    tracks = _lifted(keypoints_of(_swings()[random.integers(len(_swings()))]), random, ("nose", "eye"))
    return tracks, tracks.contact.any(axis=1).mean() > 0.9 and _wander(tracks) < 0.1


def leaving(random: Random) -> tuple[Tracks, bool]:
    """The camera looks at the middle of a walk that is too long for its picture."""
    tracks = _lifted(keypoints_of_feat(athletics.gait(np.arange(8 * FPS) / FPS, speed=1.3)), random)
    return tracks, bool(tracks.observed.any(axis=1).mean() > 0.95)


def jump(random: Random) -> tuple[Tracks, bool]:
    feat = athletics.jumps(_TIMES[: 3 * FPS], height=random.uniform(0.15, 0.45), period=3)
    tracks = _lifted(keypoints_of_feat(feat), random)
    top = len(feat.time) // 2
    rise, true_rise = (joints[top, _PELVIS, 1] - joints[0, _PELVIS, 1] for joints in (tracks.joints[:, 0], feat.joints))
    return tracks, tracks.airborne[top] and abs(rise - true_rise) < 0.05


def skipping(random: Random) -> tuple[Tracks, bool]:
    feat = athletics.hops(_TIMES, height=random.uniform(0.05, 0.12))
    tracks = _lifted(keypoints_of_feat(feat), random)
    lifts = feat.joints[tracks.frame][:, _SOLES, 1].min(axis=1)
    planted = tracks.contact.any(axis=1)
    return tracks, planted[lifts > 0.9 * lifts.max()].mean() <= 0.125 and planted.any()


KINDS: list[Callable[[Random], tuple[Tracks, bool]]] = [
    *(arms_out, bent_elbows, straight_knees, crouch, hidden_knee, hidden_head),
    *(swing, leaving, jump, skipping),
]


def main(names: list[str]) -> None:
    for kind in (kind for kind in KINDS if kind.__name__ in names or not names):
        verdicts = []
        for seed in range(EXAMPLES):
            tracks, is_right = kind(np.random.default_rng(seed))
            sunk = bool(tracks.info["floors"]) and tracks.joints[:, 0, :, 1].min() < -0.1
            verdicts.append((is_right and not sunk and not tracks.belt_speed.any(), sunk, tracks.belt_speed.any()))
        right, sunken, belts = np.sum(verdicts, axis=0)
        print(f"{kind.__name__}: {right} of {EXAMPLES} right; {sunken} under the floor; {belts} on a belt", flush=True)


if __name__ == "__main__":
    main(sys.argv[2:])
