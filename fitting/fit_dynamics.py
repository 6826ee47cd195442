"""Fit models/dynamics.json: how fast each bone turns, and how long it keeps its speed.

python fitting/fit_dynamics.py cmu_joints.npz models/dynamics.json
"""

import argparse
import json
from pathlib import Path

import mocap
import numpy as np
from exercises import RATE

from tracker.arrays import Array

# The capture has one direction for the head, which stands in for both the gaze and the crown.
_VECTOR_OF = {
    **{"hips": 0, "shoulders": 1, "spine": 2, "upper_arm": 3, "forearm": 4, "thigh": 7, "shank": 8},
    **{"foot": 11, "gaze": 13, "crown": 13, "pelvis": 14},
}


def _velocities(motion: mocap.Motions) -> tuple[Array, Array, Array]:
    """Successive velocities (N, 15, 3) inside clips, and each pair's weight."""
    values = np.concatenate([motion.vectors, motion.root[:, None]], 1).astype(float)
    now = np.arange(len(values))
    now = now[(now > motion.first) & (now < motion.last)]
    weights = motion.chance[now] / motion.chance[now].sum()
    return (values[now] - values[now - 1]) * RATE, (values[now + 1] - values[now]) * RATE, weights


def _mean_product(first: Array, second: Array, weights: Array) -> Array:
    return weights @ (first * second).mean(-1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mocap", type=Path, nargs="+")
    parser.add_argument("output", type=Path)
    options = parser.parse_args()

    before, after, weights = _velocities(mocap.load(options.mocap, validation=False))
    kept = _mean_product(before, after, weights) / _mean_product(before, before, weights)
    change = after - kept[:, None] * before
    columns = {
        "speed": np.sqrt(_mean_product(before, before, weights)),
        "memory": -1 / (RATE * np.log(kept)),
        "agility": np.sqrt(_mean_product(change, change, weights) * RATE),
    }
    table = {
        name: {key: round(float(column[row]), 3) for key, column in columns.items()} for name, row in _VECTOR_OF.items()
    }
    options.output.write_text(json.dumps(table, indent=1) + "\n")

    before, after, weights = _velocities(mocap.load(options.mocap, validation=True))
    change = after - kept[:, None] * before
    explained = 1 - _mean_product(change, change, weights) / _mean_product(after, after, weights)
    for name, row in _VECTOR_OF.items():
        print(f"{name:10} {table[name]}  held-out share of velocity predicted: {explained[row]:.2f}")


if __name__ == "__main__":
    main()
