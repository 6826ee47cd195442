"""Starting a pose from nothing but one frame's keypoints."""

import numpy as np

from tracker.arrays import Array
from tracker.body.inverse_kinematics import solve_pose, stand
from tracker.body.kinematics import Pose
from tracker.body.rig import Rig
from tracker.keypoints import USABLE, position_doubt
from tracker.priors.network_input import CONTEXT
from tracker.priors.pose_prior import PosePrior, predict_prior


def single_frame_prior(rays: Array, confidence: Array) -> PosePrior:
    seen = np.zeros((1, len(CONTEXT), len(rays)), bool)
    seen[0, 0] = confidence >= USABLE  # The first moment of the context is the frame itself.
    return predict_prior(np.broadcast_to(rays, (*seen.shape, 2)), seen, position_doubt(confidence, confidence)[None])


def pose_from_bones(rig: Rig, directions: Array, rays: Array, confidence: Array) -> Pose:
    """A pose with these bone directions (11, 3), standing where the keypoints are."""
    bases, xs = solve_pose(rig, directions[None])
    stand(rig, bases, xs, rays[None], confidence[None])
    return Pose(bases[0], xs[0])
