"""Fit models/sides.npz, which tells the left leg from the right in one picture.

python fitting/fit_sides.py cmu_joints.npz more_joints.npz
"""

import argparse
from pathlib import Path

import mocap
import numpy as np
import views
from perceptrons import fitted, store
from scipy.special import expit

from tracker.arrays import Array
from tracker.keypoints import HIPS, NAMES
from tracker.pose.labelling import sides

_UNITS, _DECAY = 48, 3.0
_EXAMPLES = 120_000
_SIDE_ON = 0.1
"""Metres between the hips in the picture, within which the legs are easily confused."""
_FRONTAL_SHARE = 0.3
"""Of the other views, those that are kept."""


def pictures(motions: mocap.Motions, count: int, random: np.random.Generator) -> tuple[Array, Array]:
    """Keypoints (N, 21, 2) in metres, and which are seen."""
    drawn = views.view(motions, count, random)
    shown = slice(len(sides.POINTS))
    metres, seen = np.zeros((count, len(NAMES), 2)), np.zeros((count, len(NAMES)), bool)
    metres[:, sides.POINTS] = drawn.rays[:, 0, shown] * drawn.scale[:, None, None]
    seen[:, sides.POINTS] = drawn.seen[:, 0, shown]
    return metres, seen


def _is_side_on(metres: Array) -> Array:
    return np.linalg.norm(np.diff(metres[:, HIPS], axis=1)[:, 0], axis=1) < _SIDE_ON


def _loss(outputs: Array) -> tuple[float, Array]:
    """The first half of the rows are named rightly, and the second half are the same exchanged."""
    right, wrong = np.split(outputs, 2)
    slope = expit(wrong - right)
    return float(np.logaddexp(0, wrong - right).sum(dtype=float)), np.concatenate([-slope, slope])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("mocap", type=Path, nargs="+")
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).parents[1] / "models" / sides.FILE)
    options = parser.parse_args()
    random = np.random.default_rng(0)
    metres, seen = pictures(mocap.load(options.mocap, validation=False, generated=True), _EXAMPLES, random)
    kept = _is_side_on(metres) | (random.random(_EXAMPLES) < _FRONTAL_SHARE)
    rows = [sides.features(metres[kept][:, order], seen[kept][:, order]) for order in (slice(None), sides.EXCHANGED)]
    network = fitted(np.concatenate(rows).astype(np.float32), _UNITS, 1, _DECAY, _loss, iterations=300)
    store(options.output, sides=network)

    metres, seen = pictures(mocap.load(options.mocap, validation=True), _EXAMPLES // 10, random)
    odds = sides.log_odds(metres, seen, network)[_is_side_on(metres)]
    print(
        f"Other subjects, from the side: right in {np.mean(odds > 0):.0%}, at {np.logaddexp(0, -odds).mean():.2f} nats"
    )


if __name__ == "__main__":
    main()
