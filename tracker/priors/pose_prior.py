"""The learned prior: which ways the bones probably point, given 2D points now and around now."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_softmax

from tracker.arrays import Array
from tracker.body.bones import PART_OF_BONE, PART_START, unit
from tracker.keypoints import EARS, HIPS, LIMB_JOINTS, NAMES, SHOULDERS, indices
from tracker.priors import network_output
from tracker.priors.network import run_network
from tracker.priors.network_input import encode

_SHOWN = indices(*NAMES[LIMB_JOINTS], "left_toe", "right_toe", "left_ear", "nose")
"""The keypoints that the network sees. The left ear's place is taken by the point between the ears."""
_HEAD = _SHOWN.index(EARS[0])
_WIDEST_LOG_SPREAD = 1.0

_DETECTOR_SPREAD = np.array([0.7, 0.7, 0.3])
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

    def rows(self, which: Array | slice) -> "PosePrior":
        return PosePrior(*(field[which] for field in self))

    def directions(self) -> Array:
        """(N, components, 11, 3) each component's unit directions in camera axes."""
        return unit(self.means) @ self.views[:, None]

    def expected(self) -> Array:
        """(N, 11, 3) the mixture's mean in camera axes; shorter than 1 where it is unsure."""
        return (self._bone_weights() * self.means).sum(axis=1) @ self.views

    def likeliest(self) -> Array:
        """(N, 11, 3) the unit directions of each part's heaviest component, in camera axes."""
        heaviest = self.log_weights.argmax(axis=1)[:, None, PART_OF_BONE, None]
        return np.take_along_axis(self.directions(), heaviest, axis=1)[:, 0]

    def merged(self) -> "PosePrior":
        """One component with the mixture's mean and spread."""
        weights = self._bone_weights()
        mean = (weights * self.means).sum(axis=1, keepdims=True)
        variance = (weights * (self.spreads**2 + (self.means - mean) ** 2)).sum(axis=1, keepdims=True)
        return self._replace(means=mean, spreads=np.sqrt(variance), log_weights=np.zeros(self.log_weights[:, :1].shape))

    def with_detector_bones(self, directions: Array, trust: Array) -> "PosePrior":
        """Multiply in a detector's own directions (N, 11, 3), in the view's axes, with `trust` (N, 11) from 0 to 1."""
        precision = (trust[:, :, None] / _DETECTOR_SPREAD**2)[:, None]
        variance = 1 / (self.spreads**-2 + precision)
        narrowing = variance / self.spreads**2
        gap = directions[:, None] - self.means
        surprise = (gap**2 * precision * narrowing - np.log(narrowing)).sum(axis=-1) / 2
        log_weights = log_softmax(self.log_weights - np.add.reduceat(surprise, PART_START[:-1], axis=2), axis=1)
        means = self.means + variance * precision * gap
        return self._replace(means=means, spreads=np.sqrt(variance), log_weights=log_weights)

    def _bone_weights(self) -> Array:
        return np.exp(self.log_weights)[:, :, PART_OF_BONE, None]


def predict_prior(rays: Array, seen: Array, doubt: Array, up: Array | None = None) -> PosePrior:
    """From keypoints' rays (N, 9, 21, 2) at the times of CONTEXT, of which `seen` (N, 9, 21) count.

    `doubt` (N, 21) is in metres, and `up` (N, 3) is the vertical in camera axes, where it is known.
    """
    points = np.ascontiguousarray(rays[:, :, _SHOWN])
    points[:, :, _HEAD] = rays[:, :, EARS].mean(axis=2)
    known = np.ascontiguousarray(seen[:, :, _SHOWN])
    known[:, :, _HEAD] = seen[:, :, EARS].all(axis=2)
    # The motion capture has no face, so the network knows only a stand-in, which misleads it if a trunk is there.
    known[:, :, _HEAD:] &= ~seen[:, :, SHOULDERS + HIPS].all(axis=2, keepdims=True)
    vertical = np.zeros((len(rays), 3)) if up is None else np.ascontiguousarray(up)
    rows, views = encode(points, known, np.ascontiguousarray(doubt[:, _SHOWN], float), vertical)
    output = network_output.split(run_network(rows))
    return PosePrior(
        views=views,
        means=output.means,
        spreads=network_output.LEAST_SPREAD + np.exp(output.log_spreads.clip(max=_WIDEST_LOG_SPREAD)),
        log_weights=log_softmax(output.logits, axis=1),
        up=np.einsum("nij,ni->nj", views, unit(output.up)),
        up_spread=np.exp(output.up_log_spread),
        contact=expit(output.contact_logits),
    )
