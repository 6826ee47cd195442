"""Generated movements that the motion capture lacks: straight limbs, one-legged poses, hanging, vaults, floor work.

Each swings between two postures. A posture gives each segment's angle in the sagittal plane, in degrees from
straight down toward the front, so that an upright spine has 180 and a prone one 90.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array

RATE = 30.0
"""Frames a second, as in the motion capture."""
_FRAMES = 90
_POSTURE_SPREAD = 5.0
"""Degrees by which one performer's segment differs from the table's."""
_SIDE_SPREAD = 3.0
"""Degrees between a performer's left and right."""
_LOCKED_SPREAD = 2.0
"""Degrees of bend that are left in a locked knee."""


class Posture(NamedTuple):
    spine: float
    upper_arm: float
    forearm: float
    thigh: float
    shank: float
    foot: float
    arms_out: float = 8.0
    forearms_out: float = 0.0
    thighs_out: float = 0.0
    shanks_out: float = 0.0
    """These four are angles out of the sagittal plane: 90 is level to the side, and more goes on upward."""


class Exercise(NamedTuple):
    first: Posture
    second: Posture
    anchor: str
    """The pair of joints that stays put."""
    share: int = 1
    """Its number of clips, relative to the others'."""
    one_legged: bool = False
    """Whether the right leg stands, whatever the left does."""
    grounded: bool = True
    """Whether a foot that keeps still is planted."""


_STANDING = Posture(180, 0, 12, -1, -1, 65)
_PUSHED_UP = Posture(110, 0, 2, -69, -69, 5)
_HANGING = Posture(182, 176, 178, 4, -8, 40, arms_out=18)
_SUPINE = Posture(270, 88, 92, 90, 90, 150)
_HANDSTAND = Posture(2, 0, 0, 178, 178, 200)
_ARMS_OUT = _STANDING._replace(forearm=0, arms_out=88, forearms_out=90)
_OVERHEAD = _STANDING._replace(forearm=0, arms_out=168, forearms_out=174)
_KNEE_UP = _STANDING._replace(thigh=88, shank=0, foot=50)
_HEEL_UP = _STANDING._replace(thigh=-4, shank=-140, foot=-120)
_TREE = _OVERHEAD._replace(thigh=25, shank=-10, foot=0, thighs_out=48, shanks_out=-70)
_SCALE = Posture(100, 0, 0, -80, -80, -40, arms_out=80, forearms_out=84)
_DEEP_SQUAT = Posture(148, 70, 85, 108, -34, 65, thighs_out=14)
_PULLED_UP = Posture(190, 25, 172, 15, -20, 30, arms_out=40)
_ON_STRAIGHT_ARMS = Posture(168, -4, -2, 12, -4, 30)
_TUCKED = Posture(112, 12, 16, 118, -28, 30)
_DIVING = Posture(98, 55, 62, -45, -100, -70)
EXERCISES = {
    "standing": Exercise(_STANDING, _STANDING, "ankle", share=8),
    "arms raised": Exercise(_STANDING, _STANDING._replace(upper_arm=165, forearm=175, arms_out=25), "ankle"),
    "hinge": Exercise(_STANDING, Posture(110, 0, 3, 35, -8, 65), "ankle"),
    "toe touch": Exercise(_STANDING, Posture(60, 0, 0, 6, 6, 65), "ankle"),
    "plank": Exercise(Posture(97, 0, 90, -79, -79, 0), Posture(95, 2, 90, -77, -77, 0), "ankle", share=2),
    "push-up": Exercise(_PUSHED_UP, Posture(96, -80, 0, -83, -83, -5, arms_out=35), "wrist", share=2),
    "all fours": Exercise(Posture(98, 0, 0, 0, -92, -75), Posture(92, 20, 20, 20, -92, -75), "wrist"),
    "pull-up": Exercise(_HANGING, _PULLED_UP, "wrist", share=3, grounded=False),
    "leg raise": Exercise(_HANGING, _HANGING._replace(thigh=90, shank=50, foot=100), "wrist", grounded=False),
    "swing": Exercise(Posture(162, 192, 192, -25, -45, 0), Posture(208, 150, 158, 50, 35, 80), "wrist", grounded=False),
    "dip": Exercise(_ON_STRAIGHT_ARMS, Posture(140, -85, 5, 25, -30, 10, 25), "wrist", share=2, grounded=False),
    "muscle-up": Exercise(_PULLED_UP, Posture(135, -80, 40, 45, 15, 50, 35), "wrist", grounded=False),
    "vault": Exercise(_DIVING, _TUCKED, "wrist", share=2, grounded=False),
    "vault's end": Exercise(_TUCKED, Posture(168, -35, -20, 75, 15, 70, 25, 25), "hip", grounded=False),
    "handstand": Exercise(_HANDSTAND, _HANDSTAND._replace(thigh=170, shank=150, foot=180), "wrist", grounded=False),
    "arms out": Exercise(_ARMS_OUT, _ARMS_OUT, "ankle", share=3),
    "lateral raise": Exercise(_STANDING._replace(forearms_out=8), _ARMS_OUT, "ankle", share=2),
    "overhead": Exercise(_ARMS_OUT, _OVERHEAD, "ankle", share=2),
    "star": Exercise(_STANDING._replace(forearms_out=8), _OVERHEAD._replace(thighs_out=16, shanks_out=16), "hip"),
    "press": Exercise(_ARMS_OUT._replace(arms_out=60, forearms_out=182), _OVERHEAD, "ankle"),
    "front raise": Exercise(_STANDING, _STANDING._replace(upper_arm=92, forearm=95), "ankle"),
    "knee lift": Exercise(_STANDING, _KNEE_UP, "ankle", one_legged=True),
    "heel lift": Exercise(_HEEL_UP._replace(shank=-90, foot=-50), _HEEL_UP, "ankle", one_legged=True),
    "leg out": Exercise(_ARMS_OUT, _ARMS_OUT._replace(thighs_out=45, shanks_out=45), "ankle", one_legged=True),
    "tree": Exercise(_TREE, _TREE, "ankle", one_legged=True),
    "scale": Exercise(_SCALE._replace(spine=145, thigh=-35, shank=-35, foot=10), _SCALE, "ankle", one_legged=True),
    "deep squat": Exercise(_DEEP_SQUAT._replace(thigh=70, shank=-25), _DEEP_SQUAT, "ankle", share=2),
    "kneeling": Exercise(Posture(180, 0, 15, 2, -90, -85), Posture(175, 10, 45, 68, -88, -85), "ankle"),
    "downward dog": Exercise(Posture(48, 52, 52, -38, -38, 55), Posture(55, 45, 45, -42, -42, 40), "ankle"),
    "long sitting": Exercise(Posture(190, -25, -20, 90, 90, 160), Posture(160, 50, 70, 90, 90, 160), "hip"),
    "sit-up": Exercise(Posture(270, 110, 230, 135, 45, 80), Posture(185, 30, 150, 135, 45, 80), "hip", share=2),
    "supine": Exercise(_SUPINE, _SUPINE._replace(upper_arm=178, forearm=180), "hip"),
    "bridge": Exercise(Posture(270, 88, 90, 140, 30, 75), Posture(295, 88, 90, 112, 5, 68), "ankle"),
}
_CYCLING_SHARE = 4
_LEG = [Posture._fields.index(name) for name in ("thigh", "shank", "foot", "thighs_out", "shanks_out")]
_THIGH, _SHANK = _LEG[:2]
_LOOSENESS = np.array([0.3 if name in ("thighs_out", "shanks_out") else 1.0 for name in Posture._fields])
"""Of the spreads above. A knee does not bend sideways."""


def _segment(length: float, degrees: Array, outward: float | Array = 0.0) -> Array:
    """(T, 3) with X to the left, Y up and Z forward. `outward` is in degrees, toward the left."""
    angle = np.radians(degrees)
    out = np.radians(outward) + np.zeros_like(angle)
    return length * np.stack([np.sin(out), -np.cos(out) * np.cos(angle), np.cos(out) * np.sin(angle)], -1)


def _joints(left: Array, right: Array, random: np.random.Generator) -> dict[str, Array]:
    """Positions (T, 3) about the mid-hip, from each side's postures (T, 10)."""
    spine = _segment(0.49, left[:, 0])
    head = spine + _segment(0.21, left[:, 0] + random.normal(0, 12))
    joints = {"head": head}
    legs_out = random.uniform(-1, 8)
    for side, sign, rows in (("left", 1, left), ("right", -1, right)):
        _, upper_arm, forearm, thigh, shank, foot, arms_out, forearms_out, thighs_out, shanks_out = rows.T
        shoulder = spine + np.array([0.175 * sign, 0, 0])
        elbow = shoulder + _segment(0.28, upper_arm, sign * arms_out)
        wrist = elbow + _segment(0.24, forearm, sign * forearms_out)
        hip = np.zeros_like(spine) + np.array([0.09 * sign, 0, 0])
        knee = hip + _segment(0.41, thigh, sign * (legs_out + thighs_out))
        ankle = knee + _segment(0.41, shank, sign * (legs_out + shanks_out))
        ball = ankle + _segment(0.16, foot, sign * random.uniform(0, 20))
        names = ("shoulder", "elbow", "wrist", "hip", "knee", "ankle", "ball")
        for name, position in zip(names, (shoulder, elbow, wrist, hip, knee, ankle, ball), strict=True):
            joints[f"{side}_{name}"] = position
    return joints


def _phase(random: np.random.Generator, slowest: float, fastest: float) -> Array:
    """Radians, at a rate between these numbers of cycles a second."""
    return 2 * np.pi * (random.random() + random.uniform(slowest, fastest) * np.arange(_FRAMES) / RATE)


def _performed(exercise: Exercise, random: np.random.Generator) -> dict[str, Array]:
    progress = (1 - np.cos(_phase(random, 0.15, 0.7)))[:, None] / 2
    first = np.array(exercise.first, float)
    postures = first + progress * random.uniform(0.6, 1.05) * (np.array(exercise.second) - first)
    postures += random.normal(0, _POSTURE_SPREAD, len(first)) * _LOOSENESS
    if first[_THIGH] == _STANDING.thigh:  # Balance keeps a standing person's legs near the vertical.
        postures[:, _THIGH] -= 0.6 * (postures[:, _THIGH].min() - first[_THIGH])
    left, right = (postures + random.normal(0, _SIDE_SPREAD, len(first)) * _LOOSENESS for _ in range(2))
    locked = all(posture.thigh == posture.shank for posture in (exercise.first, exercise.second))
    for side in (left, right) if locked else ():
        side[:, _SHANK] = side[:, _THIGH] - random.normal(1, _LOCKED_SPREAD)
    if exercise.one_legged:
        right[:, _LEG] = np.array(_STANDING)[_LEG] + random.normal(0, _LOCKED_SPREAD, len(_LEG))
    joints = _joints(left, right, random)
    sides = ("right",) if exercise.one_legged else ("left", "right")
    anchor = np.mean([joints[f"{side}_{exercise.anchor}"] for side in sides], axis=0)
    return {name: position - anchor for name, position in joints.items()}


def _cycling(random: np.random.Generator) -> dict[str, Array]:
    """Each ankle goes round a crank below and ahead of the saddle, and the knee follows by the law of cosines."""
    crank, leg = 0.165, 0.82
    axle = _segment(random.uniform(0.56, 0.64), np.array([random.uniform(5, 25)]))
    upper_arm = random.uniform(20, 55)
    spine = random.uniform(105, 170)
    phase = np.degrees(_phase(random, 0.8, 1.8))
    sides = []
    for offset in (0, 180):
        ankle = axle + _segment(crank, offset - phase)
        toward = np.degrees(np.arctan2(ankle[:, 2], -ankle[:, 1]))
        bend = np.degrees(np.arccos(np.linalg.norm(ankle, axis=1) / leg))
        foot = 45 + 12 * np.sin(np.radians(offset - phase))
        columns = (spine, upper_arm, upper_arm + 25, toward + bend, toward - bend, foot, 10, 0, 0, 0)
        sides.append(np.stack(np.broadcast_arrays(*columns), 1).astype(float))
    return _joints(sides[0], sides[1], random)


def generate(joint_names: list[str], repeats: int, random: np.random.Generator) -> Iterator[tuple[Array, bool]]:
    """Clips (frames, joints, 3) in metres, and whether each is `grounded`. Joints that the priors do not use are 0."""
    for _ in range(repeats):
        clips = [(_performed(one, random), one.grounded) for one in EXERCISES.values() for _ in range(one.share)]
        clips += [(_cycling(random), False) for _ in range(_CYCLING_SHARE)]
        for joints, grounded in clips:
            yield np.stack([joints.get(joint, np.zeros((_FRAMES, 3))) for joint in joint_names], 1), grounded
