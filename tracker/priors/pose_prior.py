"""The learned prior: which ways the bones probably point, given 2D points now and around now."""

from functools import cache
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import PART_OF_BONE, PART_START, unit
from tracker.files import model_file
from tracker.keypoints import NAMES
from tracker.priors import network_output
from tracker.priors.network_input import encode

_DIRECT = [*range(12), NAMES.index("left_toe"), NAMES.index("right_toe"), NAMES.index("left_ear"), NAMES.index("nose")]
_EARS = [NAMES.index("left_ear"), NAMES.index("right_ear")]

_DETECTOR_SPREAD = np.array([0.6, 0.6, 0.25])
"""How far a detector's own bone directions are trusted, across and along the line of sight."""


class PosePrior(NamedTuple):
    """One row for each moment. A part's bones share a component; different parts are independent."""

    views: Array
    """(N, 3, 3) from camera axes to a camera turned to the person."""
    means: Array
    spreads: Array
    """(N, components, 11, 3) in the view's axes."""
    log_weights: Array
    """(N, components, 5)"""
    up: Array
    """(N, 3) the vertical in camera axes."""
    up_spread: Array
    contact: Array
    """(N, 2) the chance that the left and the right foot are planted."""

    def directions(self) -> Array:
        """(N, components, 11, 3) each component's unit directions in camera axes."""
        return unit(self.means) @ self.views[:, None]

    def expected(self) -> Array:
        """(N, 11, 3) the mixture's mean in camera axes; shorter than 1 where it is unsure."""
        return (np.exp(self.log_weights)[:, :, PART_OF_BONE, None] * self.means).sum(1) @ self.views

    def likeliest(self) -> Array:
        """(N, 11, 3) the unit directions of each part's heaviest component, in camera axes."""
        heaviest = self.log_weights.argmax(1)[:, None, PART_OF_BONE, None]
        return np.take_along_axis(self.directions(), heaviest, 1)[:, 0]

    def merged(self) -> "PosePrior":
        """One component with the mixture's mean and spread."""
        weights = np.exp(self.log_weights)[:, :, PART_OF_BONE, None]
        mean = (weights * self.means).sum(1, keepdims=True)
        variance = (weights * (self.spreads**2 + (self.means - mean) ** 2)).sum(1, keepdims=True)
        return self._replace(means=mean, spreads=np.sqrt(variance), log_weights=np.zeros(self.log_weights[:, :1].shape))

    def with_opinion(self, directions: Array, trust: Array) -> "PosePrior":
        """Multiply in a detector's own directions (N, 11, 3), in the view's axes, with `trust` (N, 11) from 0 to 1."""
        precision = (trust[:, :, None] / _DETECTOR_SPREAD**2)[:, None]
        variance = 1 / (self.spreads**-2 + precision)
        gap = directions[:, None] - self.means
        surprise = (gap**2 * precision * variance / self.spreads**2 - np.log(variance / self.spreads**2)).sum(-1) / 2
        log_weights = _normalised(self.log_weights - np.add.reduceat(surprise, PART_START[:-1], axis=2))
        means = self.means + variance * precision * gap
        return self._replace(means=means, spreads=np.sqrt(variance), log_weights=log_weights)


def _normalised(logits: Array) -> Array:
    return logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)


@cache
def _layers() -> list[tuple[Array, Array]]:
    with np.load(model_file("pose_prior.npz")) as stored:
        return [(stored[f"weight{n}"].astype(np.float32), stored[f"bias{n}"]) for n in range(len(stored) // 2)]


def _network(rows: Array) -> Array:
    def dense(state: Array, layer: tuple[Array, Array], normalise: bool = False) -> Array:
        if normalise:
            state = state / np.sqrt((state * state).mean(1, keepdims=True) + 1e-6)
        return state @ layer[0] + layer[1]

    first, *blocks, last = _layers()
    state = dense(rows, first)
    for inner, outer in zip(blocks[::2], blocks[1::2], strict=True):
        state += dense(np.maximum(dense(state, inner, normalise=True), 0), outer)
    return dense(state, last, normalise=True).astype(float)


def predict_prior(rays: Array, seen: Array, up: Array | None = None) -> PosePrior:
    """PosePrior from keypoints' rays (N, 9, 21, 2) at the times of CONTEXT, of which `seen` (N, 9, 21) count.

    `up` (N, 3) is the vertical in camera axes, where it is known.
    """
    points, known = np.ascontiguousarray(rays[:, :, _DIRECT]), np.ascontiguousarray(seen[:, :, _DIRECT])
    points[:, :, -2], known[:, :, -2] = rays[:, :, _EARS].mean(2), seen[:, :, _EARS].all(2)
    rows, views = encode(points, known, np.zeros((len(rays), 3)) if up is None else np.ascontiguousarray(up))
    output = network_output.split(_network(rows))
    return PosePrior(
        views,
        output.means,
        network_output.LEAST_SPREAD + np.exp(output.log_spreads.clip(max=1)),
        _normalised(output.logits),
        np.einsum("nij,ni->nj", views, unit(output.up)),
        np.exp(output.up_log_spread),
        (1 + np.tanh(output.contact_logits / 2)) / 2,
    )
