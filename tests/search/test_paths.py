"""Best paths against a list of all paths."""

from itertools import product

import numpy as np
import pytest

from tracker.search.paths import Paths, extend

STATES = 3


def cost_of(path, own, transitions):
    steps = np.arange(len(path))
    return own[steps, path].sum() + transitions[steps[:-1], path[:-1], path[1:]].sum()


@pytest.mark.parametrize("steps", [1, 2, 5])
@pytest.mark.parametrize("seed", range(3))
def test_the_best_path_and_the_best_through_each_state_are_the_cheapest_of_all(steps, seed):
    random = np.random.default_rng(seed)
    own = random.random((steps, STATES))
    own[steps // 2, 0] = np.inf
    transitions = random.random((steps - 1, STATES, STATES))
    every = np.array(list(product(range(STATES), repeat=steps)))
    costs = np.array([cost_of(path, own, transitions) for path in every])

    paths = Paths(own, transitions)
    assert paths.best.tolist() == every[costs.argmin()].tolist()
    for step, state in product(range(steps), range(STATES)):
        least = costs[every[:, step] == state].min()
        assert paths.regrets()[step, state] == pytest.approx(least - costs.min())
        if np.isfinite(least) and state != paths.best[step]:
            path, span = paths.through(step, state)
            assert cost_of(path, own, transitions) == pytest.approx(least)
            assert np.flatnonzero(path != paths.best).tolist() == list(range(steps)[span])


def test_one_step_gives_each_arrival_and_its_origin():
    arrivals, came_from = extend(np.array([0.0, 2.0]), np.array([[1.0, 5.0], [np.inf, 1.0]]))
    assert arrivals.tolist() == [1, 3]
    assert came_from.tolist() == [0, 1]
