"""A walk through a frame's roadmap: from a heavy minimum over a saddle to the next, along the floor of the valley."""

import numpy as np

from tracker.arrays import Array
from tracker.geometry.series import interpolated
from tracker.jobs.roadmap.moment import Moment
from tracker.jobs.roadmap.picture_cost import picture_problem
from tracker.pose.filtering.keypoint_surface import SAME, KeypointProblem
from tracker.results.roadmap_json import Crossing, PoseMap
from tracker.search import Saddle, Surface, eigendirections, minimize

_CROSSINGS = 3
_STEPS = 45
"""Poses in one crossing."""
_STRIDE = 0.02
"""The trust radius of each step down from a saddle, in scaled units: short, so that the steps trace the valley."""
_TRIES = 4
"""Evaluations for one step, which may have to be shortened."""
_MOST_STEPS = 500
_PLAIN_CHANGE = 0.6
"""Between two poses' bone directions: one bone that turns by 35°. A smaller change is hard to see."""
_PLAIN_BARRIER = 0.2
"""Nats. A lower saddle is a ripple on a slope, as where a hidden limb drifts."""


def _descent(surface: Surface, x: Array) -> list[Array]:
    points = [x]
    for _ in range(_MOST_STEPS):
        step = minimize(surface, points[-1], radius=_STRIDE, max_evaluations=_TRIES)
        points.append(step.x)
        if step.converged:
            break
    return points


def _crossing(problem: KeypointProblem, found: PoseMap, saddle: Saddle, start: int, end: int) -> Crossing | None:
    """None if short steps lead to other minima than the search's long ones did."""
    surface = problem.surface
    across = _STRIDE * eigendirections(surface, minimize(surface, saddle.x, max_evaluations=1))[0]
    first, second = (_descent(surface, saddle.x + sign * across) for sign in (1, -1))
    way = np.array([*first[::-1], saddle.x, *second])
    ends = [problem.key(found.minima[number].x) for number in (start, end)]
    for xs in (way, way[::-1]):
        keys = np.array([problem.key(x) for x in xs])
        if np.linalg.norm(keys[[0, -1]] - ends, axis=1).max() <= SAME:
            lengths = np.append(0, np.linalg.norm(np.diff(keys, axis=0), axis=1).cumsum())
            costs = np.array([surface.evaluate(x.clip(surface.lower, surface.upper))[0] for x in xs])
            even = np.linspace(0, lengths[-1], _STEPS)
            return Crossing(start, end, interpolated(even, lengths, xs), interpolated(even, lengths, costs))
    return None


def plan_tour(moment: Moment, found: PoseMap) -> list[Crossing]:
    """Up to three crossings, each from where the last one ended. Plain ones go first, then heavy minima."""
    problem = picture_problem(moment)
    keys = [problem.key(minimum.x) for minimum in found.minima]

    def merit(way: tuple[Saddle, int, int]) -> tuple[float, ...]:
        saddle, start, end = way
        change = min(float(np.linalg.norm(keys[end] - keys[start])), _PLAIN_CHANGE)
        return change, min(*saddle.barriers, _PLAIN_BARRIER), found.minima[start].log_mass, found.minima[end].log_mass

    ways = [(saddle, *ends) for saddle in found.saddles for ends in (saddle.joins, saddle.joins[::-1])]
    ways.sort(key=merit, reverse=True)
    tour: list[Crossing] = []
    while len(tour) < _CROSSINGS:
        visited = [crossing.start for crossing in tour]
        onward = (way for way in ways if not tour or (way[1] == tour[-1].end and way[2] not in visited))
        crossing = next(filter(None, (_crossing(problem, found, *way) for way in onward)), None)
        if crossing is None:
            break
        tour.append(crossing)
    return tour
