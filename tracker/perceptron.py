"""Small fitted networks with one hidden layer. fitting/perceptrons.py fits and stores them."""

from functools import cache
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.files import model_file


class Perceptron(NamedTuple):
    """A linear model, plus one hidden layer."""

    inner: Array
    inner_bias: Array
    outer: Array
    direct: Array
    bias: Array

    def __call__(self, rows: Array) -> Array:
        return np.tanh(rows @ self.inner + self.inner_bias) @ self.outer + rows @ self.direct + self.bias


@cache
def stored_perceptron(file: str, name: str) -> Perceptron:
    """The one of this name in a file of models/."""
    with np.load(model_file(file)) as stored:
        return Perceptron(*(stored[f"{name}_{field}"] for field in Perceptron._fields))
