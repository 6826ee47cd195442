import chain
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import lsq_linear

from tracker.search import Status, Surface, minimize
from tracker.search.problems import muller, rosenbrock


def quadratic(hessian, gradient, **box):
    return Surface(lambda x: (gradient @ x + 0.5 * x @ hessian @ x, gradient + hessian @ x, hessian), **box)


@pytest.mark.parametrize(
    ("surface", "x"), [(muller(), [0.1, 0.7]), (rosenbrock(), [0.3, -0.4, 1.2]), chain.figure(0)], ids=range(3)
)
def test_the_problems_derivatives_match_their_costs(surface, x):
    step = 1e-6 * np.random.default_rng(0).normal(size=len(x))
    _, gradient, hessian = surface.evaluate(np.array(x))
    ahead, behind = surface.evaluate(x + step), surface.evaluate(x - step)
    assert ahead[0] - behind[0] == pytest.approx(2 * gradient @ step, rel=1e-5)
    np.testing.assert_allclose(ahead[1] - behind[1], 2 * hessian @ step, atol=1e-9)


@pytest.mark.parametrize("size", [2, 32])
def test_rosenbrock(size):
    result = minimize(rosenbrock(), -np.ones(size))
    assert result.converged and result.index == 0
    np.testing.assert_allclose(result.x, 1, atol=1e-6)
    costs = [rosenbrock().evaluate(x)[0] for x in result.path]
    assert len(costs) == result.iterations + 1 and costs == sorted(costs, reverse=True)


@given(st.integers(0, 10_000))
def test_bounded_least_squares_agree_with_scipy(seed):
    random = np.random.default_rng(seed)
    matrix, target = random.normal(size=(12, 8)) * np.geomspace(1, 100, 8), 10 * random.normal(size=12)
    lower, upper = -random.uniform(0, 1, 8), np.append(random.uniform(0, 1, 7), np.inf)
    box = {"lower": lower, "upper": upper, "scale": random.uniform(0.1, 3, 8)}
    result = minimize(quadratic(matrix.T @ matrix, -target @ matrix, **box), random.normal(size=8))
    assert result.converged
    np.testing.assert_allclose(result.x, lsq_linear(matrix, target, (lower, upper), "bvls").x, atol=1e-6)


@given(st.integers(0, 10_000), st.sampled_from([0.0, 1.0]))
def test_indefinite_costs_end_at_a_minimum_even_from_a_stationary_start(seed, tilt):
    random = np.random.default_rng(seed)
    half = random.normal(size=(6, 6))
    result = minimize(quadratic(half + half.T, tilt * random.normal(size=6), lower=-1, upper=2), np.zeros(6))
    assert result.converged and result.index == 0
    assert ((result.path >= -1) & (result.path <= 2)).all()


def test_unused_and_fixed_parameters_stay_put():
    surface = quadratic(np.diag([2.0, 0, 1]), np.array([-2.0, 0, 5]), lower=[-9, -9, 3], upper=[9, 9, 3])
    result = minimize(surface, [5, 0.5, 0])
    assert result.converged
    np.testing.assert_allclose(result.x, [1, 0.5, 3], atol=1e-6)


def test_without_a_hessian():
    result = minimize(Surface(lambda x: (*rosenbrock().evaluate(x)[:2], None), upper=[0.5, 9]), [-1.2, 1])
    assert result.converged
    np.testing.assert_allclose(result.x, [0.5, 0.25], atol=1e-6)
    np.testing.assert_allclose(result.hessian, rosenbrock().evaluate(result.x)[2], rtol=1e-4)


def test_min_decrease_stops_early_and_near():
    exact, rough = (minimize(muller(), [-0.7, 1.2], min_decrease=least) for least in (0, 1e-2))
    assert rough.converged and rough.evaluations < exact.evaluations and rough.cost - exact.cost < 2e-2


def test_steps_back_from_where_the_cost_is_undefined():
    def evaluate(x):
        return (x[0] - np.log(x[0]) if x[0] > 0 else np.nan), 1 - 1 / x, np.diag(x**-2)

    assert minimize(Surface(evaluate), [5.0], radius=7).x == pytest.approx(1, abs=1e-5)
    assert minimize(Surface(evaluate), [-1.0]).status is Status.NOT_FINITE


def test_a_wrong_gradient_stalls_with_advice():
    result = minimize(Surface(lambda x: (x @ x, -2 * x, 2 * np.eye(2))), [1, 1])
    assert result.status is Status.STALLED and "derivatives" in result.status.advice


@pytest.mark.parametrize(
    ("box", "x", "words"),
    [
        ({"lower": [0, 0, 0]}, [1, 1], "lower must"),
        ({"lower": 1, "upper": 0}, [1, 1], "lower <= upper"),
        ({"scale": 0}, [1, 1], "positive scale"),
        ({}, [1, np.nan], "finite"),
        ({}, [1, 1, 1], "shape"),
    ],
)
def test_misuse_is_named(box, x, words):
    with pytest.raises(ValueError, match=words):
        minimize(Surface(lambda x: (0.0, np.zeros(2), np.eye(2)), **box), x)


def test_a_loose_tolerance_does_not_stop_on_a_gentle_hilltop():
    result = minimize(quadratic(-0.1 * np.eye(1), np.zeros(1), lower=-1, upper=1), [0.05], radius=0.2, tolerance=0.03)
    assert result.x == 1 and result.index == 0
