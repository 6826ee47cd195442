"""Eigenvector tracking: climb one eigendirection of the Hessian and descend along all the others."""

import math

import numpy as np

from tracker.arrays import Array
from tracker.search.modes import modes, step_across
from tracker.search.result import Result, Status, conclude, count_negative
from tracker.search.step import free_parameters, slope
from tracker.search.surface import Point, Probe

P = dict(rmax=0.5, grow=0.25, shrink=0.5, reject=1.0, uphill=1, fall=0.0, neg=1, relax=1.5, bias=0.0, floor=1.0, cap=1e9)


def track_eigenvector(
    probe: Probe, point: Point, heading: Array, radius: float, tolerance: float, max_iterations: int
) -> Result:
    lower, upper, scale = probe.lower, probe.upper, probe.scale
    visited = [point.x]
    status = Status.MAX_ITERATIONS
    while True:
        x, _, gradient, hessian, verified = point
        first = len(visited) == 1
        free = free_parameters(x, gradient, lower, upper)
        curvatures, directions = modes(probe, point, free)
        if not first and slope(x, gradient, lower, upper, scale) <= tolerance:
            point = probe.verify(point)
            if point.verified and not verified:
                continue
            status = Status.CONVERGED if count_negative(curvatures) == 1 else Status.WRONG_INDEX
            status = status if verified else Status.MAX_EVALUATIONS
            break
        if len(visited) > max_iterations:
            break
        g = gradient * scale
        if first:
            curvature = 1.0
        else:
            overlaps = directions @ heading
            senses = np.sign(overlaps)
            if P["uphill"]:
                senses = np.sign(directions @ g)
            wall = (x >= upper) * 1.0 - (x <= lower)
            blocked = np.maximum(directions * senses[:, None] * wall, 0).max(axis=1, initial=0) > P.get("wall", 0.3)
            score = np.abs(overlaps) * ~blocked
            if not score.any():
                status = Status.BLOCKED
                break
            if P["bias"]:
                score = score / np.maximum(curvatures, np.abs(curvatures).min()) ** P["bias"]
            chosen = int(score.argmax())
            if P["neg"] and curvatures[0] < 0 and curvatures[chosen] > 0 and not blocked[0]:
                chosen = 0
            curvature = curvatures[chosen]
            heading = directions[chosen] * (senses[chosen] or 1)
        along = g @ heading
        soft = np.abs(curvatures) + P["floor"] * np.median(np.abs(curvatures)) * P.get("med", 0.1) + 1e-100
        while not probe.spent and radius > 1e-9:
            advance = radius if curvature >= 0 else min(max(-along / curvature, -radius), radius)
            target, damping = step_across(probe, x, gradient, hessian, heading, advance, P["relax"] * radius)
            trial = probe.at(target, point)
            length = np.linalg.norm((target - x) / scale)
            miss = (trial.gradient - gradient - hessian @ (target - x)) * scale
            error = np.linalg.norm(directions @ miss / soft) / max(length, 1e-9) if trial.cost < math.inf else math.inf
            if error > P["shrink"]:
                radius = min(radius, length) * (0.5 if error > P["reject"] else 0.7)
            elif error < P["grow"]:
                radius = min(1.5 * radius, P["rmax"])
            if error <= P["reject"]:
                break
        else:
            status = Status.MAX_EVALUATIONS if probe.spent else Status.STALLED
            break
        point = trial
        visited.append(target)
    return conclude(probe, point, status, len(visited) - 1, visited)
