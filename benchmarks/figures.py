"""The figures that compare a result with the true joints (frames, 12, 3). docs/measurements.md defines them."""

from collections.abc import Iterable

import numpy as np
from scipy.spatial.transform import Rotation

from tracker import Tracks
from tracker.arrays import Array
from tracker.body import bones

_JOINT = {name: index for index, name in enumerate(Tracks.joint_names)}
_LIMB_JOINTS = slice(0, 12)
_HIPS = [_JOINT["left_hip"], _JOINT["right_hip"]]
_HINGES = {
    "left_elbow_flexion": ("left_shoulder", "left_elbow", "left_wrist"),
    "right_elbow_flexion": ("right_shoulder", "right_elbow", "right_wrist"),
    "left_knee_flexion": ("left_hip", "left_knee", "left_ankle"),
    "right_knee_flexion": ("right_hip", "right_knee", "right_ankle"),
}
_BENDS = (*_HINGES.values(), ("left_shoulder", "left_hip", "left_knee"), ("right_shoulder", "right_hip", "right_knee"))
"""Both elbows, both knees, and both thighs against their side of the trunk."""
_NINETY = 1.645
"""Standard deviations to each side that hold 90% of a normal distribution."""
_LEVEL = (1, 0, 1)
WRONG = 35
RIGHT = 20
"""Degrees, in a part's worst bone."""
_SHARES = {
    "wrong%": ("n_wrong", "n_parts"),
    "offered%": ("n_offered", "n_wrong"),
    "warned%": ("n_warned", "n_wrong"),
    "false_alarms%": ("n_alarms", "n_right"),
    "rival_weight%": ("n_rival_weight", "n_rival_nearer"),
    "covered%": ("n_covered", "n_angles"),
}


def _between(first: Array, second: Array) -> Array:
    cosines = (bones.unit(first) * bones.unit(second)).sum(axis=-1)
    return np.degrees(np.arccos(cosines.clip(-1, 1)))


def part_angles(first: Array, second: Array) -> Array:
    """(..., parts) degrees between two poses' bone directions, in each part's worst bone."""
    return np.maximum.reduceat(_between(first, second), bones.PART_START[:-1], axis=-1)


def _bends(joints: Array, chains: Iterable[tuple[str, str, str]] = _BENDS) -> Array:
    """(frames, chains) degrees by which each chain of three joints departs from a straight line."""
    bends = []
    for chain in chains:
        start, middle, end = (joints[:, _JOINT[name]] for name in chain)
        bends.append(_between(middle - start, end - middle))
    return np.column_stack(bends)


def hinge_bends(joints: Array) -> Array:
    """(frames, 4) degrees of the elbows and the knees."""
    return _bends(joints, _HINGES.values())


def from_mid_hip(joints: Array) -> Array:
    return joints - joints[:, _HIPS].mean(axis=1, keepdims=True)


def _millimetres(errors: Array) -> Array:
    return 1000 * np.linalg.norm(errors, axis=-1)


def _foot_wander(tracks: Tracks) -> float:
    """The farthest, in millimetres, that a toe or heel of a planted foot gets from its mean place, along the floor."""
    farthest = 0.0
    for side, planted in zip(("left", "right"), tracks.contact.T, strict=True):
        soles = tracks.joints[:, 0, [_JOINT[f"{side}_heel"], _JOINT[f"{side}_toe"]]] * _LEVEL
        for run in np.split(np.arange(len(tracks)), np.flatnonzero(np.diff(planted)) + 1):
            if planted[run[0]]:
                farthest = max(farthest, _millimetres(soles[run] - soles[run].mean(axis=0)).max())
    return float(farthest)


def alignment(ours: Array, true: Array) -> tuple[Array, float]:
    """The one rotation and the one scale that best take all of our points to the true ones."""
    rotation, _ = Rotation.align_vectors(true.reshape(-1, 3), ours.reshape(-1, 3))
    matrix = rotation.as_matrix()
    return matrix, (ours @ matrix.T * true).sum() / (ours**2).sum()


def _centred(points: Array) -> Array:
    return points - points.mean(axis=0)


def _aligned_error(ours: Array, true: Array) -> float:
    """Mean millimetres in one frame, after a shift, rotation and scale of its own."""
    ours = _centred(ours)
    true = _centred(true)
    rotation, scale = alignment(ours, true)
    return float(_millimetres(scale * ours @ rotation.T - true).mean())


def compare(tracks: Tracks, truth: Array) -> dict[str, float]:
    """Means over the frames; but those named n_… are totals, to be pooled over a group."""
    tracks = tracks.of_person(0)
    known = np.isfinite(truth).all(axis=(1, 2))
    rows = np.flatnonzero(known[tracks.frame])
    true = truth[tracks.frame[rows]].astype(float)
    true_path = true[:, _HIPS].mean(axis=1)
    true -= true_path[:, None]
    ranked = tracks.joints[rows, :, _LIMB_JOINTS].astype(float)
    ranked_paths = ranked[:, :, _HIPS].mean(axis=2)
    ranked -= ranked_paths[:, :, None]

    rotation, scale = alignment(ranked[:, 0], true)
    ranked = scale * ranked @ rotation.T
    best = ranked[:, 0]
    best_path = scale * ranked_paths[:, 0] @ rotation.T
    errors = _millimetres(ranked - true[:, None]).mean(axis=-1)

    hinges = [tracks.angle_names.index(name) for name in _HINGES]
    hinge_errors = np.abs(tracks.angles[rows, 0][:, hinges] - hinge_bends(true))
    deviations = hinge_errors / tracks.angle_sd[rows, 0][:, hinges]
    directions = bones.directions(ranked)
    part_errors = part_angles(directions, bones.directions(true)[:, None])
    differs = part_angles(directions, directions[:, :1]) > RIGHT
    wrong = part_errors[:, 0] > WRONG
    right = part_errors[:, 0] < RIGHT
    flagged = tracks.ambiguous[rows]
    figures = {
        "tracked": 100 * len(rows) / known.sum(),
        "mpjpe": errors[:, 0].mean(),
        "best_of_8": errors[:, :8].min(axis=1).mean(),
        "pa_mpjpe": np.mean([_aligned_error(*frame) for frame in zip(best, true, strict=True)]),
        "angle": np.abs(_bends(best) - _bends(true)).mean(),
        "path": _millimetres(_centred(best_path) - _centred(true_path)).mean(),
        "tilt": np.degrees(np.arccos(min(rotation[1, 1], 1))),
        "jitter": _millimetres(np.diff(best - true, n=2, axis=0)).mean() if len(rows) > 2 else np.nan,
        "foot_wander": _foot_wander(tracks),
        "sd": tracks.angle_sd[rows, 0][:, hinges].mean(),
        "n_angles": deviations.size,
        "n_covered": np.count_nonzero(deviations < _NINETY),
        "n_parts": wrong.size,
        "n_wrong": np.count_nonzero(wrong),
        "n_right": np.count_nonzero(right),
        "n_offered": np.count_nonzero(wrong & (part_errors < RIGHT).any(axis=1)),
        "n_warned": np.count_nonzero(wrong & flagged),
        "n_alarms": np.count_nonzero(right & flagged),
        "n_rival_weight": (tracks.weight[rows, :, None] * differs).sum(),
        "n_rival_nearer": np.count_nonzero((differs & (part_errors < part_errors[:, :1])).any(axis=1)),
    }
    return {name: float(value) for name, value in figures.items()}


def pooled(cases: list[dict[str, float]]) -> dict[str, float]:
    """A group's figures: means over its cases, and shares of all their frames together.

    A case that was refused has only its "tracked", and counts for nothing else.
    """
    means = {name: float(np.mean([case[name] for case in cases if name in case])) for name in max(cases, key=len)}
    shares = {name: 100 * means.get(some, 0) / (means.get(among) or np.nan) for name, (some, among) in _SHARES.items()}
    return {name: value for name, value in means.items() if not name.startswith("n_")} | shares
