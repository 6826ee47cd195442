"""Costs that tie a trajectory's frames together, on the kinematics' features in the room's axes.

A tie is a Student-t on r = c₀ f(t−1) + c₁ f(t) + c₂ f(t+1) for one feature f: a change of velocity
for the dynamics, or a velocity for a planted foot. The floor pulls on the soles' heights.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.rig import SOLE_FEATURES
from tracker.jit import kernel

_TAIL = 4.0
_FIRST_SOLE = SOLE_FEATURES.start


class TemporalTerms(NamedTuple):
    taps: Array
    """(T, features, 3) c₀, c₁ and c₂; zero where a frame is missing."""
    weights: Array
    """(T, features) inverse variances; 0 for no tie."""
    floor: Array
    """(4,) a point's height is floor[:3] · point + floor[3]."""
    pressing: Array
    """(T, 4, 2) inverse variances of each heel's and toe's height, below and above the floor."""


@kernel
def _couple(band: Array, weight: float, first: int, second: int, early: Array, late: Array) -> None:
    """Add weight · earlyᵀ late, for one row of two frames' Jacobians, to the band."""
    size = len(early)
    for column in range(size):
        if early[column] != 0:
            factor, start = weight * early[column], column if first == second else 0
            line, source = band[first * size + column, (second - first) * size - column + start :], late[start:]
            for row in range(len(source)):
                line[row] += factor * source[row]


@kernel
def add_temporal(
    values: Array, jacobians: Array, temporal: TemporalTerms, costs: Array, gradient: Array, band: Array
) -> None:
    """Add to each frame's cost (T,), the gradient (T, n), and the Gauss-Newton Hessian's lower `band` (T·n, 3n).

    `values` (T, features, 3) and `jacobians` (T, features, 3, n) are in the room's axes.
    """
    frames, count, _, size = jacobians.shape
    shares, miss = np.zeros((frames, 3)), np.empty(3)
    for feature in range(count):
        shares[:] = 0.0
        for now in range(frames):
            weight, taps = temporal.weights[now, feature], temporal.taps[now, feature]
            if weight == 0:
                continue
            low, high = max(1 - now, 0), min(frames + 1 - now, 3)
            for axis in range(3):
                miss[axis] = 0.0
                for tap in range(low, high):
                    miss[axis] += taps[tap] * values[now + tap - 1, feature, axis]
            square = weight * (miss[0] ** 2 + miss[1] ** 2 + miss[2] ** 2)
            costs[now] += (_TAIL + 3) / 2 * np.log1p(square / _TAIL)
            pull = weight * (_TAIL + 3) / (_TAIL + square)
            for tap in range(low, high):
                frame = now + tap - 1
                for later in range(tap, high):
                    shares[frame, later - tap] += pull * taps[tap] * taps[later]
                for axis in range(3):
                    for dof in range(size):
                        gradient[frame, dof] += pull * taps[tap] * miss[axis] * jacobians[frame, feature, axis, dof]
        for frame in range(frames):
            for lag in range(3):
                if shares[frame, lag] != 0:
                    for axis in range(3):
                        early, late = jacobians[frame, feature, axis], jacobians[frame + lag, feature, axis]
                        _couple(band, shares[frame, lag], frame, frame + lag, early, late)


@kernel
def add_floor(
    values: Array, jacobians: Array, temporal: TemporalTerms, costs: Array, gradient: Array, band: Array
) -> None:
    frames, count, _, size = jacobians.shape
    row, floor = np.empty(size), temporal.floor
    for frame in range(frames):
        for sole in range(count - _FIRST_SOLE):
            point, moves = values[frame, _FIRST_SOLE + sole], jacobians[frame, _FIRST_SOLE + sole]
            height = floor[0] * point[0] + floor[1] * point[1] + floor[2] * point[2] + floor[3]
            weight = temporal.pressing[frame, sole, int(height > 0)]
            if weight == 0:
                continue
            costs[frame] += (_TAIL + 1) / 2 * np.log1p(weight * height**2 / _TAIL)
            pull = weight * (_TAIL + 1) / (_TAIL + weight * height**2)
            for dof in range(size):
                row[dof] = floor[0] * moves[0, dof] + floor[1] * moves[1, dof] + floor[2] * moves[2, dof]
                gradient[frame, dof] += pull * height * row[dof]
            _couple(band, pull, frame, frame, row, row)
