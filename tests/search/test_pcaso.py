import numpy as np
import pytest
from demo_scripts import load

from tracker.search.pcaso import PcaStep, anneal, random_search

camelback, registration = load("camelback"), load("registration")
SAMPLES = np.random.default_rng(0).normal(size=(200, 3))


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


@pytest.mark.parametrize("scale", [1e-9, 1, -1, 1e9])
def test_on_a_plane_the_shift_is_against_the_gradient_in_any_units(scale):
    gradient = scale * np.array([1.0, -2.0, 0.5])
    shifts = PcaStep().shifts(SAMPLES[:10], SAMPLES, SAMPLES @ gradient)
    assert unit(shifts) == pytest.approx(np.tile(-unit(gradient), (10, 1)))


def test_the_length_is_a_share_of_the_distance_to_the_nearest_samples():
    nearest = np.sort((SAMPLES**2).sum(1))[:8]
    shift = PcaStep(8, 0.5).shifts(np.zeros((1, 3)), SAMPLES, SAMPLES[:, 0])
    assert np.linalg.norm(shift) == pytest.approx(0.5 * np.sqrt(nearest.mean()))


def test_a_wide_neighbourhood_sees_past_ripples():
    x = np.linspace(-3, 3, 601)[:, None]
    costs = x[:, 0] - 0.3 * np.sin(10 * x[:, 0])
    assert PcaStep(5).shifts(x[[300]], x, costs) > 0 > PcaStep(400).shifts(x[[300]], x, costs)


def test_no_shift_without_a_slope_or_enough_finite_samples():
    assert not PcaStep().shifts(SAMPLES[:5], SAMPLES, np.full(200, 0.1)).any()
    assert not PcaStep().shifts(SAMPLES[:5], SAMPLES[:5], np.array([1, 2, 3, np.nan, np.inf])).any()


def test_only_better_shifts_are_kept():
    def cost(points):
        return (points**2).sum(1)

    points, costs = PcaStep(length=2).improve(cost, SAMPLES, cost(SAMPLES), SAMPLES, cost(SAMPLES))
    assert costs == pytest.approx(cost(points))
    assert (costs <= cost(SAMPLES)).all()
    assert 0 < (costs < cost(SAMPLES)).sum() < len(SAMPLES)


def test_annealing_beats_the_paper_on_the_camelback():
    plain, enhanced = (
        [
            anneal(camelback.camelback, camelback.BOUNDS, iterations=2000, target=-1, step=step, seed=n)
            for n in range(50)
        ]
        for step in (None, PcaStep())
    )
    assert max(run.cost for run in enhanced) <= -1
    assert np.mean([run.iterations for run in enhanced]) <= 55
    assert sum(run.evaluations for run in enhanced) < sum(run.evaluations for run in plain)


def test_registration_gains_at_equal_evaluations():
    cost, bounds = registration.problem()[2], registration.BOUNDS
    plain = [random_search(cost, bounds, iterations=200, step=None, seed=seed).cost for seed in range(6)]
    enhanced = [random_search(cost, bounds, iterations=100, seed=seed).cost for seed in range(6)]
    assert np.mean(enhanced) < np.mean(plain)


@pytest.mark.parametrize("sampler", [anneal, random_search])
def test_samplers_count_keep_to_bounds_repeat_and_pass_over_nan(sampler):
    seen = []

    def cost(x):
        seen.append(x)
        return np.nan if x[0] > 1.5 else x.sum()

    run = sampler(cost, [(1, 2), (-500, 0)], iterations=60)
    assert (run.iterations, run.evaluations) == (60, len(seen))
    assert ((run.points >= (1, -500)) & (run.points <= (2, 0))).all()
    assert run.cost == min(x.sum() for x in seen if x[0] <= 1.5) == run.x.sum() < -490
    assert run.history.tolist() == sorted(run.history, reverse=True)
    assert run.history[0] > run.history[-1] == run.cost
    assert np.array_equal(run.points, sampler(cost, [(1, 2), (-500, 0)], iterations=60).points)
    with pytest.raises(ValueError, match="bounds"):
        sampler(cost, [(2, 1)])
