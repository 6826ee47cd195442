"""From the first sign of a ridge to the saddle: the last stage of every finder."""

from collections.abc import Callable

import numpy as np

from tracker.arrays import Array
from tracker.jit import kernel
from tracker.search.walk import LEEWAY, Walk

_GROWTH, _RIDGE_GROWTH = 1.7, 1.15  # Of the step, at each iteration.
_BLOCKING = 0.8  # The largest part of a unit mode that may point into a bound.
_PATIENCE = 2  # Steps without negative curvature before a ridge is given up; one, once it has been reached.
_ASIDE = 0.3  # The weight of a mode at right angles to the heading, added to every overlap.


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
        fork = walk.point, walk.radius, walk.rise, walk.curvatures, walk.directions
        ridge = _ridge(walk, step)
        if was_rising and walk.rise < 0:
            walk.resize(0.5)
            follow_ridge(walk, -step)
        elif ridge is not None:
            follow_ridge(walk, ridge[1])
        walk.point, walk.radius, walk.rise, walk.curvatures, walk.directions = fork


def follow_ridge(walk: Walk, heading: Array) -> None:
    """Maximise along a negative mode and minimise across it, from a surveyed point. Returns if the ridge is lost."""
    patience, on_ridge = _PATIENCE, False
    while True:
        ridge = _ridge(walk, heading)
        if ridge is not None:
            curvature, uphill, rise = ridge
            overshot = on_ridge and uphill @ heading < -0.5
            walk.resize(0.85 if overshot else _RIDGE_GROWTH)
            heading, advance, patience = uphill, min(rise / -curvature, walk.radius), min(patience, 1)
        elif patience:
            patience -= 1
            walk.resize(0.6 if on_ridge else _GROWTH)
            heading = -heading if on_ridge and walk.rise < 0 else heading
            advance = walk.radius
        else:
            return
        on_ridge = ridge is not None
        leeway = LEEWAY if np.count_nonzero(walk.curvatures < 0) > 1 else walk.ridge_leeway
        predicted = walk.arrive(walk.predict(heading, advance))
        walk.accept(walk.correct(predicted, heading, correctors=walk.ridge_correctors, leeway=leeway))
        walk.survey(negative_only=True)


def _ridge(walk: Walk, heading: Array) -> tuple[float, Array, float] | None:
    """Curvature, uphill direction and slope of the most promising negative mode that no bound blocks.

    Promise is the overlap with `heading` over the Newton distance to the mode's top: a far top is mostly a shoulder.
    """
    point, probe = walk.point, walk.probe
    mode, rise = _best_open_mode(
        walk.curvatures, walk.directions, heading, point.x, point.gradient, probe.lower, probe.upper, probe.scale
    )
    if mode < 0:
        return None
    return walk.curvatures.item(mode), walk.directions[mode] if rise >= 0 else -walk.directions[mode], abs(rise)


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
    best, best_promise, best_rise = -1, -1.0, 0.0
    for mode in range(len(curvatures)):
        if curvatures[mode] >= 0:
            break
        overlap = rise = into_wall = 0.0
        for i in range(len(x)):
            overlap += directions[mode, i] * heading[i]
            rise += directions[mode, i] * gradient[i] * scale[i]
        for i in range(len(x)):
            uphill = directions[mode, i] if rise >= 0 else -directions[mode, i]
            if x[i] >= upper[i] if uphill > 0 else x[i] <= lower[i]:
                into_wall = max(into_wall, abs(uphill))
        promise = (_ASIDE + abs(overlap)) * -curvatures[mode] / (abs(rise) + 1e-100)
        if into_wall < _BLOCKING and promise > best_promise:
            best, best_promise, best_rise = mode, promise, rise
    return best, best_rise
