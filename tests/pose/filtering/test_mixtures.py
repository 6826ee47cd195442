"""The causal filter under a detector that exchanges left and right."""

from collections import Counter

import numpy as np
import pytest

from synthetic.faults import with_fault
from synthetic.poses import RIG, pose, rays_of
from tracker.body.kinematics import place
from tracker.costs.matches import projected
from tracker.keypoints import Keypoints
from tracker.pose.filtering.assignment_filter import AS_READ, AssignmentFilter
from tracker.pose.filtering.mixtures import Mixtures
from tracker.render.live import weighty_rivals
from tracker.settings import Settings
from tracker.tracking.keyframes import Keyframe

RATE = 12
DEPTH = 4.0
SWAPS = ("legs swapped", "arms swapped", "front to back")


def stride(swing, turn, **others):
    arms = {"left_shoulder_lift": 45 - swing, "right_shoulder_lift": 45 + swing}
    legs = {"left_hip_flexion": 8 + swing, "right_hip_flexion": 8 - swing}
    sideways = {"left_hip_abduction": 10, "right_hip_abduction": 10}
    return pose((0, 0, DEPTH), turn=turn, **arms | legs | sideways | others)


def walking(count, turn=25, strides_a_second=0.9, reach=25):
    swings = reach * np.sin(2 * np.pi * strides_a_second * np.arange(count) / RATE + 1)
    return list(map(stride, swings, np.broadcast_to(turn, count)))


def detected(bodies):
    rays = np.array([rays_of(body) for body in bodies])
    return rays + np.random.default_rng(0).normal(0, 0.012 / DEPTH, rays.shape)


def followed(bodies, rays):
    """For each frame, the hypotheses' points (K, points, 3) and weights."""
    mixtures = Mixtures(Settings(), Counter())
    mixtures.start(bodies[0])
    for index, seen in enumerate(rays):
        keyframe = Keyframe(index, index / RATE, image=None)
        mixtures.update(RIG, keyframe, seen, Keypoints(seen, np.ones(len(seen))), seconds=1 / RATE)
        placements = [place(RIG, *hypothesis.pose) for hypothesis in mixtures.hypotheses]
        yield placements, np.exp([hypothesis.log_weight for hypothesis in mixtures.hypotheses])


def miss(placement, rays):
    return DEPTH * np.linalg.norm(projected(placement.landmarks) - rays, axis=1)[:12].max()


@pytest.mark.parametrize("fault", SWAPS)
def test_a_short_swap_is_overruled_and_shown_as_a_rival(fault):
    bodies = walking(24)
    truth = detected(bodies)
    read = with_fault(truth, fault, slice(12, 18))
    for index, (placements, weights) in enumerate(followed(bodies, read)):
        assert miss(placements[0], truth[index]) < 0.08
        assert weights.sum() == pytest.approx(1)
        said = [rival.words for rival in weighty_rivals(np.array([one.points for one in placements]), weights)]
        assert (fault in said) == (12 <= index < 18)


@pytest.mark.parametrize("fault", SWAPS)
def test_a_detector_that_persists_wins_within_a_second_and_its_rival_then_goes(fault):
    bodies = walking(48)
    truth = detected(bodies)
    read = with_fault(truth, fault, slice(12, None))
    frames = list(followed(bodies, read))
    for index in range(12 + RATE, 48):
        best = frames[index][0][0]
        assert miss(best, read[index]) < miss(best, truth[index])
    assert miss(frames[12 + RATE][0][1], truth[12 + RATE]) < 0.08
    assert all(miss(placement, truth[-1]) > 0.15 for placement in frames[-1][0])


def test_a_detector_that_comes_back_after_it_has_won_is_believed_at_once():
    bodies = walking(34)
    truth = detected(bodies)
    frames = list(followed(bodies, with_fault(truth, "front to back", slice(12, 29))))
    assert miss(frames[28][0][0], truth[28]) > 0.2
    assert all(miss(frames[index][0][0], truth[index]) < 0.08 for index in range(29, 34))


CROSSING = np.interp(np.arange(40), [10, 14, 26, 30], [8, -22, -22, 8])
HONEST = {
    "a turn": walking(60, turn=np.arange(60) * 90 / RATE),
    "a spin": walking(60, turn=np.arange(60) * 720 / RATE),
    "a walk from the side": walking(60, turn=90),
    "a sprint from the side": walking(60, turn=90, strides_a_second=1.7, reach=45),
    "legs that cross": [stride(10, 0, left_hip_abduction=angle, right_hip_abduction=angle) for angle in CROSSING],
}


@pytest.mark.parametrize("motion", HONEST)
def test_a_real_motion_is_never_overruled(motion):
    assignments = AssignmentFilter()
    for rays in detected(HONEST[motion]):
        assignments.update(rays, np.ones(len(rays)), np.zeros(len(rays)), distance=DEPTH, seconds=1 / RATE)
        assert assignments.costs.argmin() == AS_READ
