"""How the prior's network's output row is laid out. The fitting script and the product share this."""

from typing import Any, NamedTuple

from tracker.body.bones import BONES, PARTS

COMPONENTS = 6
"""Rival explanations for each part."""
TAIL = 6.0
"""Degrees of freedom of each component's Student-t. Heavy tails let a well-seen unusual pose win."""
LEAST_SPREAD = 0.02

_BLOCK = COMPONENTS * len(BONES) * 3
WIDTH = 2 * _BLOCK + COMPONENTS * len(PARTS) + 6


class Output(NamedTuple):
    means: Any
    log_spreads: Any
    """(N, components, 11, 3) in the view's axes; a spread is LEAST_SPREAD + exp(log_spread)."""
    logits: Any
    """(N, components, 5 parts)"""
    up: Any
    up_log_spread: Any
    contact_logits: Any


def split(rows: Any) -> Output:
    """Name the columns of NumPy or PyTorch rows (N, WIDTH)."""
    bones = (len(rows), COMPONENTS, len(BONES), 3)
    return Output(
        rows[:, :_BLOCK].reshape(bones),
        rows[:, _BLOCK : 2 * _BLOCK].reshape(bones) - 1.5,
        rows[:, 2 * _BLOCK : -6].reshape(len(rows), COMPONENTS, len(PARTS)),
        rows[:, -6:-3],
        rows[:, -3] - 2.0,
        rows[:, -2:],
    )
