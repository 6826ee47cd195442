"""Starting a pose from nothing but one frame's keypoints."""

import numpy as np

from tracker.arrays import Array
from tracker.body.inverse_kinematics import solve_pose
from tracker.body.kinematics import Pose, place_all
from tracker.body.model import FIRST_LANDMARK, LANDMARK_ERRORS
from tracker.body.rig import Rig
from tracker.keypoints import USABLE
from tracker.priors.network_input import CONTEXT
from tracker.priors.pose_prior import PosePrior, predict_prior

_NEAREST = 0.3


def single_frame_prior(rays: Array, confidence: Array) -> PosePrior:
    seen = np.zeros((1, len(CONTEXT), len(rays)), bool)
    seen[0, 0] = confidence >= USABLE
    return predict_prior(np.broadcast_to(rays, (*seen.shape, 2)), seen)


def positions(offsets: Array, rays: Array, confidence: Array) -> Array:
    """Mid-hips (N, 3) that put landmarks `offsets` (N, 21, 3) nearest to their rays, by linear least squares."""
    weights = (confidence + 1e-3) / LANDMARK_ERRORS**2
    weights = (weights / weights.sum(1, keepdims=True))[..., None]
    across = offsets[..., :2] - rays * offsets[..., 2:]
    mean_ray, mean_across = (weights * rays).sum(1), (weights * across).sum(1)
    spread = rays - mean_ray[:, None]
    depth = (weights * spread * across).sum((1, 2)) / np.maximum((weights * spread**2).sum((1, 2)), 1e-10)
    depth = np.maximum(depth, _NEAREST - offsets[..., 2].min(1))[:, None]
    return np.hstack([mean_ray * depth - mean_across, depth])


def stand(rig: Rig, bases: Array, xs: Array, rays: Array, confidence: Array) -> None:
    """Move poses `xs` (N, 32) to where their keypoints are."""
    xs[:, :3] = 0
    xs[:, :3] = positions(place_all(rig, bases, xs)[0][:, FIRST_LANDMARK:], rays, confidence)


def pose_from_bones(rig: Rig, directions: Array, rays: Array, confidence: Array) -> Pose:
    """A pose with these bone directions (11, 3), standing where the keypoints are."""
    bases, xs = solve_pose(rig, directions[None])
    stand(rig, bases, xs, rays[None], confidence[None])
    return Pose(bases[0], xs[0])
