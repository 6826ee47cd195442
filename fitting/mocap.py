"""Motion capture as bone directions, with whole subjects kept out for validation. docs/method.md credits the data.

An input file holds `millimetres` (frames × 19 joints × 3, at 30 Hz, Y up), `joint_names`, `clip` (each frame's
clip), and either `clip_subjects` or `clip_names` in CMU's form, subject_trial.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import exercises
import numpy as np
from exercises import RATE
from scipy.cluster.vq import kmeans2

from tracker.arrays import Array
from tracker.body.bones import FROM_JOINTS, unit

VALIDATION_SUBJECTS = ("08", "12", "17", "86", "uiprmd_10")
SHOULDERS, SPINE, ARMS, LEGS, FEET, NECK = 1, 2, slice(3, 7), slice(7, 11), slice(11, 13), 13
"""Places in `Motions.vectors`."""
_MIRRORED_VECTORS = [0, 1, 2, 5, 6, 3, 4, 9, 10, 7, 8, 12, 11, 13]
_SHOULDER_JOINTS, _HIP_JOINTS, _ANKLE_JOINTS, _BALL_JOINTS, _HEAD_JOINT = [0, 1], [6, 7], [10, 11], [12, 13], 17
_PLANTED_SPEED = 0.25
"""Metres a second, below which a foot may be planted."""
_PLANTED_HEIGHT = 0.06
"""Metres above the lower foot, likewise."""
_GENERATED = "generated"
_GENERATED_SHARE = 0.17
"""Of the examples. More would teach the network the generator's simplicity."""
_KINDS = 64
"""Clusters of poses, which stand for kinds of movement."""
_KIND_BALANCE, _SUBJECT_BALANCE = 0.4, 0.3
"""Exponents from 0, as captured, to 1, where a rare kind or subject is drawn as often as a common one."""


@dataclass(frozen=True)
class Motions:
    vectors: Array
    """(T, 14, 3) the eleven bones, both feet and the neck. Units, but for the spine, which shortens as it bends."""
    root: Array
    """(T, 3) the mid-hip, in metres."""
    contact: Array
    """(T, 2) whether the left and the right foot are planted."""
    first: Array
    last: Array
    """(T,) the bounds of each frame's clip."""
    chance: Array
    """(T,) how often to draw each frame, so that common poses such as walking do not dominate."""


class Clip(NamedTuple):
    subject: str
    joints: Array
    grounded: bool = True


def chest_axes(vectors: Array) -> Array:
    """(..., 3, 3) with the chest's left, up and forward as rows."""
    left = vectors[..., SHOULDERS, :]
    forward = unit(np.cross(left, vectors[..., SPINE, :]))
    return np.stack([left, np.cross(forward, left), forward], -2)


def _captured(path: Path) -> Iterator[Clip]:
    stored = dict(np.load(path))
    subjects = stored.get("clip_subjects", [name.partition("_")[0] for name in stored["clip_names"]])
    for number, subject in enumerate(subjects):
        yield Clip(str(subject), stored["millimetres"][stored["clip"] == number] / 1000.0)


def _generated(joint_names: list[str]) -> Iterator[Clip]:
    for joints, grounded in exercises.generate(joint_names, repeats=16, random=np.random.default_rng(0)):
        yield Clip(_GENERATED, joints, grounded)


def _contacts(clip: Clip) -> Array:
    feet = np.stack([clip.joints[:, _ANKLE_JOINTS], clip.joints[:, _BALL_JOINTS]], 2)
    speed = np.linalg.norm(np.gradient(feet, axis=0), axis=-1).min(-1) * RATE
    height = feet[..., 1].min(-1)
    return (speed < _PLANTED_SPEED) & (height < height.min(-1, keepdims=True) + _PLANTED_HEIGHT) & clip.grounded


def _vectors(joints: Array) -> Array:
    neck = joints[:, [_HEAD_JOINT]] - joints[:, _SHOULDER_JOINTS].mean(1, keepdims=True)
    feet = joints[:, _BALL_JOINTS] - joints[:, _ANKLE_JOINTS]
    raw = np.concatenate([FROM_JOINTS @ joints[:, :12], feet, neck], 1)
    vectors = unit(raw)
    spine = np.linalg.norm(raw[:, SPINE], axis=-1)
    vectors[:, SPINE] *= (spine / np.percentile(spine, 80))[:, None]
    return vectors


def _chances(vectors: Array, subjects: Array) -> Array:
    limbs = np.einsum("tij,tbj->tbi", chest_axes(vectors), vectors[:, ARMS.start : LEGS.stop])
    uprightness = vectors[:, [SPINE, LEGS.start, LEGS.start + 2], 1]
    features = np.hstack([limbs.reshape(len(vectors), -1), 2 * uprightness])
    _, kind = kmeans2(features, _KINDS, minit="++", seed=0)
    frames_of = Counter(subjects.tolist())
    chance = np.bincount(kind)[kind] ** -_KIND_BALANCE
    chance *= np.array([frames_of[subject] for subject in subjects.tolist()]) ** -_SUBJECT_BALANCE
    generated = subjects == _GENERATED
    chance[generated] = chance[~generated].sum() * _GENERATED_SHARE / (1 - _GENERATED_SHARE) / max(generated.sum(), 1)
    return chance / chance.sum()


def clips_in(paths: Sequence[Path], validation: bool, generated: bool = False) -> list[Clip]:
    """Of the validation subjects, or of all the others."""
    clips = [clip for path in paths for clip in _captured(path) if (clip.subject in VALIDATION_SUBJECTS) == validation]
    if generated:
        clips += _generated(np.load(paths[0])["joint_names"].tolist())
    return [clip for clip in clips if len(clip.joints) > 1]


def load(paths: Sequence[Path], validation: bool, generated: bool = False) -> Motions:
    """Those clips, each followed later by its mirror image."""
    clips = clips_in(paths, validation, generated)
    lengths = [len(clip.joints) for clip in clips]
    last = np.repeat(np.cumsum(lengths) - 1, lengths)
    first = last - np.repeat(lengths, lengths) + 1
    vectors = np.concatenate([_vectors(clip.joints) for clip in clips])
    root = np.concatenate([clip.joints[:, _HIP_JOINTS].mean(1) for clip in clips])
    contact = np.concatenate([_contacts(clip) for clip in clips])
    chance = _chances(vectors, np.repeat([clip.subject for clip in clips], lengths))

    flip = np.array([-1.0, 1.0, 1.0])
    mirrored = vectors[:, _MIRRORED_VECTORS] * flip
    mirrored[:, :SPINE] *= -1  # Hips and shoulders still point to the left.
    return Motions(
        vectors=np.concatenate([vectors, mirrored]).astype(np.float32),
        root=np.concatenate([root, root * flip]).astype(np.float32),
        contact=np.concatenate([contact, contact[:, ::-1]]),
        first=np.concatenate([first, first + len(first)]),
        last=np.concatenate([last, last + len(first)]),
        chance=np.concatenate([chance, chance]) / 2,
    )
