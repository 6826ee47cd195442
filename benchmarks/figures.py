"""The figures that compare a result with the true joints (frames, 12, 3). docs/measurements.md defines them."""

import numpy as np
from scipy.spatial.transform import Rotation

from tracker import Tracks
from tracker.arrays import Array
from tracker.body import bones

_HINGES = [(3, 4), (5, 6), (7, 8), (9, 10)]
_HINGE_NAMES = ["left_elbow_flexion", "right_elbow_flexion", "left_knee_flexion", "right_knee_flexion"]
_NINETY = 1.645


def _between(first: Array, second: Array) -> Array:
    return np.degrees(np.arccos(np.clip((bones.unit(first) * bones.unit(second)).sum(-1), -1, 1)))


def _bends(joints: Array) -> Array:
    """Both elbows, both knees, and both thighs against their side of the trunk."""
    vectors = bones.FROM_JOINTS @ joints
    upper = np.concatenate([vectors[:, [a for a, _ in _HINGES]], joints[:, 6:8] - joints[:, :2]], 1)
    return _between(upper, vectors[:, [*(b for _, b in _HINGES), 7, 9]])


def _millimetres(errors: Array) -> Array:
    return 1000 * np.linalg.norm(errors, axis=-1)


def _foot_wander(tracks: Tracks) -> float:
    """The farthest, in millimetres, that a toe or heel of a planted foot gets from its mean place, along the floor."""
    farthest = 0.0
    for side, name in enumerate(("left", "right")):
        soles = tracks.joints[:, 0, [tracks.joint_names.index(f"{name}_{end}") for end in ("heel", "toe")]][..., ::2]
        for run in np.split(np.arange(len(tracks)), np.flatnonzero(np.diff(tracks.contact[:, side])) + 1):
            if tracks.contact[run[0], side]:
                farthest = max(farthest, _millimetres(soles[run] - soles[run].mean(0)).max())
    return float(farthest)


def compare(tracks: Tracks, truth: Array) -> dict[str, float]:
    """Means over the frames; but "flagged_sum" and its like are totals, to be pooled over a group."""
    tracks, known = tracks.of_person(0), np.isfinite(truth).all((1, 2))
    rows = np.flatnonzero(known[tracks.frame])
    ours, true = tracks.joints[rows, :, :12].astype(float), truth[tracks.frame[rows]].astype(float)
    our_path, true_path = ours[:, :, 6:8].mean(2), true[:, 6:8].mean(1)
    ours, true = ours - our_path[:, :, None], true - true_path[:, None]
    turn = Rotation.align_vectors(true.reshape(-1, 3), ours[:, 0].reshape(-1, 3))[0].as_matrix()
    fit = turn.T * (ours[:, 0] @ turn.T * true).sum() / (ours[:, 0] ** 2).sum()
    ours, our_path = ours @ fit, our_path[:, 0] @ fit
    errors = _millimetres(ours - true[:, None]).mean(-1)

    hinges = [tracks.angle_names.index(name) for name in _HINGE_NAMES]
    misses = np.abs(tracks.angles[rows, 0][:, hinges] - _bends(true)[:, :4]) / tracks.angle_sd[rows, 0][:, hinges]
    wrong = np.maximum.reduceat(
        _between(bones.directions(ours[:, 0]), bones.directions(true)), bones.PART_START[:-1], 1
    )
    flagged = tracks.ambiguous[rows]
    figures = {
        "tracked": 100 * len(rows) / known.sum(),
        "mpjpe": errors[:, 0].mean(),
        "best_of_8": errors[:, :8].min(1).mean(),
        "angle": np.abs(_bends(ours[:, 0]) - _bends(true)).mean(),
        "path": _millimetres(our_path - our_path.mean(0) - true_path + true_path.mean(0)).mean(),
        "tilt": np.degrees(np.arccos(min(turn[1, 1], 1))),
        "jitter": _millimetres(np.diff(ours[:, 0] - true, 2, axis=0)).mean() if len(rows) > 2 else np.nan,
        "foot_wander": _foot_wander(tracks),
        "within_90": 100 * (misses < _NINETY).mean(),
        "first_weight": 100 * tracks.weight[rows, 0].mean(),
        "first_nearest": 100 * (errors.argmin(1) == 0).mean(),
        "flagged_sum": wrong[flagged].sum(),
        "flagged_count": flagged.sum(),
        "unflagged_sum": wrong[~flagged].sum(),
        "unflagged_count": (~flagged).sum(),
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
