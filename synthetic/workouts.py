"""Sets of repetitions and stretches without any, as results with the errors of tracking. Their counts are known.

They are made of generated movements and of captured ones, from the files that fitting/mocap.py describes.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from synthetic.built_tracks import built
from synthetic.movements import ALTERNATE, BOTH, MOVEMENTS, RATE, mirrored, personal, repetition
from tracker.arrays import Array
from tracker.body import angles, bones, model
from tracker.body.inverse_kinematics import solve_pose
from tracker.body.kinematics import place_all
from tracker.body.rig import Shape
from tracker.geometry.series import interpolated
from tracker.results.tracks import Tracks, subset

_CAPTURED = {
    "deep squat": "squat",
    "sit to stand": "sit_to_stand",
    "inline lunge": "lunge",
    "side lunge": "lunge",
    "standing straight leg raise": "raise",
    "shoulder abduction": "raise",
    "shoulder scaption": "raise",
    "shoulder extension": "raise",
    "shoulder rotation": "exercise",
}
"""UI-PRMD's single repetitions, and what the product should call them."""
_IDLE = re.compile(
    r"drink|laugh|direct.*traffic|vacation|balance on one|static dance|^stand$|^sway|look around|teapot|wash self"
    r"|(?<!swim )idle|confused|interact|consume|greeting|nod|reject|meditate|sleeping|angry|driving|tired"
)
_GAITS = {
    "walking": re.compile(r"^(slow |brisk )?walk(,.*(turn|veer).*| turn.*| with box|/stride)?$"),
    "running": re.compile(r"^run(/jog)?(, veer.*)?$"),
}
_LEGS = ("knee", "ankle", "heel", "toe")
_HIDDEN = {"legs": _LEGS, "arms": ("shoulder", "elbow", "wrist"), "far arm": ("right_elbow", "right_wrist")}
_HIPS = slice(6, 8)
_BLUR = 0.04
"""Seconds over which tracking smooths a motion."""
_ERRORS = (0.006, 0.022)
"""Metres, as `tracked` takes them. They make mean errors of about 50 to 75 mm, as in real clips."""
_JOINT_ERRORS = np.repeat([0.6, 1.0, 1.3, 0.5, 0.8, 1.0, 1.2], 2)[:, None]
"""Of each of a motion's points, against the others'."""
_WANDERS = ((0.08, 0.3), (0.4, 0.6), (2.5, 0.75))
"""An error's parts: the seconds for which each lasts, and its share of the standard deviation."""


@dataclass(frozen=True)
class Workout:
    kind: str
    """The movement or the captured clip."""
    name: str
    """What the product should call it; empty if there is no exercise."""
    count: int
    start: float
    end: float
    tracks: Tracks


class Library(NamedTuple):
    """Captured motions, each facing +Z at first."""

    repetitions: dict[tuple[str, str], list[Array]]
    """By movement and subject."""
    idle: dict[str, Array]
    gaits: dict[str, tuple[str, Array]]


def _facing_forward(motion: Array) -> Array:
    left = motion[0, 6] - motion[0, 7]
    turn = Rotation.from_euler("y", np.arctan2(left[2], left[0])).as_matrix()
    return (motion - motion[0, _HIPS].mean(axis=0) * (1, 0, 1)) @ turn.T


def library(paths: Sequence[Path], held_out: bool) -> Library:
    """Three of UI-PRMD's ten subjects and every third of the other clips are `held_out` from fitting."""
    found = Library(defaultdict(list), {}, {})
    for path in paths:
        stored = dict(np.load(path))
        for number, (clip, description) in enumerate(
            zip(stored["clip_names"], stored["clip_descriptions"], strict=True)
        ):
            motion = _facing_forward(stored["millimetres"][stored["clip"] == number, :14] / 1000)
            words = description.lower()
            if (movement := words.partition(",")[0]) in _CAPTURED:
                subject = clip.split("_")[2]
                if (subject in ("s03", "s06", "s10")) == held_out:
                    found.repetitions[words, subject].append(motion)
            elif (number % 3 == 0) == held_out:
                if _IDLE.search(words):
                    found.idle[f"{clip} {movement}"] = motion
                if gait := next((name for name, form in _GAITS.items() if form.match(words)), None):
                    found.gaits[clip] = gait, motion
    return found


def _wander(shape: tuple[int, ...], random: np.random.Generator) -> Array:
    """Errors of about unit size that last, with frames along the first axis."""
    total = np.zeros(shape)
    for seconds, share in _WANDERS:
        knots = random.normal(0, share, (int(shape[0] / RATE / seconds / 2) + 3, *shape[1:]))
        places = random.random() + np.arange(shape[0]) / RATE / seconds / 2
        total += interpolated(places, np.arange(len(knots)), knots)
    return total


def tracked(motion: Array, random: np.random.Generator, hidden: Sequence[str] = (), error: float = 0.02) -> Tracks:
    """What tracking might make of a motion from a random camera, on the model's body.

    Joints err by about `error` metres across the picture and by twice that in depth, the `hidden` ones by three times
    as much again. They are as far off for the whole clip besides, and the body is flattened in depth. An arm may lean
    the wrong way in depth for a while, and the vertical is a few degrees off.
    """
    count = len(motion)
    view = Rotation.from_euler("yx", [random.uniform(0, 360), random.normal(8, 12)], degrees=True).as_matrix()
    unseen = np.array([name.endswith(tuple(hidden)) for name in model.JOINTS])
    sizes = error * _JOINT_ERRORS * np.where(np.r_[unseen[:12], unseen[14:16]], 3, 1)[:, None]
    seen = motion @ view.T + sizes * (1, 1, 2) * _wander(motion.shape, random)
    seen += sizes * (1, 1, 2) * random.normal(0, 1, motion.shape[1:])
    hips = seen[:, _HIPS, 2].mean(axis=1, keepdims=True)
    seen[..., 2] = hips + (seen[..., 2] - hips) * random.uniform(0.7, 1.15)
    seen += error * np.array([0.3, 0.3, 3]) * _wander((count, 1, 3), random)
    for _ in range(random.poisson(count / RATE * error * 3)):
        side = int(random.integers(2))
        flipped = np.exp(-(((np.arange(count) - random.uniform(0, count)) / random.uniform(4, 20)) ** 4))
        seen[:, 4 + side, 2] -= 2 * flipped * (seen[:, 4 + side, 2] - seen[:, 2 + side, 2])
    tilt = Rotation.from_rotvec(random.normal(0, 3, 3), degrees=True).as_matrix()
    points = gaussian_filter1d(seen @ view @ tilt, _BLUR * RATE, axis=0, mode="nearest")

    rig = Shape().rig
    rotations, poses = solve_pose(rig, bones.directions(points))
    poses[:, model.POSITION] = points[:, _HIPS].mean(axis=1)
    for side, name in enumerate(bones.SIDES):
        knee, ankle, ball = (points[:, index + side] for index in (8, 10, 12))
        bend = np.arccos(np.sum(bones.unit(ankle - knee) * bones.unit(ball - ankle), axis=1).clip(-1, 1))
        poses[:, model.FRAME_OF_LINK[f"{name}_foot"]] = bend - np.radians(67)
    empty = subset(built(1, hypotheses=1), np.zeros(count, int))
    return replace(
        empty,
        frame=np.arange(count),
        time=np.arange(count) / RATE,
        joints=place_all(rig, rotations, poses)[0][:, None, : len(model.JOINTS)],
        angles=angles.angles(rotations, poses)[:, None],
        rotation=rotations[:, None],
        pose=poses[:, None],
        observed=np.tile(~unseen, (count, 1)),
        camera_position=np.tile(poses[:, model.POSITION].mean(axis=0) - 3.5 * view[2], (count, 1)),
    )


def _stretched(motion: Array, factor: float) -> Array:
    frames = np.arange(len(motion))
    return interpolated(np.linspace(0, frames[-1], max(round(len(motion) * factor), 2)), frames, motion)


def _held(posture: Array, seconds: float) -> Array:
    return np.repeat(posture[None], round(seconds * RATE), axis=0)


def _eased(frames: float) -> Array:
    return (1 - np.cos(np.linspace(0, np.pi, max(round(frames), 2), endpoint=False))) / 2


def _generated(kind: str, count: int, random: np.random.Generator) -> list[Array]:
    movement = personal(MOVEMENTS[kind], random)
    sides = random.choice(movement.sides)
    usual = np.exp(random.uniform(*np.log(movement.seconds))) * RATE
    repetitions = []
    for number in range(count):
        if movement.flights:
            out = _eased(usual * random.uniform(0.93, 1.07) / 2)
            progress = np.r_[out, 1 - out]
        else:
            out, back = usual * np.exp(random.normal(0, 0.2, 2)) / 2
            hold = np.ones(round(random.exponential(0.7) * RATE * (random.random() < 0.3)))
            tired = number == count - 1 > 1 and random.random() < 0.2
            progress = np.r_[_eased(out), hold, 1 - _eased(back)] * random.uniform(
                *(0.6, 0.8) if tired else (0.75, 1.05)
            )
        motion = repetition(movement, np.r_[progress, 0], both=sides == BOTH)
        repetitions.append(mirrored(motion) if sides == ALTERNATE and number % 2 else motion)
    return repetitions


def _captured(takes: list[Array], count: int, random: np.random.Generator) -> list[Array]:
    """Each take is bent so that it starts and ends in the first one's posture."""
    rest = takes[0][0]
    pace = random.uniform(0.7, 1.5)
    repetitions = []
    for number in random.integers(len(takes), size=count):
        take = _stretched(takes[number], pace * np.exp(random.normal(0, 0.2)))
        ends = np.linspace(take[0], take[-1], len(take))
        repetitions.append(rest + (take - ends) * random.uniform(0.8, 1.05))
    return repetitions


def _stretch_of(motions: Sequence[Array], seconds: float, random: np.random.Generator) -> Array:
    motion = motions[int(random.integers(len(motions)))]
    first = random.integers(max(len(motion) - round(seconds * RATE), 1))
    return _facing_forward(motion[first : first + round(seconds * RATE)])


def _approach(rest: Array, captured: Library, random: np.random.Generator) -> Array:
    """Some seconds of walking or of anything idle on the feet, and then getting into position."""
    walks = [motion for name, motion in captured.gaits.values() if name == "walking"]
    # Getting up from a seat or the floor would be a rise, and count.
    standing = [motion for motion in captured.idle.values() if (motion[:, 6, 1] - motion[:, 10, 1]).min() > 0.6]
    before = _stretch_of(walks if random.random() < 0.4 else standing, random.uniform(1, 5), random)
    before = _facing_forward(before[::-1])[::-1]
    before = before + (rest[_HIPS].mean(axis=0) * (1, 0, 1)) + (0, rest[:, 1].min() - before[-1, :, 1].min(), 0)
    share = _eased(random.uniform(1, 2.5) * RATE)[:, None, None]
    return np.concatenate([before, before[-1] + share * (rest - before[-1]), _held(rest, random.uniform(0.3, 1.5))])


def _walking_off(standing: Array, captured: Library, random: np.random.Generator) -> Array:
    walk = _stretch_of([motion for name, motion in captured.gaits.values() if name == "walking"], 8, random)
    walk = walk + (standing - walk[0])[_HIPS].mean(axis=0)
    walk[..., 1] += standing[:, 1].min() - walk[..., 1].min(axis=1, keepdims=True)
    fading = np.exp(-np.arange(len(walk)) / RATE / 0.3)[:, None, None]
    return walk + fading * (standing - walk[0])


def _hidden(motion: Array, random: np.random.Generator) -> Sequence[str]:
    """For a third of the sets, a part that is out of view. The part that moves the most in the body is not."""
    part = random.choice(list(_HIDDEN))
    swings = np.linalg.norm((motion - motion[:, _HIPS].mean(axis=1, keepdims=True)).std(axis=0), axis=-1)
    arms, legs = swings[2:6].max(), swings[8:12].max()
    needed = {"legs": legs > arms, "arms": arms > legs, "far arm": arms > legs and swings[5] > 1.2 * swings[4]}
    alternating = part == "far arm" and not np.allclose(motion[:, 4, 1], motion[:, 5, 1], atol=0.1) and swings[5] > 0.05
    return () if needed[part] or alternating or random.random() < 0.35 else _HIDDEN[part]


def _rising(motion: Array, last: Array) -> Array:
    """From the first time that the hips are down to when they are highest in the `last` repetition."""
    hips = motion[:, _HIPS, 1].mean(axis=1)
    top = len(motion) - len(last) + hips[-len(last) :].argmax() if hips[0] < hips.mean() else len(motion)
    down = hips <= hips.min() + 0.2 * np.ptp(hips)
    first = int(down.argmax()) + int((~down[down.argmax() :]).argmax()) // 2 * (not down[0])
    return motion[first:top]


def exercise_set(captured: Library, random: np.random.Generator) -> Workout:
    """1 to 12 uneven repetitions, with pauses. Half of the longer sets have other movements before and after.

    Some clips of rises from a chair or the floor end with the person standing, or walking off.
    """
    count = int(random.choice([1, 1, 2, 2, *range(3, 13)]))
    takes_of, kinds = list(captured.repetitions), list(MOVEMENTS)
    if from_a_chair := random.random() < 0.06:
        count = 1
        takes_of = [key for key in takes_of if key[0].startswith("sit to stand")]
        kinds = [kind for kind in kinds if "chair" in kind]
    if random.random() < 0.35:
        kind, subject = takes_of[random.integers(len(takes_of))]
        name = _CAPTURED[kind.partition(",")[0]]
        takes = captured.repetitions[kind, subject]
        if "incorrect" in kind:  # Each of these takes is wrong in a way of its own, and so is another movement.
            takes = [takes[random.integers(len(takes))]]
        repetitions = _captured(takes, count, random)
    else:
        kind = str(random.choice(kinds))
        name = MOVEMENTS[kind].name
        count = max(count, 4) if name == "skipping" else count
        repetitions = _generated(kind, count, random)
    pausing = random.choice([0, 0.3, 1]) * (name not in ("skipping", "jumping_jack"))
    pauses = [min(random.exponential(1), 5) * (random.random() < pausing) for _ in repetitions]
    pauses[-1] = 0
    motion = np.concatenate([np.r_[one, _held(one[-1], pause)] for one, pause in zip(repetitions, pauses, strict=True)])
    hidden = _hidden(motion, random)
    rises = name in ("sit_to_stand", "deadlift") and "Romanian" not in kind
    stays_up = from_a_chair or (rises and random.random() < 0.5)
    if stays_up:
        motion = _rising(motion, repetitions[-1])
    busy = not rises and count > 2 and random.random() < 0.5
    before, after = (
        _approach(rest, captured, random) if busy else _held(rest, random.exponential(0.8)) for rest in motion[[0, -1]]
    )
    if stays_up and random.random() < 0.6:
        after = _walking_off(motion[-1], captured, random)[::-1]
    whole = np.concatenate([before, motion, after[::-1]])
    tracks = tracked(whole, random, hidden, error=random.uniform(*_ERRORS))
    return Workout(kind, name, count, len(before) / RATE, (len(before) + len(motion)) / RATE, tracks)


def idle_stretch(captured: Library, random: np.random.Generator) -> Workout:
    """4 to 15 seconds without exercise: everyday movements, walking, or an exercise's posture held still."""
    seconds = random.uniform(4, 15)
    draw = random.random()
    if draw < 0.2:
        kind = str(random.choice(list(MOVEMENTS)))
        still = MOVEMENTS[kind]._replace(flights=())
        motion = repetition(still, np.full(round(seconds * RATE), random.integers(2)), both=True)
    elif draw < 0.35:
        kind = str(random.choice(list(captured.gaits)))
        motion = captured.gaits[kind][1]
    else:
        lengths = np.sqrt([len(motion) for motion in captured.idle.values()])
        kind = str(random.choice(list(captured.idle), p=lengths / lengths.sum()))
        motion = _stretch_of([captured.idle[kind]], seconds, random)
    hidden = _LEGS if random.random() < 0.25 else ()
    return Workout(kind, "", 0, 0.0, 0.0, tracked(motion, random, hidden, error=random.uniform(*_ERRORS)))
