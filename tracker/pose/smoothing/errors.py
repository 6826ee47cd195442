"""The error to expect of each part in each frame. Flags, deviations and the rivals' weights all come from it.

Two log-linear models give it, from what bears on it: one for a part's worst bone, and one for its joints' angles.
fitting/fit_errors.py fits their numbers, in models/errors.json, to footage with a reference.
"""

import json
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from tracker.arrays import Array
from tracker.body import angles, bones, model
from tracker.body.limbs import ARMS, LEGS
from tracker.files import model_file
from tracker.geometry.series import local_speeds, means_within
from tracker.keypoints import HIPS, LIMB_JOINTS, SHOULDERS
from tracker.pose.smoothing.posterior import WRONG, PartSamples, beyond
from tracker.priors.context import KeypointTrack

FILE = "errors.json"
FITTED = json.loads(model_file(FILE).read_text(encoding="utf-8"))
FLAGGED_RISK: float = FITTED["flagged_risk"]
"""A part is flagged from this chance of being wrong."""
OFFSET = np.radians(5.0)
"""Added to a bone's error before its logarithm is taken. Less says more about the reference than about the result."""
HINGES = [angles.ANGLES.index(f"{side}_{joint}_flexion") for joint in ("elbow", "knee") for side in bones.SIDES]
"""In the order of their parts."""
_POINTS = [SHOULDERS + HIPS, *ARMS.chains[:, :2], *LEGS.chains[:, :2]]
_PART_OF_ANGLE = np.full(model.DOF, bones.TRUNK)
for _limb in bones.LIMBS:
    _PART_OF_ANGLE[model.PART_DOFS[_limb]] = _limb
_OTHER_VALLEYS = 0.5
"""The share of the prior's own doubt that adds to the fitted one. Even exact keypoints leave two ways to lean."""
_NEAR, _AROUND = 0.5, 3.0
"""Seconds to each side, over which a part's own causes are averaged, and the whole body's."""
_LEAST_DOUBT, _LEAST_SPEED, _BODY_DEPTH = 0.005, 0.2, 0.3
"""Metres, metres a second, and metres."""


class Causes(NamedTuple):
    """(T, parts) each."""

    ambiguity: Array
    """The logarithm of the radians by which the learned prior expects the part to be elsewhere."""
    footage: Array
    """That of the metres of doubt in all joints about then, from their heat and from how their detections agree."""
    doubt: Array
    """The same for the part's own joints, in this frame."""
    speed: Array
    """That of its joints' mean metres a second."""
    most_lean: Array
    least_lean: Array
    """How foreshortened its bones are: their depth, in their own lengths."""
    far_side: Array
    """From −1 for a part before the hips to 1 for one behind them."""
    other_valleys: Array
    """The learned prior's own chance that the part is wrong."""

    def weighed(self, linear: dict[str, Any]) -> Array:
        """(T, parts) by one of the fitted models."""
        terms = [weight * getattr(self, name) for name, weight in linear["weights"].items()]
        return linear["constant"] + np.sum(terms, axis=0)


def causes_of(track: KeypointTrack, points: Array, directions: Array, samples: list[PartSamples]) -> Causes:
    """For a motion's `points` (T, joints + landmarks, 3) in camera axes, and its `directions` in the view's."""
    misses = np.stack(
        [drawn.angles_to(directions[:, None, bones.bones_of(part)])[:, 0] for part, drawn in enumerate(samples)], axis=1
    )
    weights = np.stack([drawn.weights for drawn in samples], axis=1)
    depths = points[:, model.FIRST_LANDMARK :, 2]
    distance = depths[:, HIPS].mean(axis=1, keepdims=True)
    speeds = local_speeds(track.times, track.rays * distance[..., None])
    leans = np.abs(directions[..., 2])
    footage = means_within(track.times, track.doubt[:, LIMB_JOINTS].mean(axis=1), _AROUND)

    def of_parts(values: Array) -> Array:
        return np.column_stack([values[:, own].mean(axis=1) for own in _POINTS])

    return Causes(
        ambiguity=np.log(means_within(track.times, (weights * misses).sum(axis=-1), _NEAR)),
        footage=np.log(_LEAST_DOUBT + np.outer(footage, np.ones(len(_POINTS)))),
        doubt=np.log(2 * _LEAST_DOUBT + of_parts(track.doubt)),
        speed=np.log(_LEAST_SPEED + of_parts(speeds)),
        most_lean=np.maximum.reduceat(leans, bones.PART_START[:-1], axis=1),
        least_lean=np.minimum.reduceat(leans, bones.PART_START[:-1], axis=1),
        far_side=np.tanh(of_parts(depths - distance) / _BODY_DEPTH),
        other_valleys=(weights * beyond(misses, WRONG)).sum(axis=-1),
    )


def chance_beyond(causes: Causes, radians: float, fitted: dict = FITTED) -> Array:
    """(T, parts) that a part's worst bone is farther off. The logarithm of its error has a logistic distribution."""
    bone = fitted["bone"]
    strays = expit((causes.weighed(bone) - np.log(radians + OFFSET)) / bone["scale"])
    return 1 - (1 - strays) * (1 - _OTHER_VALLEYS * causes.other_valleys)


def angle_variances(causes: Causes, laplace: Array, fitted: dict = FITTED) -> Array:
    """(T, angles) degrees², with the variances `laplace` that the cost's own valley gives.

    Only the elbows and knees have a reference. So no other angle is taken to be surer than its valley.
    """
    angle = fitted["angle"]
    variances = np.exp(2 * causes.weighed(angle))[:, _PART_OF_ANGLE[model.ANGLES]] * laplace ** angle["valley"]
    return np.where(np.isin(range(len(angles.ANGLES)), HINGES), variances, np.maximum(variances, laplace))
