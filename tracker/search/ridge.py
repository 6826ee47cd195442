"""From the first negative curvature to the saddle: the last stage of every finder."""

from collections.abc import Callable

import numpy as np

from tracker.arrays import Array
from tracker.search.walk import P, Walk


def climb(walk: Walk, advance: Callable[[Array, Array], Array], heading: Array) -> None:
    """Call `advance(curvatures, directions) -> step` until a ridge appears that leads to a saddle.

    Negative curvature is often only a shoulder, a sawtooth, or a soft mode that buckles under the push.
    If it vanishes once the push is released, the walk returns to where it branched off, and goes on.
    """
    curvatures, directions = np.zeros(0), np.zeros((0, len(heading)))
    resting = 0
    while True:
        step = advance(curvatures, directions)
        walk.resize(P["grow"] if walk.settled else 0.7)
        curvatures, directions = walk.survey()
        resting -= 1
        if resting < 0 and _ridge(walk, curvatures, directions, step) is not None:
            branch = walk.point, walk.radius
            _follow_ridge(walk, curvatures, directions, step)
            walk.point, walk.radius = branch
            resting = P["rest"]


def _ridge(walk: Walk, curvatures: Array, directions: Array, heading: Array) -> tuple[float, Array] | None:
    """The negative mode nearest to `heading`, pointing uphill, of those that no bound blocks."""
    count = curvatures.searchsorted(0.0)
    if not count:
        return None
    gradient, walls = walk.point.gradient * walk.probe.scale, walk.walls()
    for mode in np.argsort(-np.abs(directions[:count] @ heading)) if count > 1 else (0,):
        uphill = directions[mode] if directions[mode] @ gradient >= 0 else -directions[mode]
        if (uphill * walls).max() < P["wall"]:
            return curvatures[mode], uphill
    return None


def _follow_ridge(walk: Walk, curvatures: Array, directions: Array, heading: Array) -> None:
    """Maximise along a negative mode and minimise across it. Returns only if the ridge is lost."""
    patience, on_ridge = P["patience"], False
    while True:
        ridge = _ridge(walk, curvatures, directions, heading)
        if ridge is not None:
            curvature, uphill = ridge
            overshot = on_ridge and uphill @ heading < -0.5
            walk.resize(0.5 if overshot else P["grow"])
            rise = uphill @ (walk.point.gradient * walk.probe.scale)
            heading, advance = uphill, min(rise / -curvature, walk.radius)
            enough = -curvature * advance
        else:
            patience -= 1
            if patience < 0:
                return
            walk.resize(P["lose"] if on_ridge or not walk.settled else P["grow"])
            heading = -heading if on_ridge and walk.rise < 0 else heading
            advance, enough = walk.radius, 0.0
        on_ridge = ridge is not None
        walk.accept(walk.correct(walk.arrive(walk.predict(heading, advance)), heading, P["K"], enough))
        curvatures, directions = walk.survey()
