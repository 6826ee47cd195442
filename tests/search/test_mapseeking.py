from functools import partial

import numpy as np
import pytest
from demo_scripts import load
from scipy.optimize import brentq

from tracker.objects.transforms import PlaceLayer, rotations, warp_layer
from tracker.search.mapseeking import (
    Circuit,
    MatrixLayer,
    WindowLayer,
    _bends,
    brute_force,
    compete,
    projected_gradient,
    sqp,
)

clutter, rubik = load("clutter"), load("rubik")
SOLVERS = [compete, partial(compete, threshold=0.5), projected_gradient, sqp]


def small_circuit(seed=0):
    random = np.random.default_rng(seed)
    layers = [MatrixLayer(random.normal(size=(count, 4, 4))) for count in (3, 4, 5)]
    return Circuit(layers, random.normal(size=4), random.normal(size=4))


@pytest.mark.parametrize("density", [1, 0.25])
@pytest.mark.parametrize(
    ("layer", "shape"),
    [
        (MatrixLayer(np.arange(120).reshape(8, 3, 5) % 7), (5,)),
        (WindowLayer(0, 12, 4), (12, 6)),
        (WindowLayer(1, 12, 4), (6, 12, 2)),
        (PlaceLayer(30, 34, 5), (30, 34, 3)),
        (warp_layer([1.3 * turn for turn in rotations(np.arange(8))], 9, 6), (9, 9, 2)),
    ],
)
def test_adjoints_and_matches_agree_with_the_transforms(layer, shape, density):
    random = np.random.default_rng(0)
    gains = random.random(len(layer)) * (np.arange(len(layer)) % round(1 / density) == 0)
    signal = random.random(shape, np.float32)
    moved = layer.forward(gains, signal)
    memory, active = random.random(moved.shape), np.flatnonzero(gains)
    expected = pytest.approx(np.vdot(moved, memory), rel=1e-5)
    assert np.vdot(signal, layer.backward(gains, memory)) == expected
    assert gains[active] @ layer.matches(active, signal, memory) == expected


def test_value_and_gradient_are_those_of_the_brute_force_table():
    circuit = small_circuit()
    table, gains = circuit.table(), [np.random.default_rng(n).random(n) for n in (3, 4, 5)]
    assert circuit.correspondence(gains) == pytest.approx(np.einsum("ijk,i,j,k", table, *gains))
    for depth, slope in enumerate(circuit.gradient(gains)):
        first, second = (gain for other, gain in enumerate(gains) if other != depth)
        assert slope == pytest.approx(np.moveaxis(table, depth, 0) @ second @ first)


def test_a_gradient_costs_at_most_twice_the_sum_of_the_layer_sizes():
    circuit = clutter.problem()
    circuit.gradient([np.ones(len(layer)) for layer in circuit.layers])
    assert 206 <= circuit.transforms <= 2 * 206


def test_the_bent_path_is_the_projection_onto_the_simplex():
    gain, slope = np.array([0.5, 0.2, 0.2, 0.1, 0, 0]), np.array([-1, 0.4, 2, 0.1, 3, -2])
    times, places = _bends(gain, slope)
    for time in np.linspace(0.01, 1.2 * times[-1], 30):
        free = gain + time * slope
        level = brentq(lambda shift, free=free: np.maximum(free - shift, 0).sum() - 1, -50, 50)
        assert [np.interp(time, times, column) for column in places.T] == pytest.approx(
            (free - level).clip(0), abs=1e-9
        )


def test_circuit_and_projected_gradient_agree_with_brute_force_on_the_matching_problem():
    circuit = clutter.problem()
    best = brute_force(circuit)
    for solve in SOLVERS[:3]:
        mapping = solve(circuit)
        assert mapping.indices == best.indices
        assert mapping.correspondence == pytest.approx(best.correspondence)
        assert mapping.transforms < best.transforms / 5
    assert compete(circuit, threshold=0.5).transforms < compete(circuit).transforms


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("solve", [projected_gradient, sqp])
def test_ascent_ends_where_no_single_change_is_better(solve, seed):
    circuit = small_circuit(seed)
    table, (i, j, k) = circuit.table(), solve(circuit).indices
    assert table[i, j, k] == max(table[:, j, k].max(), table[i, :, k].max(), table[i, j].max())


@pytest.mark.parametrize("solve", SOLVERS)
def test_negative_and_blank_matches_still_give_a_choice(solve):
    layer = MatrixLayer([[[-3.0]], [[-1.0]], [[-2.0]]])
    assert solve(Circuit([layer], np.ones(1), np.ones(1))).indices == (1,)
    assert solve(Circuit([layer, layer], np.zeros(1), np.ones(1))).correspondence == 0


def test_the_cube_turns_as_a_real_one_does():
    def order(matrix):
        return next(n for n in range(1, 200) if np.array_equal(np.linalg.matrix_power(matrix, n), np.eye(48)))

    up, *_, right, _ = (matrix.toarray() for matrix in rubik.turns())
    assert (order(up), order(up @ right), order(up.T @ right)) == (4, 105, 63)


@pytest.mark.parametrize("solve", [partial(compete, competition=0.2), projected_gradient])
def test_short_scrambles_are_solved(solve):
    assert [solve(rubik.problem(2, seed)[0]).correspondence for seed in range(10)] == [rubik.MATCH] * 10


@pytest.mark.parametrize("name", ["camelback", "registration", "clutter", "rubik"])
def test_the_demo_draws_its_picture(name, tmp_path):
    load(name).main(tmp_path)
    assert (tmp_path / f"{name}.png").stat().st_size > 10_000
