"""From the first sign of a ridge to the saddle: the last stage of every finder."""

from collections.abc import Callable

import numpy as np

from tracker.arrays import Array
from tracker.jit import kernel
from tracker.search.walk import Walk

_GROWTH, _RIDGE_GROWTH = 1.7, 1.15  # Of the step, at each iteration.
_SOFTENED = 0.6  # A mode is tried once its curvature has fallen to this share of what it was at the minimum.
_BLOCKING = 0.8  # The largest part of a unit mode that may point into a bound.
_PATIENCE = 4  # Steps without negative curvature before a ridge is given up.


def climb(walk: Walk, advance: Callable[[], Array]) -> None:
    """Call `advance() -> unit step`, and branch off wherever a ridge may be near.

    The signs are a maximum of the cost along the way, negative curvature, or a soft mode that the push
    has softened further. Many are only a shoulder or a sawtooth, and vanish once the push is released.
    The walk then returns to where it branched off, and goes on.
    """
    while True:
        was_rising = walk.rise > 0
        step = advance()
        walk.resize(_GROWTH)
        walk.survey()
        fork = walk.point, walk.radius, walk.rise, walk.curvatures, walk.directions
        ridge = _ridge(walk, step)
        way = _softened(walk) if ridge is None else ridge[1]
        if was_rising and walk.rise < 0:
            walk.resize(0.5)
            follow_ridge(walk, -step)
        elif way is not None:
            follow_ridge(walk, way)
        walk.point, walk.radius, walk.rise, walk.curvatures, walk.directions = fork


def follow_ridge(walk: Walk, heading: Array) -> None:
    """Maximise along a negative mode and minimise across it, from a surveyed point. Returns if the ridge is lost."""
    patience, on_ridge = _PATIENCE, False
    while True:
        ridge = _ridge(walk, heading)
        if ridge is not None:
            curvature, uphill, rise = ridge
            overshot = on_ridge and uphill @ heading < -0.5
            walk.resize(0.6 if overshot else _RIDGE_GROWTH)
            heading, advance = uphill, min(rise / -curvature, walk.radius)
        elif patience:
            patience -= 1
            walk.resize(0.7 if on_ridge else _GROWTH)
            heading = -heading if on_ridge and walk.rise < 0 else heading
            advance = walk.radius
        else:
            return
        on_ridge = ridge is not None
        walk.accept(walk.correct(walk.arrive(walk.predict(heading, advance)), heading))
        walk.survey(negative_only=True)


def _ridge(walk: Walk, heading: Array) -> tuple[float, Array, float] | None:
    """Curvature, uphill direction and slope of the negative mode nearest to `heading` that no bound blocks."""
    point, probe = walk.point, walk.probe
    mode, rise = _nearest_open_mode(
        walk.curvatures, walk.directions, heading, point.x, point.gradient, probe.lower, probe.upper, probe.scale
    )
    if mode < 0:
        return None
    return walk.curvatures.item(mode), walk.directions[mode] if rise >= 0 else -walk.directions[mode], abs(rise)


@kernel
def _nearest_open_mode(
    curvatures: Array,
    directions: Array,
    heading: Array,
    x: Array,
    gradient: Array,
    lower: Array,
    upper: Array,
    scale: Array,
) -> tuple[int, float]:
    best, best_overlap, best_rise = -1, -1.0, 0.0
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
        if into_wall < _BLOCKING and abs(overlap) > best_overlap:
            best, best_overlap, best_rise = mode, abs(overlap), rise
    return best, best_rise


def _softened(walk: Walk) -> Array | None:
    """Of the six softest modes, the one that the push has softened most, pointing away from the minimum."""
    few = walk.directions[:6] * walk.probe.scale
    shares = walk.curvatures[:6] / np.maximum(((few @ walk.start.hessian) * few).sum(axis=1), 1e-100)
    if not len(shares) or shares.min() > _SOFTENED:
        return None
    direction = walk.directions[shares.argmin()]
    return direction if direction @ ((walk.point.x - walk.start.x) / walk.probe.scale) >= 0 else -direction
