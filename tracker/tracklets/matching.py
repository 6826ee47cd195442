"""The chances of links that compete: each end of a tracklet takes at most one."""

import numpy as np
from scipy import sparse

from tracker.arrays import Array

_MOST_ROUNDS = 100
_LONGEST_STEP = 2.0
_CONVERGED = 1e-9
"""Of Newton's method: its steps, their length in nats, and the error of a sum of chances at which it stops."""


def link_chances(sources: Array, targets: Array, evidence: Array, count: int) -> Array:
    """For links between `count` nodes, each with its `evidence` in nats against leaving both its ends open.

    They are found by Sinkhorn's scaling, with a slack for each end. That halves the logarithm of a lone link's odds,
    and of a swap's, so the evidence is doubled first. Plain scaling takes thousands of rounds, so Newton's method
    solves for the scales.
    """
    from scipy.sparse.linalg import spsolve  # Slow to load, and most clips never get here.

    ends = np.concatenate([sources, count + targets])
    links = np.tile(np.arange(len(sources)), 2)
    incidence = sparse.csr_array((np.ones(len(ends)), (ends, links)), shape=(2 * count, len(sources)))
    log_slack = np.zeros(2 * count)
    np.minimum.at(log_slack, ends, -evidence[links])
    for _ in range(_MOST_ROUNDS):
        chances = np.exp(2 * evidence + incidence.T @ log_slack)
        excess = incidence @ chances + np.exp(log_slack) - 1
        if np.abs(excess).max() < _CONVERGED:
            break
        hessian = (incidence * chances) @ incidence.T + sparse.diags_array(np.exp(log_slack) + _CONVERGED)
        step = -spsolve(hessian.tocsc(), excess)
        growth = max(np.abs(incidence.T @ step).max(), (log_slack + step).max())
        log_slack += step * min(_LONGEST_STEP / max(growth, _CONVERGED), 1)
    return chances
