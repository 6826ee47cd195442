"""The learned prior applied to a track: each moment's keypoints, with those before and after it."""

import numpy as np

from tracker.arrays import Array
from tracker.body import bones
from tracker.keypoints import USABLE
from tracker.priors.network_input import CONTEXT
from tracker.priors.pose_prior import PosePrior, predict_prior

_LONGEST_GAP = 0.4
"""Seconds. Keypoints are not interpolated across more."""
_BONE_JOINTS = bones.FROM_JOINTS != 0


def rotate_rays(rays: Array, rotations: Array) -> Array:
    """Rays (..., N, 2) as a camera sees them whose axes `rotations` (..., 3, 3) lead to."""
    turned = rays @ rotations[..., :2].swapaxes(-1, -2) + rotations[..., None, :, 2]
    return turned[..., :2] / np.maximum(turned[..., 2:], 0.05)


def prior_at(now: Array, times: Array, rays: Array, confidence: Array, turns: Array, up: Array | None) -> PosePrior:
    """PosePrior at the positions `now` of a track with `rays` (T, 21, 2) and `confidence` (T, 21).

    `turns` (T, 3, 3) lead from each moment's camera axes to common ones, in which `up` is given if it is known.
    """
    wanted = times[now, None] + CONTEXT
    after = np.searchsorted(times, wanted - 1e-6).clip(max=len(times) - 1)
    before = np.where(times[after] <= wanted + 1e-6, after, (after - 1).clip(min=0))
    gap = times[after] - times[before]
    share = np.clip((wanted - times[before]) / np.maximum(gap, 1e-9), 0, 1)[..., None, None]
    inside = (wanted > times[0] - 0.03) & (wanted < times[-1] + 0.03) & (gap < _LONGEST_GAP)
    seen = (np.minimum(confidence[before], confidence[after]) >= USABLE) & inside[..., None]
    back = turns[now].swapaxes(1, 2)
    first, second = (rotate_rays(rays[moment], back[:, None] @ turns[moment]) for moment in (before, after))
    return predict_prior(first + share * (second - first), seen, None if up is None else back @ up)


def with_detector_bones(prior: PosePrior, bones3d: Array, confidence: Array) -> PosePrior:
    """Add the detector's own bone directions (N, 11, 3), which are zero where it gives none."""
    trust = np.where(_BONE_JOINTS, confidence[:, None, :12], 1.0).min(-1).clip(0.3, 1)
    return prior.with_opinion(bones3d, trust * bones3d.any(-1))
