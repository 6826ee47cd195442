"""The parts of the smoother, each on a built problem."""

import numpy as np
import pytest

from synthetic.poses import RIG, random_pose, rays_of
from tracker.body.bones import bones_of, unit
from tracker.body.model import DOF
from tracker.body.rig import CENTRE_FEATURE, FEATURES
from tracker.costs.prior import BoneMixture, bone_mixtures
from tracker.costs.temporal import add_floor, add_temporal, add_turn_limit, dynamics_terms
from tracker.pose.filtering.initial_pose import single_frame_prior
from tracker.pose.smoothing import trajectory
from tracker.pose.smoothing.lifting import Lifting
from tracker.pose.smoothing.posterior import PartSamples
from tracker.pose.smoothing.rivals import depth_rivals
from tracker.priors.context import KeypointTrack
from tracker.scene.floor import Vertical, agree, fit_floor, room_vertical

UP = np.array([0.0, -1.0, 0.0])


def terms_with_a_floor(times):
    """The centre of mass and every contact point are held, and the points are pressed to a level."""
    terms = dynamics_terms(times)._replace(up=UP)
    terms.taps[:-1, CENTRE_FEATURE:] = np.multiply.outer(1 / np.diff(times), (0, -1, 1))[:, None]
    terms.weights[:-1, CENTRE_FEATURE:] = 1000.0
    terms.levels[:] = -0.9
    terms.pressing[:] = (2500.0, 1000.0)
    return terms


def test_a_whole_motions_gradient_matches_finite_differences():
    random, times = np.random.default_rng(0), np.array([0.0, 0.03, 0.08, 0.1])
    base, x = random_pose(random)
    xs, bases = x + random.normal(0, 0.01, (4, DOF)), np.tile(base, (4, 1, 1))
    rays = np.tile(rays_of((base, x)), (4, 1, 1))
    prior = BoneMixture(
        *(np.repeat(rows, 4, 0) for rows in bone_mixtures(single_frame_prior(rays[0], np.ones(21)), 1.0))
    )
    turns = np.array([np.linalg.qr(np.eye(3) + random.normal(0, 0.01, (3, 3)))[0] for _ in times])
    clip = trajectory.TrajectoryProblem(times, turns, rays, np.full((4, 21), 3e4), prior, terms_with_a_floor(times))
    clip.temporal.targets[:] = random.normal(0, 0.1, clip.temporal.targets.shape)
    clip.temporal.levels[:] = random.normal(0, 0.5, clip.temporal.levels.shape)

    def total(values):
        return trajectory.equations(RIG, trajectory.Trajectory(bases, values), clip).costs.sum()

    gradient = trajectory.equations(RIG, trajectory.Trajectory(bases, xs), clip).gradient
    numeric = [(total(xs + step) - total(xs - step)) / 2e-7 for step in 1e-7 * np.eye(4 * DOF).reshape(-1, 4, DOF)]
    np.testing.assert_allclose(gradient.ravel(), numeric, atol=1e-5 * np.abs(gradient).max())


@pytest.mark.parametrize("term", [add_temporal, add_floor])
def test_temporal_hessians_match_finite_differences_at_a_perfect_fit(term):
    """Gauss-Newton is exact where the misses vanish and the features are linear."""
    random, times, size = np.random.default_rng(1), np.array([0.0, 0.03, 0.08, 0.1, 0.15]), 3
    temporal, jacobians = terms_with_a_floor(times), random.normal(size=(5, len(FEATURES), 3, size))
    temporal.pressing[:] = 400.0

    def equations(x):
        gradient, band = np.zeros((5, size)), np.zeros((5 * size, 3 * size))
        term(0.9 + np.einsum("tfan,tn->tfa", jacobians, x), jacobians, temporal, np.zeros(5), gradient, band)
        return gradient.ravel(), band

    numeric = (
        np.array([equations(step)[0] - equations(-step)[0] for step in 1e-8 * np.eye(15).reshape(-1, 5, size)]) / 2e-8
    )
    band = equations(np.zeros((5, size)))[1]
    lower = sum(np.diag(band[: 15 - lag, lag], -lag) for lag in range(3 * size))
    assert np.abs(numeric).max() > 100
    np.testing.assert_allclose(lower, np.tril(numeric), atol=1e-5 * np.abs(numeric).max())


def test_the_turn_limit_has_the_right_gradient_and_spares_a_fast_spin():
    random = np.random.default_rng(2)
    times = np.array([0.0, 0.03, 0.06])
    jacobians = random.normal(size=(3, 20, 3, 2))

    def charged(degrees_a_second, x):
        angles = np.radians(degrees_a_second) * times
        values = np.column_stack([np.cos(angles), 0 * angles, np.sin(angles)])[:, None]
        costs, gradient = np.zeros(3), np.zeros((3, 2))
        add_turn_limit(
            values + np.einsum("tfan,tn->tfa", jacobians, x), jacobians, times, costs, gradient, np.zeros((6, 6))
        )
        return costs.sum(), gradient

    still = np.zeros((3, 2))
    assert charged(1000, still)[0] == 0 < 100 < charged(2700, still)[0]
    numeric = [(charged(2700, step)[0] - charged(2700, -step)[0]) / 2e-6 for step in 1e-6 * np.eye(6).reshape(-1, 3, 2)]
    np.testing.assert_allclose(charged(2700, still)[1].ravel(), numeric, rtol=1e-5)


def test_footprints_correct_a_leaning_vertical():
    random = np.random.default_rng(0)
    soles = np.column_stack([random.uniform(-2, 2, 60), np.full(60, 1.5), random.uniform(3, 7, 60)])
    floor = fit_floor(soles * random.normal(1, 0.02, (60, 1)), Vertical(unit(UP + np.array([0.08, 0, 0.06])), 0.07))
    assert np.degrees(np.arccos(floor.up @ UP)) < 1.5
    assert floor.camera_height == pytest.approx(1.5, abs=0.1)


@pytest.mark.parametrize("reach", [0.1, 2.0])
def test_a_spot_or_a_line_of_footprints_does_not_tip_the_floor(reach):
    random = np.random.default_rng(0)
    soles = np.column_stack([random.uniform(-reach, reach, 60), random.normal(1.3, 0.04, 60), np.full(60, 5.0)])
    floor = fit_floor(soles * random.normal(1, 0.01, (60, 1)), Vertical(UP, 0.07))
    assert np.degrees(np.arccos(floor.up @ UP)) < np.degrees(0.07)


def test_lines_that_contradict_the_body_are_ignored():
    body = Vertical(UP, 0.07)
    assert agree(body, Vertical(np.array([0.0, 0, -1]), 0.01)) is body
    assert agree(body, Vertical(unit(UP + np.array([0.1, 0, 0])), 0.01)).up[0] > 0.09


def test_a_body_that_tumbles_leaves_the_vertical_to_the_lines_or_to_a_level_camera():
    lines = Vertical(unit(UP + np.array([0, 0, 0.2])), 0.02)
    turns = np.linspace(0, 4, 48)
    tumbling = np.column_stack([np.sin(turns), np.cos(turns), np.zeros(48)])
    spreads = np.full(48, 0.2)
    assert room_vertical(tumbling, spreads, lines) is lines
    assert room_vertical(tumbling, spreads, None).up == pytest.approx(UP)
    from_above = np.tile([0.0, 0.0, -1.0], (48, 1))
    assert room_vertical(from_above, spreads, lines).up == pytest.approx(from_above[0])


def test_a_depth_rival_never_rests_in_an_empty_place_of_the_filter():
    count = 12
    rng = np.random.default_rng(0)
    rays = np.array([rays_of(random_pose(rng)) for _ in range(count)])
    seen = np.ones(rays.shape[:2])
    still = np.tile(np.eye(3), (count, 1, 1))
    track = KeypointTrack(np.arange(count) / 15, still, rays, seen, 0 * seen, np.zeros((count, 11, 3)))
    lifting = Lifting(RIG, track, minima=np.full((count, 8, 11, 3), np.nan), floor=None, strength=1.0)
    best = unit(lifting.prior.means[:, 0])
    paths = [
        rival.path
        for part in range(5)
        for rival in depth_rivals(
            lifting, best[:, bones_of(part)], best[:, None, bones_of(part)], PartSamples.of(lifting.prior, part), part
        )
    ]
    assert paths
    assert all(np.linalg.norm(path, axis=-1).min() > 0.99 for path in paths)
