"""Eigenvector tracking: climb one eigendirection of the Hessian and descend along all the others.

After Sminchisescu and Triggs, "Building Roadmaps of Minima and Transitions in Visual Models" (2005), section 5.
"""

import numpy as np

from tracker.arrays import Array
from tracker.search.ridge import climb
from tracker.search.walk import P, Walk, unit


def track_eigenvector(walk: Walk, heading: Array) -> None:
    """The eigenvector that overlaps most with the last one is the next to climb.

    Where eigenvalues pass each other their vectors mix, and none overlaps well. Keeping the heading
    there carries a stiff mode through the softer ones, instead of turning off along them.
    """

    def advance(curvatures: Array, directions: Array) -> Array:
        nonlocal heading
        if len(curvatures):
            overlaps = directions @ heading
            nearest = np.abs(overlaps).argmax()
            if abs(overlaps[nearest]) > P.get("stick", 0.9):
                heading = directions[nearest] * np.sign(overlaps[nearest])
        predicted = walk.arrive(walk.ahead(heading))
        return unit(walk.accept(walk.correct(predicted, heading, P["K"])))

    climb(walk, advance, heading)
