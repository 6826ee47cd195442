"""Every cost term's gradient and Hessian against finite differences."""

import numpy as np
import pytest

from synthetic.poses import RIG, pose, random_pose, rays_of
from tracker.body.model import DOF
from tracker.costs import frame_cost
from tracker.costs.field import Probes
from tracker.costs.gaussian import Gaussian
from tracker.costs.matches import Matches
from tracker.costs.prior import bone_mixtures
from tracker.pose.filtering.initial_pose import single_frame_prior

FLAT = Gaussian(np.zeros(DOF), np.zeros((DOF, DOF)))


def keypoints(random):
    return frame_cost.keypoint_matches(RIG, rays_of(random_pose(random)), np.full(21, 500.0))


def samples(random):
    return random.integers(5, DOF, 40), random.normal(0, 0.1, (40, 3))


def matches(random):
    return Matches(*samples(random), random.normal(0, 0.1, (40, 2)), random.uniform(0, 300, 40))


def probes(random):
    maps = random.random((4, 24, 20)).astype(np.float32)
    to_map = np.array([[30.0, 4.0, 10.0], [-3.0, 28.0, 12.0]])
    return Probes(*samples(random), random.integers(0, 4, 40), random.normal(size=40), maps, to_map)


def gaussian(random):
    root = random.normal(size=(DOF, DOF))
    return Gaussian(random_pose(random).x, root @ root.T)


def prior(random):
    prior = single_frame_prior(rays_of(random_pose(random)) + 0.2, np.ones(21))
    return bone_mixtures(prior, 0.7).at(0)


MAKERS = {
    "keypoints": keypoints,
    "gaussian": gaussian,
    "prior": prior,
    "cue_matches": matches,
    "cue_probes": probes,
}


def evaluator(body, terms):
    return frame_cost.surface(RIG, body.base, terms).evaluate


def check_derivatives(evaluate, x):
    _, gradient, hessian = evaluate(x)
    ahead, behind = ([evaluate(x + sign * 1e-6 * step) for step in np.eye(DOF)] for sign in (1, -1))
    slopes, curvatures = (np.array([a[n] - b[n] for a, b in zip(ahead, behind, strict=True)]) / 2e-6 for n in (0, 1))
    assert np.abs(gradient).max() > 0.1
    np.testing.assert_allclose(gradient, slopes, atol=1e-6 * np.abs(gradient).max())
    np.testing.assert_allclose(hessian, curvatures, atol=1e-5 * np.abs(hessian).max())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", frame_cost.Terms._fields)
def test_term_matches_finite_differences(name, seed):
    random = np.random.default_rng(seed)
    body = random_pose(random)
    bare = frame_cost.Terms(gaussian=FLAT)
    with_term = evaluator(body, bare._replace(**{name: MAKERS[name](random)}))
    collisions = evaluator(body, bare)

    def term_alone(x):
        """Self-collision is in every cost, and would hide a term that does nothing."""
        return [total - rest for total, rest in zip(with_term(x), collisions(x), strict=True)]

    check_derivatives(term_alone, body.x)


def test_joined_cue_terms_cost_the_sum_of_their_costs():
    random = np.random.default_rng(0)
    body = random_pose(random)
    cue_terms = [probes(random), matches(random), probes(random), matches(random)]

    def cost(chosen):
        terms = frame_cost.Terms(gaussian=FLAT).with_cues(chosen)
        return frame_cost.surface(RIG, body.base, terms).evaluate(body.x)[0]

    alone = [cost([term]) - cost([]) for term in cue_terms]
    assert np.abs(alone).min() > 0.01
    assert cost(cue_terms) - cost([]) == pytest.approx(sum(alone))


def test_probes_of_different_windows_are_not_joined():
    term = probes(np.random.default_rng(0))
    with pytest.raises(ValueError, match="same pixels"):
        frame_cost.Terms().with_cues([term, term._replace(to_map=2 * term.to_map)])


def test_collision_matches_finite_differences():
    arm_in_chest = pose(left_elbow_flexion=110, left_shoulder_twist=95, right_hip_abduction=-18, turn=20)
    check_derivatives(evaluator(arm_in_chest, frame_cost.Terms(gaussian=FLAT)), arm_in_chest.x)


def test_standing_is_free_of_collisions():
    body = pose()
    assert frame_cost.surface(RIG, body.base, frame_cost.Terms(gaussian=FLAT)).evaluate(body.x)[0] < 0.05


def test_flat_arm_between_two_depth_flips_has_negative_curvature():
    leaning = pose(left_shoulder_lift=90, left_shoulder_sweep=0)
    flat = pose(left_shoulder_lift=90, left_shoulder_sweep=45)
    terms = frame_cost.Terms(frame_cost.keypoint_matches(RIG, rays_of(leaning), np.full(21, 2000.0)), FLAT)
    at_saddle, at_minimum = (np.linalg.eigvalsh(evaluator(body, terms)(body.x)[2]).min() for body in (flat, leaning))
    assert at_saddle < -1 < at_minimum
