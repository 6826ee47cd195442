import numpy as np
import pytest

from synthetic.poses import RIG, pose, rays_of
from tracker.body import bones
from tracker.body.kinematics import place
from tracker.files import model_file
from tracker.pose.filtering.initial_pose import single_frame_prior

STRIDE = {"left_hip_flexion": 30, "right_hip_flexion": -10, "left_knee_flexion": 20, "right_knee_flexion": 25}
ARMS = {"left_shoulder_lift": -5, "left_shoulder_sweep": 20, "left_elbow_flexion": 25, "right_elbow_flexion": 50}


def miss(body, confidence):
    prior = single_frame_prior(rays_of(body), confidence)
    truth = bones.directions(place(RIG, *body).points)
    return np.degrees(np.linalg.norm(bones.unit(prior.expected()[0]) - truth, axis=1)), prior


def test_the_priors_fit_in_two_megabytes():
    assert sum(model_file(name).stat().st_size for name in ("pose_prior.npz", "dynamics.json")) <= 2_000_000


@pytest.mark.parametrize(("turn", "at"), [(40, (0, 0, 4)), (130, (1.5, 0.4, 4)), (-70, (-1.5, 0, 3))])
def test_a_stride_is_lifted_from_any_side_and_place(turn, at):
    misses, prior = miss(pose(at, turn=turn, **STRIDE, **ARMS), np.ones(21))
    assert misses.mean() < 14
    assert prior.up[0] @ (0, -1, 0) > np.cos(np.radians(15))


def test_missing_points_widen_only_their_own_bones():
    body, confidence = pose(turn=40, **STRIDE, **ARMS), np.ones(21)
    whole = miss(body, confidence)[1].merged().spreads[0, 0].mean(1)
    confidence[[2, 4]] = 0
    misses, prior = miss(body, confidence)
    widening = prior.merged().spreads[0, 0].mean(1) / whole
    assert widening[3:5].min() > 1.5
    assert widening[7:].max() < 1.5
    assert misses[7:].mean() < 14
