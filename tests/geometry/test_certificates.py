"""Above all: never a false yes."""

from collections import Counter

import numpy as np
import pytest
from multiview import arc_of_cameras, project
from scipy.optimize import linprog

from tracker.geometry import Ratios, certify, regions
from tracker.geometry.certificates import TESTS
from tracker.geometry.chart import affine_chart, projective_chart
from tracker.geometry.estimates import triangulation_problem
from tracker.geometry.simplex import upper_bounds


def triangulation(seed, degrees=40, distance=5.0, noise=1.0, views=4):
    cameras = arc_of_cameras(views, degrees, distance)
    pixels = project(cameras, np.zeros((1, 3)))[:, 0] + np.random.default_rng(seed).normal(0, noise, (views, 2))
    problem = triangulation_problem(cameras, pixels)
    return problem, problem.minimise(np.zeros(3))


def pinwheel(random, miss):
    """Three flat cameras around the origin whose rays all pass it by. A `miss` over about 2 gives three minima."""
    angles = np.radians([0, 120, 240]) + random.normal(0, 0.05, 3)
    depths = np.column_stack([np.cos(angles), np.sin(angles), np.ones(3)])
    across = np.column_stack([-np.sin(angles), np.cos(angles), np.full(3, 3.0)])
    return Ratios((across - (3 + miss * random.uniform(0.9, 1.1, 3))[:, None] * depths)[:, None], depths)


def random_problem(random):
    terms, unknowns = random.integers(3, 6), random.integers(1, 4)
    numerators = random.normal(size=(terms, random.integers(1, 3), unknowns + 1))
    numerators *= 10 ** random.uniform(-1, 0.5, (terms, 1, 1))
    numerators[:, :, -1] *= 10 ** random.uniform(-1.2, 0.7)
    return Ratios(numerators, np.column_stack([random.normal(size=(terms, unknowns)), np.ones(terms)]))


def random_basins(random):
    """Terms that each pull the point towards their own side of a polygon, which often leaves several minima."""
    terms = random.integers(3, 7)
    angles = 2 * np.pi * np.arange(terms) / terms + random.normal(0, 0.2, terms)
    depths = np.column_stack([np.cos(angles), np.sin(angles), np.ones(terms)])
    numerators = random.normal(0, 0.1, (terms, 2, 3))
    numerators[:, 0] += [0, 0, 1] - random.uniform(1, 3.5) * depths
    return Ratios(numerators, depths)


def evaluate(problem, places):
    """The residuals' lengths and the depths at the places in the domain, without the code under test."""
    points = np.column_stack([places, np.ones(len(places))])
    depths = points @ problem.depths.T
    inside = (depths > 0).all(axis=1)
    lengths = np.linalg.norm(np.einsum("nkm,pm->pnk", problem.numerators, points[inside]), axis=2)
    return places[inside], lengths / depths[inside], depths[inside]


def scatter(random, count, unknowns):
    return random.normal(size=(count, unknowns)) * 10 ** random.uniform(-2, 2, (count, 1))


def check_against_multi_start(problem, random, starts=8):
    """Test every minimum found. Give the numbers of non-global minima and of certificates."""
    places, errors, _ = evaluate(problem, scatter(random, 4000, problem.depths.shape[1] - 1))
    costs = np.square(errors).sum(axis=1)
    ends = [problem.minimise(start) for start in [*places[:starts], *places[np.argsort(costs)[:3]]]]
    minima = {f"{problem.cost(x):.5g}": x for x in ends}.values()
    errors = np.vstack([errors, evaluate(problem, np.array(ends))[1]])
    costs = np.square(errors).sum(axis=1)
    traps = proofs = 0
    for x in minima:
        better = costs < problem.cost(x) * (1 - 1e-6) - 1e-15
        for test in TESTS:
            certified = certify(problem, x, tests=[test], threshold=False).certified
            assert not (certified and better.any()), test
            proofs += certified
        certificate = certify(problem, x)
        traps += better.any() and "convex" in certificate.reason and evaluate(problem, x[None])[2].min() > 1e-3
    return traps, proofs


def test_no_local_minimum_of_a_pinwheel_is_certified():
    random = np.random.default_rng(0)
    counts = [check_against_multi_start(pinwheel(random, miss), random) for miss in np.geomspace(0.1, 10, 30)]
    traps, proofs = np.sum(counts, axis=0)
    assert traps >= 10
    assert proofs >= 30


def test_no_local_minimum_of_a_random_problem_is_certified():
    random = np.random.default_rng(1)
    problems = [make(random) for _ in range(22) for make in (random_problem, random_problem, random_basins)]
    traps, proofs = np.sum([check_against_multi_start(problem, random) for problem in problems], axis=0)
    assert traps >= 10
    assert proofs >= 30


@pytest.mark.parametrize("test", TESTS)
def test_each_test_proves_a_minimum_and_nothing_beside_it(test):
    problem, x = triangulation(0)
    assert str(certify(problem, x, tests=[test])) == f"certified: {test} test"
    assert str(certify(problem, x + 1e-4, tests=[test])) == "not certified: not a stationary point"


def test_every_better_point_breaks_the_threshold_of_a_local_minimum():
    # The residual x / (x + 1) holds x near 0 but never exceeds 1, and eight others of length 0.45 vanish at x = 100.
    problem = Ratios(np.array([[[1.0, 0]], *[[[-0.0045, 0.45]]] * 8]), np.array([[1.0, 1], *[[0, 1]] * 8]))
    x = problem.minimise(np.zeros(1))
    certificate = certify(problem, x)
    assert not certificate
    _, errors, _ = evaluate(problem, np.linspace(-0.99, 200, 20_000)[:, None])
    better = np.square(errors).sum(axis=1) < certificate.cost * (1 - 1e-6)
    assert better.any()
    _, present, _ = evaluate(problem, x[None])
    assert (errors[better] > np.maximum(present, certificate.threshold)).any(axis=1).all()


def test_the_later_tests_reach_points_that_the_primary_one_cannot():
    verdicts = set()
    for degrees in np.geomspace(0.2, 3, 30):
        problem, x = triangulation(3, degrees)
        verdicts.add(certify(problem, x, tests=TESTS[1:], threshold=False).reason)
    assert {"primary test", "projective test"} <= verdicts
    problem, x = triangulation(3, 0.2)
    assert not certify(problem, x, tests=["primary", "alpha"])


def test_the_alpha_test_cancels_depths_that_vary_together():
    # One unknown with residuals (x ± 0.15) / (x + 1): the depths are equal, so α bounds them exactly.
    problem = Ratios(np.array([[[1, 0.15]], [[1, -0.15]]]), np.ones((2, 2)))
    x = problem.minimise(np.zeros(1))
    assert x == pytest.approx([0.15**2])
    wide = Ratios(problem.numerators * [1, 1.45], problem.depths)
    assert certify(problem, x, tests=["primary"])
    assert certify(wide, wide.minimise(x), tests=["primary", "alpha"]).reason == "alpha test"


def test_hopeless_candidates_get_a_reason():
    problem, x = triangulation(0)
    assert "depth" in certify(problem, np.array([0, 0, -20.0])).reason
    assert "finite" in certify(problem, x * np.nan).reason
    blind = Ratios(problem.numerators * [1, 1, 0, 1], problem.depths * [1, 1, 0, 1])
    assert "do not fix" in certify(blind, x).reason
    with pytest.raises(ValueError, match="choose from"):
        certify(problem, x, tests=["beta"])


@pytest.mark.parametrize("scale", [1e-14, 1e8])
def test_the_residuals_unit_does_not_matter(scale):
    problem, x = triangulation(0)
    scaled = Ratios(problem.numerators * scale, problem.depths)
    assert certify(scaled, x)
    assert not certify(scaled, x + 1e-3)


def test_a_far_origin_is_refused_when_rounding_could_hide_a_better_point():
    problem, x = triangulation(0)
    shift = np.eye(4)
    shift[:3, 3] = -1e11
    assert "rounding" in certify(Ratios(problem.numerators @ shift, problem.depths @ shift), x + 1e11).reason


@pytest.mark.parametrize("unknowns", [2, 3, 8])
def test_the_simplex_agrees_with_scipy(unknowns):
    random = np.random.default_rng(unknowns)
    for count in (unknowns + 1, 6 * unknowns):
        sides, room, goals = random.normal(size=(count, unknowns)), random.random(count), scatter(random, 6, unknowns)
        for goal, bound, leak in zip(goals, *upper_bounds(sides, room, goals), strict=True):
            answer = linprog(-goal, sides, room, bounds=(None, None))
            assert bound == pytest.approx(-answer.fun if answer.status == 0 else np.inf)
            assert leak < 1e-8 or bound == np.inf


@pytest.mark.parametrize("largest_simplex", [0, 1000])
@pytest.mark.parametrize("make_chart", [affine_chart, projective_chart])
def test_regions_hold_every_point_that_they_claim(monkeypatch, make_chart, largest_simplex):
    monkeypatch.setattr(regions, "_MOST_SIMPLEX_SIZE", largest_simplex)
    random = np.random.default_rng(0)
    checked = Counter()
    for _ in range(60):
        problem = random_problem(random)
        x = np.zeros(problem.depths.shape[1] - 1)
        if (chart := make_chart(*problem.around(x))) is None:
            continue
        _, errors, depths = evaluate(problem, scatter(random, 4000, len(x)))
        if make_chart is projective_chart:
            depths /= depths.mean(axis=1, keepdims=True)
        for kind, region, inside in (
            ("ball", regions.ball(chart), np.square(errors).sum(axis=1) <= chart.cost),
            ("cones", regions.cones(chart, np.sqrt(chart.cost)), errors.max(axis=1) <= np.sqrt(chart.cost)),
        ):
            if region is not None and inside.any():
                checked[kind] += 1
                assert ((region.nearest < depths[inside]) & (depths[inside] < region.farthest)).all()
                assert (errors[inside] < region.errors).all()
    assert min(checked["ball"], checked["cones"]) >= 8
