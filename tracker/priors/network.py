"""Running the prior's residual network. fitting/network.py trains it."""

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
    with np.load(model_file("pose_prior.npz")) as stored:
        return [_Dense(stored[f"weight{n}"].astype(np.float32), stored[f"bias{n}"]) for n in range(len(stored) // 2)]


def run_network(rows: Array) -> Array:
    """Rows as network_output lays them out, from rows as network_input makes them."""
    first, *blocks, last = _layers()
    state = first(rows)
    for inner, outer in zip(blocks[::2], blocks[1::2], strict=True):
        state += outer(np.maximum(inner(state), 0))
    state /= np.sqrt((state * state).mean(axis=1, keepdims=True) + 1e-6)
    return last(state).astype(float)
