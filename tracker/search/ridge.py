"""From the first sign of a ridge to the saddle: the last stage of every finder."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.jit import kernel
from tracker.search.walk import LEEWAY, Walk

# Factors on the step's length. Long steps save evaluations, and short ones do not jump a narrow ridge.
_GROWTH = 1.7  # While no ridge is in sight.
_RIDGE_GROWTH = 1.15  # While climbing a ridge.
_AFTER_OVERSHOOT = 0.85  # When the last step went over its top.
_AFTER_LOSS = 0.6  # When the last step left the negative curvature.
_AFTER_MAXIMUM = 0.5  # When the cost has begun to fall, so that the top lies within the last step.
_REVERSAL = -0.5  # A cosine. Uphill turns back by more than this after an overshoot, and by less in a bend.
_BLOCKING = 0.8  # The largest part of a unit mode that may point into a bound, and still leave room to climb.
_PATIENCE = 2  # Steps without negative curvature before a ridge is given up; one, once it has been reached.
_ASIDE = 0.3  # Added to every overlap, so that a mode at right angles to the heading can win if its top is near.


class _Ridge(NamedTuple):
    """A mode of negative curvature, in scaled units."""

    curvature: float
    uphill: Array
    slope: float


def climb(walk: Walk, advance: Callable[[], Array]) -> None:
    """Call `advance() -> unit step`, and branch off wherever a ridge may be near.

    The signs are a maximum of the cost along the way, or negative curvature. Many are only a shoulder or a
    sawtooth, and vanish once the push is released. The walk then returns to where it branched off, and goes on.
    """
    while True:
        was_rising = walk.rise > 0
        step = advance()
        walk.resize(_GROWTH)
        walk.survey()
        fork = walk.save()
        ridge = _ridge(walk, step)
        if was_rising and walk.rise < 0:
            walk.resize(_AFTER_MAXIMUM)
            follow_ridge(walk, -step)
        elif ridge is not None:
            follow_ridge(walk, ridge.uphill)
        walk.restore(fork)


def follow_ridge(walk: Walk, heading: Array) -> None:
    """Maximise along a negative mode and minimise across it, from a surveyed point. Returns if the ridge is lost."""
    patience = _PATIENCE
    on_ridge = False
    while True:
        ridge = _ridge(walk, heading)
        if ridge is not None:
            overshot = on_ridge and ridge.uphill @ heading < _REVERSAL
            walk.resize(_AFTER_OVERSHOOT if overshot else _RIDGE_GROWTH)
            heading = ridge.uphill
            advance = min(ridge.slope / -ridge.curvature, walk.radius)
            patience = min(patience, 1)
        elif patience:
            patience -= 1
            walk.resize(_AFTER_LOSS if on_ridge else _GROWTH)
            heading = -heading if on_ridge and walk.rise < 0 else heading
            advance = walk.radius
        else:
            return
        on_ridge = ridge is not None
        leeway = LEEWAY if np.count_nonzero(walk.curvatures < 0) > 1 else walk.ridge_leeway
        predicted = walk.arrive(walk.predict(heading, advance))
        walk.accept(walk.correct(predicted, heading, correctors=walk.ridge_correctors, leeway=leeway))
        walk.survey(negative_only=True)


def _ridge(walk: Walk, heading: Array) -> _Ridge | None:
    """The most promising negative mode that no bound blocks.

    Promise is the overlap with `heading` over the Newton distance to the mode's top: a far top is mostly a shoulder.
    """
    point = walk.point
    evaluator = walk.evaluator
    mode, rise = _best_open_mode(
        walk.curvatures,
        walk.directions,
        heading,
        x=point.x,
        gradient=point.gradient,
        lower=evaluator.lower,
        upper=evaluator.upper,
        scale=evaluator.scale,
    )
    if mode < 0:
        return None
    uphill = walk.directions[mode] if rise >= 0 else -walk.directions[mode]
    return _Ridge(curvature=walk.curvatures.item(mode), uphill=uphill, slope=abs(rise))


@kernel
def _best_open_mode(
    curvatures: Array,
    directions: Array,
    heading: Array,
    x: Array,
    gradient: Array,
    lower: Array,
    upper: Array,
    scale: Array,
) -> tuple[int, float]:
    """The position of the mode that `_ridge` describes, or -1, and the slope along it."""
    best = -1
    best_promise = -1.0
    best_rise = 0.0
    for mode in range(len(curvatures)):
        if curvatures[mode] >= 0:
            break
        overlap = 0.0
        rise = 0.0
        into_wall = 0.0
        for i in range(len(x)):
            overlap += directions[mode, i] * heading[i]
            rise += directions[mode, i] * gradient[i] * scale[i]
        for i in range(len(x)):
            uphill = directions[mode, i] if rise >= 0 else -directions[mode, i]
            blocked = x[i] >= upper[i] if uphill > 0 else x[i] <= lower[i]
            if blocked:
                into_wall = max(into_wall, abs(uphill))
        promise = (_ASIDE + abs(overlap)) * -curvatures[mode] / (abs(rise) + 1e-100)
        if into_wall < _BLOCKING and promise > best_promise:
            best = mode
            best_promise = promise
            best_rise = rise
    return best, best_rise
