from collections import Counter
from dataclasses import replace

import chain
import numpy as np
import pytest
from wells import watched, wells

from tracker.search import METHODS, Surface, build_roadmap

PAIRS = [[0, 1], [2, 3], [4, 5]]
LIMBS = np.arange(12, 32).reshape(4, 5)


@pytest.mark.parametrize("method", METHODS)
def test_blocks_find_every_corner_for_less(method):
    cube = wells(6, lower=-2, upper=2)
    plain, split = (
        build_roadmap(surface, [np.ones(6)], method=method, budget=1000)
        for surface in (cube, replace(cube, blocks=PAIRS))
    )
    assert len({tuple(minimum.x.round(4)) for minimum in split.minima}) == 64 > len(plain.minima)
    origins = Counter(minimum.origin for minimum in split.minima)
    assert origins["start"] == 1 and origins["saddle"] > 0 and origins["combination"] > 0


def test_a_complete_roadmap_joins_the_combinations():
    roadmap = build_roadmap(wells(3, lower=-2, upper=2, blocks=[[0], [2]]), [np.ones(3)])
    assert roadmap.complete and len(roadmap.minima) == 8
    assert [saddle.cost for saddle in roadmap.saddles] == pytest.approx(np.repeat([1, 2, 3], 4))


def test_what_is_reported_holds_on_the_whole_surface():
    surface, pose = chain.figure(1)
    roadmap = build_roadmap(replace(surface, blocks=LIMBS), [pose], budget=2000)
    assert len(roadmap.minima) > len(build_roadmap(surface, [pose], budget=2000).minima)
    assert roadmap.saddles
    for points, index in ((roadmap.minima, 0), (roadmap.saddles, 1)):
        for point in points:
            cost, gradient, hessian = surface.evaluate(point.x)
            free = np.abs(gradient) <= 1e-5
            assert (free | np.where(gradient > 0, point.x == chain.LOWER, point.x == chain.UPPER)).all()
            assert (np.linalg.eigvalsh(hessian[free][:, free]) < 0).sum() == index and cost == point.cost


def test_a_combination_is_not_taken_on_trust():
    """A steep price on (-1, -1) removes the minimum that the two flips would make together."""
    plain = wells(2)

    def evaluate(x):
        cost, gradient, hessian = plain.evaluate(x)
        depth = max(-x.sum() - 0.5, 0)
        return cost + 10 * depth**3, gradient - 30 * depth**2, hessian + 60 * depth

    roadmap = build_roadmap(Surface(evaluate, -2, 2, blocks=[[0], [1]]), [[1, 1]])
    assert sorted(tuple(minimum.x.round(4)) for minimum in roadmap.minima) == [(-1, 1), (1, -1), (1, 1)]


@pytest.mark.parametrize("hessian", [True, False])
def test_blocks_keep_to_the_budget_and_the_box(hessian):
    for budget in range(150):
        surface, calls = watched(wells(4, lower=-2, upper=[2, 2, 0.8, 2], blocks=PAIRS[:2]), hessian)
        assert build_roadmap(surface, [np.ones(4)], budget=budget).evaluations == len(calls) <= budget


def test_no_directions_means_only_the_starts():
    surface = wells(2, blocks=[[0], [1]])
    roadmap = build_roadmap(surface, [[1, 1], [-1, 1], [1, -1], [0.9, 1.1]], directions=0)
    assert sorted((minimum.start, minimum.origin) for minimum in roadmap.minima) == [(k, "start") for k in range(3)]


@pytest.mark.parametrize("blocks", [[[]], [[2]], [[-1]], [[0.5]], [0, 1], [[0], [0, 1]], [[True, False]]])
def test_bad_blocks_are_named(blocks):
    with pytest.raises(ValueError, match="block"):
        build_roadmap(wells(2, blocks=blocks), [[1, 1]])
