"""Where each part may truly point, as weighted samples of the learned mixture. They give rivals their weights."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, softmax, stdtrit

from tracker.arrays import Array
from tracker.body import bones
from tracker.priors.network_output import TAIL
from tracker.priors.pose_prior import PosePrior

WRONG = np.radians(35.0)
"""The error in a bone from which a part counts as wrong."""
_DRAWS = 16
"""From each component. They are the same in every frame, so that the weights do not flicker."""
_TEMPERATURE = 1.5
"""Of the components' log weights. People stray further than the training data."""
_SOFTNESS = np.radians(3.0)
"""Of every threshold on an angle."""

_QUANTILES = stdtrit(TAIL, (np.arange(_DRAWS) + 0.5) / _DRAWS)
_NOISE = np.random.default_rng(0).permuted(np.multiply.outer(_QUANTILES, np.ones((len(bones.BONES), 3))), axis=0)
"""(draws, 11, 3) a Latin hypercube sample of the components' Student-t."""


def worst_angles(first: Array, second: Array) -> Array:
    """Radians between two poses of a part (..., bones, 3), in the bone that differs most."""
    return np.arccos(np.einsum("...i,...i", first, second).min(axis=-1).clip(-1, 1))


def beyond(angles: Array, threshold: float) -> Array:
    """From 0 to 1, for angles below and above a threshold."""
    return expit((angles - threshold) / _SOFTNESS)


@dataclass(frozen=True)
class PartSamples:
    directions: Array
    """(T, S, bones, 3) in the view's axes."""
    weights: Array
    """(T, S)"""

    @classmethod
    def of(cls, prior: PosePrior, part: int) -> "PartSamples":
        own = bones.bones_of(part)
        drawn = prior.means[:, :, None, own] + prior.spreads[:, :, None, own] * _NOISE[:, own]
        weights = softmax(prior.log_weights[:, :, part] / _TEMPERATURE, axis=1) / _DRAWS
        directions = bones.unit(drawn).reshape(len(drawn), -1, *drawn.shape[3:])
        return cls(directions.astype(np.float32), np.repeat(weights, _DRAWS, axis=1))

    def with_others(self, poses: Array, chances: Array) -> "PartSamples":
        """With these `chances` (T, C) for further `poses` (T, C, bones, 3)."""
        weights = np.hstack([self.weights * (1 - chances.sum(axis=1, keepdims=True)), chances])
        return PartSamples(np.concatenate([self.directions, poses.astype(np.float32)], axis=1), weights)

    def angles_to(self, poses: Array) -> Array:
        """(T, C, S) from each of the part's `poses` (T, C, bones, 3)."""
        cosines = poses.astype(np.float32).swapaxes(1, 2) @ self.directions.transpose(0, 2, 3, 1)
        return np.arccos(cosines.min(axis=1).clip(-1, 1))

    def shares(self, poses: Array, present: Array) -> Array:
        """(T, C) the chance that each of the `poses` that are `present` (T, C) is the nearest to the truth."""
        nearness = np.where(present[..., None], -self.angles_to(poses) / _SOFTNESS, -np.inf)
        return (softmax(nearness, axis=1) * self.weights[:, None]).sum(axis=-1)
