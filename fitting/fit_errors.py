"""Fit models/errors.json, the error to expect of each part, to cases with a reference.

    python fitting/fit_errors.py CASES...

Cases are as for benchmarks/accuracy.py. Each counts alike. The check leaves out each laboratory's cases in turn.
"""

import argparse
import json
import sys
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from tracker.arrays import Array
from tracker.body import bones
from tracker.geometry.series import interpolated
from tracker.pose.smoothing import errors, smoother
from tracker.pose.smoothing.errors import HINGES, OFFSET, Causes

sys.path.append(str(Path(__file__).parents[1] / "benchmarks"))

import figures
from accuracy import run_case

_BONE_CAUSES = ("ambiguity", "footage", "doubt", "speed", "far_side")
_ANGLE_CAUSES = ("footage", "most_lean", "least_lean", "far_side")
"""The others, and the person's size in pixels, predicted the laboratories that were left out no better."""
_FALSE_ALARMS = 0.088
"""The share of the right parts in footage that the model alone may flag. Rival labellings flag a few more."""
_COVERED = 0.86
"""The share of the angles in footage that the model alone holds in its 90% interval. Rivals widen that further."""
_HALF_WIDTH = ndtri(0.95)
_LABORATORIES = {"dome": "dome", "cam": "balance", "parkour": "parkour"}
"""By a word in a case's name. Other cases go by their input and by whether they are of unseen subjects."""


class Rows(NamedTuple):
    """One for each frame."""

    causes: Array
    """(T, causes, parts)"""
    laplace: Array
    """(T, angles)"""
    bone_errors: Array
    """(T, parts) radians."""
    angle_errors: Array
    """(T, 4) degrees."""
    weight: Array
    is_footage: Array
    laboratory: Array

    def where(self, kept: Array) -> "Rows":
        return Rows(*(field[kept] for field in self))

    def named(self) -> Causes:
        return Causes(*self.causes.swapaxes(0, 1))


def rows_of(case: Path) -> Rows:
    """For a case that is short enough to be smoothed in one window."""
    with (
        mock.patch.object(smoother, "causes_of", wraps=errors.causes_of) as read,
        mock.patch.object(smoother, "angle_variances", wraps=errors.angle_variances) as used,
    ):
        tracks = run_case(case, {})
    read.assert_called_once()
    times = read.call_args.args[0].times
    causes, laplace = used.call_args.args
    truth = np.load(case / "reference.npz")["truth"][tracks.frame].astype(float)
    known = np.isfinite(truth).all(axis=(1, 2))
    ours, true = (figures.from_mid_hip(joints[known, :12]) for joints in (tracks.joints[:, 0], truth))
    rotation, _ = figures.alignment(ours, true)
    about = json.loads((case / "case.json").read_text())
    is_footage = about["arguments"][0] == "pose"
    other = f"{is_footage} {about['group'] == 'unseen'}"
    laboratory = next((name for word, name in _LABORATORIES.items() if word in case.name), other)
    return Rows(
        *(interpolated(tracks.time[known], times, values) for values in (np.stack(causes, axis=1), laplace)),
        np.radians(figures.part_angles(bones.directions(ours @ rotation.T), bones.directions(true))),
        np.abs(figures.hinge_bends(ours) - figures.hinge_bends(true)),
        *(np.full(len(ours), value) for value in (1 / len(ours), is_footage, laboratory)),
    )


def _linear(names: tuple[str, ...], numbers: Array, **others: float) -> dict:
    return {"constant": numbers[0], **others, "weights": dict(zip(names, numbers[1:], strict=True))}


def _bone_model(rows: Rows) -> dict:
    causes = rows.named()
    design = np.stack([np.ones_like(causes.speed), *(getattr(causes, name) for name in _BONE_CAUSES)], axis=-1)
    roots = np.sqrt(rows.weight)[:, None]
    target = roots * np.log(rows.bone_errors + OFFSET)
    numbers, squares, *_ = np.linalg.lstsq((roots[..., None] * design).reshape(target.size, -1), target.ravel())
    deviation = np.sqrt(squares[0] / rows.weight.sum() / len(bones.PARTS))
    return _linear(_BONE_CAUSES, numbers, scale=deviation * np.sqrt(3) / np.pi)


def _deviations(rows: Rows, fitted: dict) -> Array:
    return np.sqrt(errors.angle_variances(rows.named(), rows.laplace, fitted)[:, HINGES])


def _angle_model(rows: Rows) -> dict:
    """The likeliest under Laplace's distribution, scaled so that its intervals hold their share."""

    def model(numbers: Array, factor: float = 1.0) -> dict:
        valley, constant, *weights = numbers
        linear = _linear(_ANGLE_CAUSES, np.array([constant + np.log(factor), *weights]), valley=valley)
        return {"angle": linear}

    def surprise(numbers: Array) -> float:
        spreads = _deviations(rows, model(numbers))
        return float(rows.weight @ (np.log(spreads) + rows.angle_errors / spreads).sum(axis=1))

    numbers = minimize(surprise, [0.5, 2.0, *[0.0] * len(_ANGLE_CAUSES)]).x
    ratios = (rows.angle_errors / _deviations(rows, model(numbers)))[rows.is_footage]
    return model(numbers, np.quantile(ratios, _COVERED) / _HALF_WIDTH)["angle"]


def _risks(rows: Rows, fitted: dict) -> Array:
    return errors.chance_beyond(rows.named(), np.radians(figures.WRONG), fitted)


def fit(rows: Rows) -> dict:
    fitted = {"bone": _bone_model(rows), "angle": _angle_model(rows)}
    right = rows.is_footage[:, None] & (rows.bone_errors < np.radians(figures.RIGHT))
    return {"flagged_risk": np.quantile(_risks(rows, fitted)[right], 1 - _FALSE_ALARMS), **fitted}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", type=Path, nargs="+")
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).parents[1] / "models" / errors.FILE)
    options = parser.parse_args()
    rows = Rows(*map(np.concatenate, zip(*map(rows_of, options.cases), strict=True)))
    rounded = json.loads(json.dumps(fit(rows)), parse_float=lambda text: round(float(text), 3))
    options.output.write_text(json.dumps(rounded, indent=1) + "\n", encoding="utf-8")

    flagged, covered = np.zeros(rows.bone_errors.shape, bool), np.zeros(rows.angle_errors.shape, bool)
    for laboratory in np.unique(rows.laboratory):
        own = rows.laboratory == laboratory
        fitted, left_out = fit(rows.where(~own)), rows.where(own)
        flagged[own] = _risks(left_out, fitted) > fitted["flagged_risk"]
        covered[own] = left_out.angle_errors < _HALF_WIDTH * _deviations(left_out, fitted)
    degrees, flagged = np.degrees(rows.bone_errors[rows.is_footage]), flagged[rows.is_footage]
    print(
        f"Footage that was left out: {flagged[degrees > figures.WRONG].mean():.0%} of wrong parts are flagged,",
        f"{flagged[degrees < figures.RIGHT].mean():.0%} of right ones, and {covered[rows.is_footage].mean():.0%}",
        "of angles are in their interval",
    )


if __name__ == "__main__":
    main()
