"""Generated movements that the motion capture lacks: locked knees, planks, hanging, handstands, cycling and floor work.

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
    """The upper arms' angle out of the sagittal plane."""


class Exercise(NamedTuple):
    first: Posture
    second: Posture
    anchor: str
    """The pair of joints that stays put."""
    share: int = 1
    """Its number of clips, relative to the others'."""


_STANDING = Posture(180, 0, 12, -1, -1, 65)
_PUSHED_UP = Posture(110, 0, 2, -69, -69, 5)
_HANGING = Posture(182, 176, 178, 4, -8, 40, arms_out=18)
_SUPINE = Posture(270, 88, 92, 90, 90, 150)
_HANDSTAND = Posture(2, 0, 0, 178, 178, 200)
EXERCISES = {
    "standing": Exercise(_STANDING, _STANDING, "ankle", share=8),
    "arms raised": Exercise(_STANDING, _STANDING._replace(upper_arm=165, forearm=175, arms_out=25), "ankle"),
    "hinge": Exercise(_STANDING, Posture(110, 0, 3, 35, -8, 65), "ankle"),
    "toe touch": Exercise(_STANDING, Posture(60, 0, 0, 6, 6, 65), "ankle"),
    "plank": Exercise(Posture(97, 0, 90, -79, -79, 0), Posture(95, 2, 90, -77, -77, 0), "ankle", share=2),
    "push-up": Exercise(_PUSHED_UP, Posture(96, -80, 0, -83, -83, -5, arms_out=35), "wrist", share=2),
    "all fours": Exercise(Posture(98, 0, 0, 0, -92, -75), Posture(92, 20, 20, 20, -92, -75), "wrist"),
    "pull-up": Exercise(_HANGING, Posture(190, 25, 172, 15, -20, 30, arms_out=40), "wrist", share=2),
    "leg raise": Exercise(_HANGING, _HANGING._replace(thigh=90, shank=50, foot=100), "wrist"),
    "handstand": Exercise(_HANDSTAND, _HANDSTAND._replace(thigh=170, shank=150, foot=180), "wrist"),
    "long sitting": Exercise(Posture(190, -25, -20, 90, 90, 160), Posture(160, 50, 70, 90, 90, 160), "hip"),
    "sit-up": Exercise(Posture(270, 110, 230, 135, 45, 80), Posture(185, 30, 150, 135, 45, 80), "hip", share=2),
    "supine": Exercise(_SUPINE, _SUPINE._replace(upper_arm=178, forearm=180), "hip"),
    "bridge": Exercise(Posture(270, 88, 90, 140, 30, 75), Posture(295, 88, 90, 112, 5, 68), "ankle"),
}
_CYCLING_SHARE = 4


def _segment(length: float, degrees: Array, outward: float | Array = 0.0) -> Array:
    """(T, 3) with X to the left, Y up and Z forward. `outward` is in degrees, toward the left."""
    angle = np.radians(degrees)
    out = np.radians(outward) + np.zeros_like(angle)
    return length * np.stack([np.sin(out), -np.cos(out) * np.cos(angle), np.cos(out) * np.sin(angle)], -1)


def _joints(left: Array, right: Array, random: np.random.Generator) -> dict[str, Array]:
    """Positions (T, 3) about the mid-hip, from each side's postures (T, 7)."""
    spine = _segment(0.49, left[:, 0])
    head = spine + _segment(0.21, left[:, 0] + random.normal(0, 12))
    joints = {"head": head}
    legs_out = random.uniform(-1, 8)
    for side, sign, rows in (("left", 1, left), ("right", -1, right)):
        _, upper_arm, forearm, thigh, shank, foot, arms_out = rows.T
        shoulder = spine + np.array([0.175 * sign, 0, 0])
        elbow = shoulder + _segment(0.28, upper_arm, sign * arms_out)
        wrist = elbow + _segment(0.24, forearm, sign * random.normal(0, 8))
        hip = np.zeros_like(spine) + np.array([0.09 * sign, 0, 0])
        knee = hip + _segment(0.41, thigh, sign * legs_out)
        ankle = knee + _segment(0.41, shank, sign * legs_out)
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
    postures += random.normal(0, _POSTURE_SPREAD, len(first))
    locked = all(posture.thigh == posture.shank for posture in (exercise.first, exercise.second))
    thigh = Posture._fields.index("thigh")
    shank = Posture._fields.index("shank")
    if exercise.first is _STANDING:  # Balance keeps a standing person's legs near the vertical.
        postures[:, thigh] -= 0.6 * (postures[:, thigh].min() - first[thigh])
    sides = []
    for _ in range(2):
        side = postures + random.normal(0, _SIDE_SPREAD, len(first))
        if locked:
            side[:, shank] = side[:, thigh] - random.normal(1, _LOCKED_SPREAD)
        sides.append(side)
    joints = _joints(sides[0], sides[1], random)
    anchor = (joints[f"left_{exercise.anchor}"] + joints[f"right_{exercise.anchor}"]) / 2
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
        columns = (spine, upper_arm, upper_arm + 25, toward + bend, toward - bend, foot, 10)
        sides.append(np.stack(np.broadcast_arrays(*columns), 1).astype(float))
    return _joints(sides[0], sides[1], random)


def generate(joint_names: list[str], repeats: int, random: np.random.Generator) -> Iterator[tuple[str, Array]]:
    """Named clips (frames, joints, 3) in metres. Joints that the priors do not use are left at zero."""
    for _ in range(repeats):
        clips = [(name, _performed(one, random)) for name, one in EXERCISES.items() for _ in range(one.share)]
        clips += [("cycling", _cycling(random)) for _ in range(_CYCLING_SHARE)]
        for name, joints in clips:
            yield name, np.stack([joints.get(joint, np.zeros((_FRAMES, 3))) for joint in joint_names], 1)
