from collections import Counter
from itertools import combinations

import numpy as np
import pytest

from synthetic.poses import RIG, pose, rays_of
from tracker.body.kinematics import place
from tracker.costs.matches import projected
from tracker.pose.filtering.initial_pose import single_frame_prior
from tracker.pose.filtering.mixture import DISTINCT, Mixture, part_gaps
from tracker.settings import Settings

REACHING = pose(left_shoulder_lift=70, left_elbow_flexion=50, right_hip_flexion=40, right_knee_flexion=50)


def mixture_after(start, seen, **settings):
    mixture = Mixture(Settings(**settings), Counter())
    mixture.start(start)
    for body in seen:
        rays = rays_of(body)
        confidence = np.ones(len(rays))
        mixture.update(RIG, rays, confidence, single_frame_prior(rays, confidence), seconds=0.1)
    return mixture.hypotheses


def miss_in_metres(hypothesis, body):
    rays = projected(place(RIG, *hypothesis.pose).landmarks)
    return np.linalg.norm(rays - rays_of(body), axis=1).mean() * body.distance


def test_the_rivals_are_different_poses_that_explain_the_same_keypoints():
    hypotheses = mixture_after(REACHING, [REACHING] * 3, learned_prior=False)
    assert len(hypotheses) > 2
    assert sum(np.exp(hypothesis.log_weight) for hypothesis in hypotheses) == pytest.approx(1)
    for first, second in combinations(hypotheses, 2):
        assert part_gaps(first.directions, second.directions).max() > DISTINCT
    assert max(miss_in_metres(hypothesis, REACHING) for hypothesis in hypotheses) < 0.02


def test_a_lost_track_starts_again_from_the_prior():
    upside_down = pose(at=(1.0, 0, 3.5), roll=180)
    (hypothesis,) = mixture_after(upside_down, [REACHING], hypotheses=1, learned_prior=False)
    assert hypothesis.origin == "prior"
    assert miss_in_metres(hypothesis, REACHING) < 0.02
