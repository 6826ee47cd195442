"""CMU motion capture as bone directions, with whole subjects kept out for validation.

The data is from the CMU Graphics Lab Motion Capture Database (mocap.cs.cmu.edu), which was created
with funding from NSF EIA-0196217. The input file holds `millimetres` (frames × 19 joints × 3, at
30 Hz, Y up), `clip` (each frame's clip) and `clip_names` (subject_trial).
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.cluster.vq import kmeans2

from tracker.arrays import Array
from tracker.body.bones import FROM_JOINTS, unit

RATE = 30.0
VALIDATION_SUBJECTS = ("08", "12", "17", "86")
_MIRRORED_VECTORS = [0, 1, 2, 5, 6, 3, 4, 9, 10, 7, 8, 12, 11, 13]


@dataclass(frozen=True)
class Motion:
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


def chest_axes(vectors: Array) -> Array:
    """(..., 3, 3) with the chest's left, up and forward as rows."""
    left = vectors[..., 1, :]
    forward = unit(np.cross(left, vectors[..., 2, :]))
    return np.stack([left, np.cross(forward, left), forward], -2)


def _contacts(joints: Array, first: Array, last: Array) -> Array:
    frames = np.arange(len(joints))
    before, after = np.maximum(frames - 1, first), np.minimum(frames + 1, last)
    feet = joints[:, [[10, 12], [11, 13]]]
    speed = np.linalg.norm(feet[after] - feet[before], axis=-1) * RATE / (after - before)[:, None, None]
    height = feet[..., 1].min(-1)
    return (speed.min(-1) < 0.25) & (height < height.min(-1, keepdims=True) + 0.06)


def _chances(vectors: Array) -> Array:
    turned = np.einsum("tij,tbj->tbi", chest_axes(vectors), vectors[:, 3:11]).reshape(len(vectors), -1)
    _, cluster = kmeans2(np.hstack([turned, 2 * vectors[:, [2, 7, 9], 1]]), 48, minit="++", seed=0)
    chance = np.bincount(cluster)[cluster] ** -0.4
    return chance / chance.sum()


def load(path: Path, validation: bool) -> Motion:
    """The validation subjects or all the others, each clip followed later by its mirror image."""
    stored = np.load(path)
    subjects = np.array([name.partition("_")[0] for name in stored["clip_names"]])
    keep = np.isin(subjects, VALIDATION_SUBJECTS)[stored["clip"]] == validation
    joints, clip = stored["millimetres"][keep] / 1000.0, stored["clip"][keep]
    first, last = np.searchsorted(clip, clip), np.searchsorted(clip, clip, "right") - 1
    neck = joints[:, 17:18] - joints[:, :2].mean(1, keepdims=True)
    raw = np.concatenate([FROM_JOINTS @ joints[:, :12], joints[:, 12:14] - joints[:, 10:12], neck], 1)
    vectors = unit(raw)
    spine = np.linalg.norm(raw[:, 2], axis=-1)
    for start in np.unique(first):
        span = slice(start, last[start] + 1)
        vectors[span, 2] *= (spine[span] / np.percentile(spine[span], 80))[:, None]
    root, contact, chance = joints[:, 6:8].mean(1), _contacts(joints, first, last), _chances(vectors)

    flip = np.array([-1.0, 1.0, 1.0])
    mirrored = vectors[:, _MIRRORED_VECTORS] * flip
    mirrored[:, :2] *= -1
    return Motion(
        np.concatenate([vectors, mirrored]).astype(np.float32),
        np.concatenate([root, root * flip]).astype(np.float32),
        np.concatenate([contact, contact[:, ::-1]]),
        np.concatenate([first, first + len(clip)]),
        np.concatenate([last, last + len(clip)]),
        np.concatenate([chance, chance]) / 2,
    )
