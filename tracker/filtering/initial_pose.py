"""Starting a pose from nothing but one frame's keypoints."""

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import PART_OF_BONE, PART_START
from tracker.body.inverse_kinematics import aim
from tracker.body.kinematics import Pose, place_all
from tracker.body.model import FIRST_LANDMARK, LANDMARK_ERRORS
from tracker.body.rig import Rig
from tracker.costs.matches import NEAREST
from tracker.costs.prior import BoneMixture
from tracker.priors.network_input import CONTEXT
from tracker.priors.pose_prior import Beliefs, believe

SEEN = 0.4
"""The confidence from which a keypoint counts as observed."""
USABLE = 0.1
"""The confidence from which it is still a better guess than none."""
_NEAREST = 0.3
_WIDENING = np.array([2.0, 2.0, 1.0])
"""The prior has seen the keypoints, and must not count them twice across the picture, where they speak best."""


def is_enough(confidence: Array) -> bool:
    """Whether these keypoints can place a body: five points, three of them limb joints, or a face and shoulders."""
    seen = confidence >= SEEN
    return bool(seen.sum() >= 5 and (seen[:12].sum() >= 3 or seen[:2].all()))


def single_frame_beliefs(rays: Array, confidence: Array) -> Beliefs:
    seen = np.zeros((1, len(CONTEXT), len(rays)), bool)
    seen[0, 0] = confidence >= USABLE
    return believe(np.broadcast_to(rays, (*seen.shape, 2)), seen)


def bone_mixtures(beliefs: Beliefs, strength: float) -> BoneMixture:
    """The cost term's data, with one row for each of the beliefs' moments."""
    volumes = np.add.reduceat(np.log(beliefs.spreads).sum(-1), PART_START[:-1], axis=2)
    strengths = np.full((len(volumes), PART_OF_BONE[-1] + 1), strength)
    means = np.ascontiguousarray(beliefs.means)
    return BoneMixture(
        beliefs.views, means, (_WIDENING * beliefs.spreads) ** -2, beliefs.log_weights - volumes, strengths
    )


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


def aimed_pose(rig: Rig, directions: Array, rays: Array, confidence: Array) -> Pose:
    """A pose with these bone directions (11, 3), standing where the keypoints are."""
    bases, xs = aim(rig, directions[None])
    stand(rig, bases, xs, rays[None], confidence[None])
    return Pose(bases[0], xs[0])


def projected(points: Array) -> Array:
    """The rays (..., 2) of points (..., 3) in camera axes."""
    return points[..., :2] / np.maximum(points[..., 2:], NEAREST)
