"""Fitting and storing the small networks that tracker/perceptron.py runs."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from tracker.arrays import Array
from tracker.perceptron import Perceptron

Loss = Callable[[Array], tuple[float, Array]]
"""From a network's outputs to the loss and its gradient in them."""


def fitted(rows: Array, units: int, outputs: int, decay: float, loss: Loss, iterations: int = 200) -> Perceptron:
    """`decay` is the weight of the parameters' squares against the loss."""
    shapes = [(rows.shape[1], units), (units,), (units, outputs), (rows.shape[1], outputs), (outputs,)]
    ends = np.cumsum([np.prod(shape) for shape in shapes])

    def network(flat: Array) -> Perceptron:
        parts = np.split(flat.astype(rows.dtype), ends[:-1])
        return Perceptron(*(part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)))

    def objective(flat: Array) -> tuple[float, Array]:
        current = network(flat)
        hidden = np.tanh(rows @ current.inner + current.inner_bias)
        value, slope = loss(current(rows))
        back = slope @ current.outer.T * (1 - hidden**2)
        parts = (rows.T @ back, back.sum(axis=0), hidden.T @ slope, rows.T @ slope, slope.sum(axis=0))
        return value + decay * flat @ flat / 2, np.concatenate([part.ravel() for part in parts]) + decay * flat

    start = np.random.default_rng(0).normal(0, 0.1, ends[-1])
    return network(minimize(objective, start, jac=True, method="L-BFGS-B", options={"maxiter": iterations}).x)


def store(path: Path, **networks: Perceptron) -> None:
    arrays = {
        f"{name}_{field}": values.astype(np.float32)
        for name, network in networks.items()
        for field, values in network._asdict().items()
    }
    np.savez_compressed(path, **arrays)
