from dataclasses import replace

import chain
import numpy as np
import pytest
from wells import watched, wells

from tracker.search import (
    METHODS,
    Status,
    Surface,
    build_roadmap,
    eigendirections,
    find_saddle,
    follow_valley,
    minimize,
)
from tracker.search.problems import muller, rosenbrock

MULLER_STARTS = ([-0.55, 1.44], [0.62, 0.03], [-0.05, 0.47])
every_method = pytest.mark.parametrize("method", METHODS)


@every_method
@pytest.mark.parametrize("start", MULLER_STARTS)
@pytest.mark.parametrize("hessian", [True, False])
def test_mullers_roadmap_from_any_minimum(method, start, hessian):
    surface, calls = watched(muller(), hessian)
    roadmap = build_roadmap(surface, [start], method=method)
    assert [m.cost for m in roadmap.minima] == pytest.approx([-146.70, -108.17, -80.77], abs=0.01)
    assert [s.cost for s in roadmap.saddles] == pytest.approx([-72.25, -40.66], abs=0.01)
    assert [s.joins for s in roadmap.saddles] == [(1, 2), (0, 2)]
    assert roadmap.saddles[1].barriers == pytest.approx((106.03, 40.10), abs=0.01)
    for points, index in ((roadmap.minima, 0), (roadmap.saddles, 1)):
        for point in points:
            _, gradient, true_hessian = muller().evaluate(point.x)
            assert gradient == pytest.approx([0, 0], abs=1e-4)
            assert point.index == np.count_nonzero(np.linalg.eigvalsh(true_hessian) < 0) == index
    assert [m.from_start for m in roadmap.minima] == [start is other for other in MULLER_STARTS]
    assert roadmap.complete and roadmap.evaluations == len(calls)


@every_method
def test_the_whole_cube_is_mapped(method):
    roadmap = build_roadmap(wells(3, lower=-2, upper=2), [np.ones(3)], method=method)
    assert len(roadmap.minima) == 8
    assert [s.cost for s in roadmap.saddles] == pytest.approx(np.repeat([1, 2, 3], 4))


@every_method
def test_minima_and_saddles_that_lie_on_bounds(method):
    roadmap = build_roadmap(wells(2, lower=[-0.8, 0.5], upper=[0.7, 0.9]), [[1, 1]], method=method)
    np.testing.assert_allclose([m.x for m in roadmap.minima], [[-0.8, 0.9], [0.7, 0.9]])
    np.testing.assert_allclose([s.x for s in roadmap.saddles], [[0, 0.9]], atol=1e-5)


@every_method
def test_a_bowl_has_no_saddle(method):
    bowl = Surface(lambda x: (x @ x, 2 * x, 2 * np.eye(2)))
    assert find_saddle(bowl, [0, 0], [1, 2], method=method).status is Status.MAX_ITERATIONS
    assert find_saddle(replace(bowl, lower=-1, upper=1), [0, 0], [1, 2], method=method).status is Status.BLOCKED


@every_method
@pytest.mark.parametrize("hessian", [True, False])
def test_no_budget_is_exceeded(method, hessian):
    for budget in range(0, 90, 7):
        surface, calls = watched(muller(), hessian)
        roadmap = build_roadmap(surface, MULLER_STARTS[1:], method=method, budget=budget)
        assert roadmap.evaluations == len(calls) <= budget and not roadmap.complete


@every_method
def test_saddles_of_a_jointed_figure_are_true_ones(method):
    surface, pose = chain.figure(1)
    surface, _ = watched(surface)
    minimum = minimize(surface, pose)
    results = [find_saddle(surface, minimum, way, method=method) for way in eigendirections(surface, minimum)]
    saddles = [result for result in results if result.converged]
    assert len(saddles) >= 16 and max(result.iterations for result in results) <= 50
    for saddle in saddles:
        _, gradient, hessian = surface.evaluate(saddle.x)
        free = np.abs(gradient) <= 1e-5
        assert (free | np.where(gradient > 0, saddle.x == chain.LOWER, saddle.x == chain.UPPER)).all()
        assert (np.linalg.eigvalsh(hessian[free][:, free]) < 0).sum() == saddle.index == 1


@every_method
def test_units_do_not_change_the_search(method):
    units, plain = np.array([1024.0, 1 / 64]), muller()

    def evaluate(x):
        cost, gradient, hessian = plain.evaluate(x / units)
        return cost, gradient / units, hessian / np.outer(units, units)

    stretched = Surface(evaluate, plain.lower * units, plain.upper * units, plain.scale * units)
    start, way = minimize(plain, MULLER_STARTS[1]).x, np.array([-1.0, 0.1])
    first = find_saddle(plain, start, way, method=method)
    second = find_saddle(stretched, start * units, way * units, method=method)
    assert first.converged
    np.testing.assert_allclose(second.path / units, first.path, atol=1e-6)


def test_key_and_directions_narrow_the_map():
    surface = wells(3, lower=-2, upper=2)
    assert len(build_roadmap(surface, [np.ones(3)], directions=1).minima) == 2
    assert len(build_roadmap(surface, [np.ones(3)], key=lambda x: x[:2]).minima) == 4


@pytest.mark.parametrize(("x", "steps"), [([-1, 0.733], 15), (np.zeros(20), 40), (np.zeros(100), 100)])
def test_tasc_follows_rosenbrocks_valley(x, steps):
    result = follow_valley(rosenbrock(), x)
    assert result.converged and result.index == 0 and result.iterations <= steps
    np.testing.assert_allclose(result.x, 1, atol=1e-5)


@pytest.mark.parametrize("method", ["tasc", "rgf"])
@pytest.mark.parametrize(("upper", "end"), [(np.inf, [1, 1]), ([0.5, 9], [0.5, 0.25]), ([-1, 0.5], [-1, 0.5])])
def test_valleys_end_at_bounds(method, upper, end):
    result = follow_valley(replace(rosenbrock(), upper=upper), [-1, 0.733], method=method)
    assert result.converged
    np.testing.assert_allclose(result.x, end, atol=1e-5)


def test_misuse_is_named():
    with pytest.raises(ValueError, match="choose from et, hs"):
        build_roadmap(muller(), [], method="neb")
    with pytest.raises(ValueError, match="not all zero"):
        find_saddle(muller(), [0, 0], [0, 0])


# A surface, a start, the lowest cost, and whether there is a saddle.
AWKWARD = {
    "one parameter": (wells(1, lower=-2, upper=2), [0.9], 0, True),
    "all fixed": (wells(2, lower=0.5, upper=0.5), [0.5, 0.5], wells(2).evaluate(np.full(2, 0.5))[0], False),
    "one fixed": (wells(2, lower=[-2, 0], upper=[2, 0]), [0.9, 0], 2, True),
    "flat": (Surface(lambda x: (0.0, 0 * x, np.zeros((2, 2))), -1, 1), [0, 0], 0, False),
    "ramp": (Surface(lambda x: (x.sum(), 1 + 0 * x, np.zeros((2, 2))), -1, 1), [0, 0], -2, False),
    "hilltop": (wells(2, lower=-2, upper=2), [0, 0], 0, True),
    "cliff": (Surface(lambda x: (x @ x if x @ x < 0.1 else np.nan, 2 * x, 2 * np.eye(2)), -1, 1), [0.1, 0.1], 0, False),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("hessian", [True, False])
@pytest.mark.parametrize("blocks", [(), [[0]]])
def test_awkward_surfaces_end_cleanly(name, hessian, blocks):
    plain, start, lowest, has_saddle = AWKWARD[name]
    surface, _ = watched(replace(plain, blocks=blocks), hessian)
    for method in METHODS:
        roadmap = build_roadmap(surface, [start], method=method, budget=400)
        assert roadmap.minima
        assert all(minimum.cost == pytest.approx(lowest, abs=1e-8) for minimum in roadmap.minima)
        assert bool(roadmap.saddles) == has_saddle
    for method in ("tasc", "rgf"):
        result = follow_valley(surface, start, method=method)
        assert result.status is (Status.WRONG_INDEX if name == "hilltop" else Status.CONVERGED)
