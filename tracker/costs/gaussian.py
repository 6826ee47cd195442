"""A Gaussian on the pose itself, for the resting posture and for the last frame's prediction.

cost = ½ (x − mean)ᵀ precision (x − mean)
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.derivatives import Sums
from tracker.body.model import DOF, SKELETON
from tracker.jit import kernel


class Gaussian(NamedTuple):
    mean: Array
    precision: Array

    def times(self, other: "Gaussian") -> "Gaussian":
        precision = self.precision + other.precision
        shift = np.linalg.solve(precision, other.precision @ (other.mean - self.mean))
        return Gaussian(self.mean + shift, precision)


POSTURE = Gaussian(SKELETON.rest, np.diag(SKELETON.spread**-2.0))
"""Weak enough to leave every depth flip standing. It settles the angles that no cue sees."""


@kernel
def add_gaussian(sums: Sums, x: Array, gaussian: Gaussian) -> float:
    cost = 0.0
    for row in range(DOF):
        pull = 0.0
        for column in range(DOF):
            pull += gaussian.precision[row, column] * (x[column] - gaussian.mean[column])
            sums.hessian[row, column] += gaussian.precision[row, column]
        sums.gradient[row] += pull
        cost += pull * (x[row] - gaussian.mean[row]) / 2
    return cost
