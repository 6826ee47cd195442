"""The learned prior applied to a track: each moment's keypoints, with those before and after it."""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import bones, model
from tracker.body.kinematics import place
from tracker.body.limbs import ARMS
from tracker.body.rig import Rig, Shape
from tracker.keypoints import LIMB_JOINTS, USABLE
from tracker.priors.network_input import CONTEXT
from tracker.priors.pose_prior import PosePrior, predict_prior

_LONGEST_GAP = 0.4
"""Seconds. Keypoints are not interpolated across more."""
_OVERSHOOT = 0.03
"""Seconds by which a moment of the context may lie beyond the track's ends."""
_LEAST_DEPTH = 0.05
"""Of a turned ray, which keeps one that now points behind the camera finite."""
_LEAST_TRUST = 0.3
"""In a detector's 3D guess at a bone that it cannot see. It has the rest of the picture to go by."""
_BONE_JOINTS = bones.FROM_JOINTS != 0
_USUAL_RIG = Shape().rig


class KeypointTrack(NamedTuple):
    """One person's keypoints in T frames."""

    times: Array
    rotations: Array
    """(T, 3, 3) from each frame's camera axes to common ones."""
    rays: Array
    """(T, 21, 2)"""
    confidence: Array
    doubt: Array
    """(T, 21) metres."""
    bones: Array
    """(T, 11, 3) the detector's own directions. They are shorter than 1 as they count less, down to 0."""


def rotate_rays(rays: Array, rotations: Array) -> Array:
    """Rays (..., N, 2) as a camera sees them whose axes `rotations` (..., 3, 3) lead to."""
    turned = rays @ rotations[..., :2].swapaxes(-1, -2) + rotations[..., None, :, 2]
    return turned[..., :2] / np.maximum(turned[..., 2:], _LEAST_DEPTH)


def with_usual_arms(track: KeypointTrack, rig: Rig) -> KeypointTrack:
    """The keypoints as they would be if this body had arms of the usual length, as the network expects.

    Arms vary most with the detector and the person, and the network takes a short one for a foreshortened one.
    """
    rays = track.rays.copy()
    upper, lower = _arm_lengths(_USUAL_RIG) / _arm_lengths(rig)
    for root, (elbow, wrist) in zip(ARMS.roots, ARMS.chains, strict=True):
        rays[:, elbow] = track.rays[:, root] + upper * (track.rays[:, elbow] - track.rays[:, root])
        rays[:, wrist] = rays[:, elbow] + lower * (track.rays[:, wrist] - track.rays[:, elbow])
    has_bones = track.confidence[:, ARMS.roots, None].clip(max=track.confidence[:, ARMS.chains[:, :1]]) > 0
    rays[:, ARMS.chains] = np.where(has_bones[..., None], rays[:, ARMS.chains], track.rays[:, ARMS.chains])
    return track._replace(rays=rays)


def _arm_lengths(rig: Rig) -> Array:
    """The upper arm's and the forearm's, as shares of the stature."""
    joints = place(rig, np.eye(3), np.zeros(model.DOF)).joints
    lengths = np.linalg.norm(bones.FROM_JOINTS[ARMS.bones[0]] @ joints[LIMB_JOINTS], axis=-1)
    return lengths / np.ptp(joints[:, 1])


def prior_at(track: KeypointTrack, now: Array, up: Array | None = None) -> PosePrior:
    """The prior in the frames `now`. `up` is the vertical in the common axes, if it is known."""
    times = track.times
    wanted = times[now, None] + CONTEXT
    after = np.searchsorted(times, wanted - 1e-6).clip(max=len(times) - 1)
    before = np.where(times[after] <= wanted + 1e-6, after, (after - 1).clip(min=0))
    gap = times[after] - times[before]
    share = np.clip((wanted - times[before]) / np.maximum(gap, 1e-9), 0, 1)[..., None, None]
    inside = (wanted > times[0] - _OVERSHOOT) & (wanted < times[-1] + _OVERSHOOT) & (gap < _LONGEST_GAP)
    seen = (np.minimum(track.confidence[before], track.confidence[after]) >= USABLE) & inside[..., None]
    back = track.rotations[now].swapaxes(1, 2)
    first, second = (rotate_rays(track.rays[at], back[:, None] @ track.rotations[at]) for at in (before, after))
    prior = predict_prior(first + share * (second - first), seen, track.doubt[now], None if up is None else back @ up)

    weakest_end = np.where(_BONE_JOINTS, track.confidence[now, None, LIMB_JOINTS], 1.0).min(axis=-1)
    trust = weakest_end.clip(_LEAST_TRUST, 1) * np.linalg.norm(track.bones[now], axis=-1)
    return prior.with_detector_bones(bones.unit(track.bones[now]), trust)


def keypoint_track(steps: Array, assignment: Array) -> KeypointTrack:
    """From STEP records and their ASSIGNMENT records."""
    return KeypointTrack(
        steps["time"].copy(),
        np.ascontiguousarray(steps["rotation"], float),
        *(np.ascontiguousarray(assignment[name], float) for name in ("rays", "confidence", "doubt", "bones")),
    )


def fit_confidence(track: KeypointTrack) -> Array:
    """The confidence, lowered by the doubt so that it weighs each keypoint in a fit."""
    return track.confidence / (1 + (track.doubt / model.LANDMARK_ERRORS) ** 2)
