"""Eigenvector tracking: climb one eigendirection of the Hessian and descend along all the others.

After Sminchisescu and Triggs, "Building Roadmaps of Minima and Transitions in Visual Models" (2005), section 5.
"""

import numpy as np

from tracker.arrays import Array
from tracker.search.ridge import climb
from tracker.search.walk import Walk, unit

_CLEAR_OVERLAP = 0.9  # A cosine. Lower, the heading turns off along mixed modes; higher, it loses a bending one.
# Tracking corrects less on a ridge than the other finders: a sixth cheaper, for a few saddles fewer.
_RIDGE_CORRECTORS = 3
_RIDGE_LEEWAY = 1.0


def track_eigenvector(walk: Walk, heading: Array) -> None:
    """The eigenvector that overlaps most with the last one is the next to climb.

    Where eigenvalues pass each other their vectors mix, and none overlaps well. Keeping the heading
    there carries a stiff mode through the softer ones, instead of turning off along them.
    """
    walk.ridge_correctors = _RIDGE_CORRECTORS
    walk.ridge_leeway = _RIDGE_LEEWAY

    def advance() -> Array:
        nonlocal heading
        overlaps = walk.directions @ heading
        for mode in np.flatnonzero(np.abs(overlaps) > _CLEAR_OVERLAP):  # One at most.
            heading = walk.directions[mode] * np.sign(overlaps[mode])
        predicted = walk.arrive(walk.ahead(heading))
        corrected = walk.correct(predicted, heading)
        return unit(walk.accept(corrected))

    climb(walk, advance)
