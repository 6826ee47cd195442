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


def _between(first: Array, second: Array) -> Array:
    cosines = (bones.unit(first) * bones.unit(second)).sum(axis=-1)
    return np.degrees(np.arccos(cosines.clip(-1, 1)))


def _bends(joints: Array, chains: Iterable[tuple[str, str, str]] = _BENDS) -> Array:
    """(frames, chains) degrees by which each chain of three joints departs from a straight line."""
    bends = []
    for chain in chains:
        start, middle, end = (joints[:, _JOINT[name]] for name in chain)
        bends.append(_between(middle - start, end - middle))
    return np.column_stack(bends)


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


def _alignment(ours: Array, true: Array) -> tuple[Array, float]:
    """The one rotation and the one scale that best take all of our points to the true ones."""
    rotation, _ = Rotation.align_vectors(true.reshape(-1, 3), ours.reshape(-1, 3))
    matrix = rotation.as_matrix()
    return matrix, (ours @ matrix.T * true).sum() / (ours**2).sum()


def _centred(path: Array) -> Array:
    return path - path.mean(axis=0)


def compare(tracks: Tracks, truth: Array) -> dict[str, float]:
    """Means over the frames; but "flagged_sum" and its like are totals, to be pooled over a group."""
    tracks = tracks.of_person(0)
    known = np.isfinite(truth).all(axis=(1, 2))
    rows = np.flatnonzero(known[tracks.frame])
    true = truth[tracks.frame[rows]].astype(float)
    true_path = true[:, _HIPS].mean(axis=1)
    true -= true_path[:, None]
    ranked = tracks.joints[rows, :, _LIMB_JOINTS].astype(float)
    ranked_paths = ranked[:, :, _HIPS].mean(axis=2)
    ranked -= ranked_paths[:, :, None]

    rotation, scale = _alignment(ranked[:, 0], true)
    ranked = scale * ranked @ rotation.T
    best = ranked[:, 0]
    best_path = scale * ranked_paths[:, 0] @ rotation.T
    errors = _millimetres(ranked - true[:, None]).mean(axis=-1)

    hinges = [tracks.angle_names.index(name) for name in _HINGES]
    hinge_errors = np.abs(tracks.angles[rows, 0][:, hinges] - _bends(true, _HINGES.values()))
    deviations = hinge_errors / tracks.angle_sd[rows, 0][:, hinges]
    bone_errors = _between(bones.directions(best), bones.directions(true))
    part_errors = np.maximum.reduceat(bone_errors, bones.PART_START[:-1], axis=1)
    flagged = tracks.ambiguous[rows]
    figures = {
        "tracked": 100 * len(rows) / known.sum(),
        "mpjpe": errors[:, 0].mean(),
        "best_of_8": errors[:, :8].min(axis=1).mean(),
        "angle": np.abs(_bends(best) - _bends(true)).mean(),
        "path": _millimetres(_centred(best_path) - _centred(true_path)).mean(),
        "tilt": np.degrees(np.arccos(min(rotation[1, 1], 1))),
        "jitter": _millimetres(np.diff(best - true, n=2, axis=0)).mean() if len(rows) > 2 else np.nan,
        "foot_wander": _foot_wander(tracks),
        "within_90": 100 * (deviations < _NINETY).mean(),
        "first_weight": 100 * tracks.weight[rows, 0].mean(),
        "first_nearest": 100 * (errors.argmin(axis=1) == 0).mean(),
        "flagged_sum": part_errors[flagged].sum(),
        "flagged_count": np.count_nonzero(flagged),
        "unflagged_sum": part_errors[~flagged].sum(),
        "unflagged_count": np.count_nonzero(~flagged),
    }
    return {name: float(value) for name, value in figures.items()}


def pooled(cases: list[dict[str, float]]) -> dict[str, float]:
    """A group's figures: the mean over its cases, and the bone error in flagged and in other frames."""
    means = {name: float(np.mean([case[name] for case in cases])) for name in cases[0]}
    counts = {kind: means.pop(f"{kind}_count") for kind in ("flagged", "unflagged")}
    means["flagged"] = 100 * counts["flagged"] / sum(counts.values())
    for kind, count in counts.items():
        means[f"{kind}_error"] = means.pop(f"{kind}_sum") / count if count else float("nan")
    return means
