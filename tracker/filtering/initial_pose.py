"""Starting a pose from nothing but one frame's keypoints."""

import numpy as np

from tracker.arrays import Array
from tracker.body.inverse_kinematics import solve_pose
from tracker.body.kinematics import Pose, place_all
from tracker.body.model import FIRST_LANDMARK, LANDMARK_ERRORS, POSITION
from tracker.body.rig import Rig
from tracker.keypoints import USABLE, position_doubt
from tracker.priors.network_input import CONTEXT
from tracker.priors.pose_prior import PosePrior, predict_prior

_NEAREST = 0.3
"""Metres. No landmark is put nearer to the camera, whatever the keypoints say."""
_LEAST_CONFIDENCE = 1e-9
"""Added to each, so that a frame with no confident keypoint still has a solution."""


def single_frame_prior(rays: Array, confidence: Array) -> PosePrior:
    seen = np.zeros((1, len(CONTEXT), len(rays)), bool)
    seen[0, 0] = confidence >= USABLE  # The first moment of the context is the frame itself.
    return predict_prior(np.broadcast_to(rays, (*seen.shape, 2)), seen, position_doubt(confidence, confidence)[None])


def positions(offsets: Array, rays: Array, confidence: Array) -> Array:
    """Mid-hips (N, 3) that put landmarks `offsets` (N, 21, 3) nearest to their rays, by linear least squares."""
    weights = (confidence + _LEAST_CONFIDENCE) / LANDMARK_ERRORS**2
    weights = (weights / weights.sum(axis=1, keepdims=True))[..., None]
    across = offsets[..., :2] - rays * offsets[..., 2:]
    mean_ray = (weights * rays).sum(axis=1)
    mean_across = (weights * across).sum(axis=1)
    spread = rays - mean_ray[:, None]
    covariance = (weights * spread * across).sum(axis=(1, 2))
    variance = np.maximum((weights * spread**2).sum(axis=(1, 2)), 1e-10)
    least_depth = _NEAREST - offsets[..., 2].min(axis=1)
    depth = np.maximum(covariance / variance, least_depth)[:, None]
    return np.hstack([mean_ray * depth - mean_across, depth])


def stand(rig: Rig, bases: Array, xs: Array, rays: Array, confidence: Array) -> None:
    """Move poses `xs` (N, 32) to where their keypoints are."""
    xs[:, POSITION] = 0
    points, _ = place_all(rig, bases, xs)
    xs[:, POSITION] = positions(points[:, FIRST_LANDMARK:], rays, confidence)


def pose_from_bones(rig: Rig, directions: Array, rays: Array, confidence: Array) -> Pose:
    """A pose with these bone directions (11, 3), standing where the keypoints are."""
    bases, xs = solve_pose(rig, directions[None])
    stand(rig, bases, xs, rays[None], confidence[None])
    return Pose(bases[0], xs[0])
