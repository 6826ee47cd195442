"""Running the prior's residual network, whose blocks are gated linear units. fitting/network.py trains it."""

from functools import cache
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.files import model_file


class _Dense(NamedTuple):
    weight: Array
    bias: Array

    def __call__(self, rows: Array) -> Array:
        return rows @ self.weight + self.bias


@cache
def _layers() -> list[_Dense]:
    """The weights are stored as bytes, with a scale for each column."""
    with np.load(model_file("pose_prior.npz")) as stored:
        count = sum(name.startswith("weight") for name in stored)
        return [_Dense(stored[f"weight{n}"] * stored[f"scale{n}"], stored[f"bias{n}"]) for n in range(count)]


def _normalised(state: Array) -> Array:
    return state / np.sqrt((state * state).mean(axis=1, keepdims=True) + 1e-6)


def run_network(rows: Array) -> Array:
    """Rows as network_output lays them out, from rows as network_input makes them."""
    first, *blocks, last = _layers()
    state = first(rows)
    for inner, outer in zip(blocks[::2], blocks[1::2], strict=True):
        gate, value = np.hsplit(inner(_normalised(state)), 2)
        state += outer(np.maximum(gate, 0) * value)
    return last(_normalised(state)).astype(float)
