"""Costs that couple a trajectory's frames, on the kinematics' features in the room's axes.

A temporal term is a Student-t on r = c₀ f(t−1) + c₁ f(t) + c₂ f(t+1) − target for one feature f: a change of velocity
for the dynamics and for flight, or a velocity for a point in contact. Surfaces pull on the contact points' heights.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import TRUNK, bones_of
from tracker.body.rig import CENTRE_FEATURE, CONTACT_FEATURES, CONTACT_POINTS, FEATURES
from tracker.jit import kernel
from tracker.priors import dynamics

_TAIL = 4.0
"""The Student-t's degrees of freedom: few, so that an impact or a wrong contact lets go."""
_CENTRE_TAIL = 1000.0
"""Those of the centre of mass, which is nearly Gaussian: no picture can bend a flight."""
_TAPS = 3
_BELOW, _ABOVE = range(2)
_FIRST_POINT = CONTACT_FEATURES.start
_TRUNK_BONES = int(bones_of(TRUNK).stop)
_FASTEST_TURN = np.radians(1300.0)
"""Radians a second: a gymnast's twist. Only skaters in mid-air turn faster."""
_TURN_STIFFNESS = 0.03**-2
"""For the excess, in bone lengths."""


class TemporalTerms(NamedTuple):
    taps: Array
    """(T, features, 3) c₀, c₁ and c₂; zero where a frame is missing."""
    weights: Array
    """(T, features) inverse variances; 0 for no term."""
    targets: Array
    """(T, features, 3)"""
    up: Array
    """The unit vertical."""
    levels: Array
    """(T, contact points) up · point, for a point that just touches the surface under it."""
    pressing: Array
    """(T, contact points, 2) inverse variances of a point's height, below and above that level."""

    def cut(self, span: slice) -> "TemporalTerms":
        """The terms of a run of frames, without those that reach beyond it."""
        weights = self.weights[span].copy()
        weights[[0, -1]] = 0
        return TemporalTerms(
            self.taps[span], weights, self.targets[span], self.up, self.levels[span], self.pressing[span]
        )


@kernel
def _couple(band: Array, weight: float, first: int, second: int, early: Array, late: Array) -> None:
    """Add weight · earlyᵀ late, for one row of two frames' Jacobians, to the band."""
    size = len(early)
    for column in range(size):
        if early[column] != 0:
            factor = weight * early[column]
            start = column if first == second else 0  # A block on the diagonal keeps only its lower half.
            line = band[first * size + column, (second - first) * size - column + start :]
            source = late[start:]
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
    couplings = np.zeros((frames, _TAPS))  # Of each frame with itself and the next two.
    miss = np.empty(3)
    for feature in range(count):
        tail = _CENTRE_TAIL if feature == CENTRE_FEATURE else _TAIL
        couplings[:] = 0.0
        for now in range(frames):
            weight = temporal.weights[now, feature]
            taps = temporal.taps[now, feature]
            if weight == 0:
                continue
            first_tap = max(1 - now, 0)
            end_tap = min(frames + 1 - now, _TAPS)
            for axis in range(3):
                miss[axis] = -temporal.targets[now, feature, axis]
                for tap in range(first_tap, end_tap):
                    miss[axis] += taps[tap] * values[now + tap - 1, feature, axis]
            square = weight * (miss[0] ** 2 + miss[1] ** 2 + miss[2] ** 2)
            costs[now] += (tail + 3) / 2 * np.log1p(square / tail)
            pull = weight * (tail + 3) / (tail + square)
            for tap in range(first_tap, end_tap):
                frame = now + tap - 1
                for later in range(tap, end_tap):
                    couplings[frame, later - tap] += pull * taps[tap] * taps[later]
                for axis in range(3):
                    for dof in range(size):
                        gradient[frame, dof] += pull * taps[tap] * miss[axis] * jacobians[frame, feature, axis, dof]
        for frame in range(frames):
            for lag in range(_TAPS):
                if couplings[frame, lag] != 0:
                    for axis in range(3):
                        early = jacobians[frame, feature, axis]
                        late = jacobians[frame + lag, feature, axis]
                        _couple(band, couplings[frame, lag], first=frame, second=frame + lag, early=early, late=late)


@kernel
def add_floor(
    values: Array, jacobians: Array, temporal: TemporalTerms, costs: Array, gradient: Array, band: Array
) -> None:
    """Add the surfaces' push and pull on the contact points. The arguments are those of `add_temporal`.

    The pull lets go of a point that is far above; the push on one below never does.
    """
    frames, count, _, size = jacobians.shape
    up_x, up_y, up_z = temporal.up
    row = np.empty(size)  # The gradient of one point's height.
    for frame in range(frames):
        for index in range(count - _FIRST_POINT):
            point = values[frame, _FIRST_POINT + index]
            height = up_x * point[0] + up_y * point[1] + up_z * point[2] - temporal.levels[frame, index]
            pull = temporal.pressing[frame, index, _ABOVE if height > 0 else _BELOW]
            if pull == 0:
                continue
            square = pull * height**2
            if height > 0:
                costs[frame] += _TAIL / 2 * np.log1p(square / _TAIL)
                pull *= _TAIL / (_TAIL + square)
            else:
                costs[frame] += square / 2
            moves = jacobians[frame, _FIRST_POINT + index]
            for dof in range(size):
                row[dof] = up_x * moves[0, dof] + up_y * moves[1, dof] + up_z * moves[2, dof]
                gradient[frame, dof] += pull * height * row[dof]
            _couple(band, pull, first=frame, second=frame, early=row, late=row)


@kernel
def add_turn_limit(values: Array, jacobians: Array, times: Array, costs: Array, gradient: Array, band: Array) -> None:
    """Charge the trunk's bones for turning faster than a body can. The other arguments are those of `add_temporal`."""
    frames, _, _, size = jacobians.shape
    rows = np.empty((2, size))  # The gradient of one bone's change, in the frame before it and in the one after.
    for frame in range(frames - 1):
        most = 2 * np.sin(min(_FASTEST_TURN * (times[frame + 1] - times[frame]), np.pi) / 2)
        for bone in range(_TRUNK_BONES):
            square = 0.0
            for axis in range(3):
                square += (values[frame + 1, bone, axis] - values[frame, bone, axis]) ** 2
            excess = np.sqrt(square) - most
            if excess <= 0:
                continue
            costs[frame] += _TURN_STIFFNESS * excess**2 / 2
            rows[:] = 0.0
            for axis in range(3):
                along = (values[frame + 1, bone, axis] - values[frame, bone, axis]) / np.sqrt(square)
                for dof in range(size):
                    rows[0, dof] -= along * jacobians[frame, bone, axis, dof]
                    rows[1, dof] += along * jacobians[frame + 1, bone, axis, dof]
            for early in range(2):
                for dof in range(size):
                    gradient[frame + early, dof] += _TURN_STIFFNESS * excess * rows[early, dof]
                for late in range(early, 2):
                    _couple(band, _TURN_STIFFNESS, frame + early, frame + late, rows[early], rows[late])


def dynamics_terms(times: Array) -> TemporalTerms:
    """The dynamics alone, with no floor and no contacts."""
    count = len(times)
    moving = slice(len(dynamics.MEMORY))
    gaps = np.diff(times)[:, None]
    spans = (gaps[:-1] + gaps[1:]) / 2
    before = np.exp(-spans / dynamics.MEMORY) / gaps[:-1]
    after = np.broadcast_to(1 / gaps[1:], before.shape)
    taps = np.zeros((count, len(FEATURES), 3))
    taps[1:-1, moving] = np.stack([before, -before - after, after], axis=-1)
    weights = np.zeros((count, len(FEATURES)))
    weights[1:-1, moving] = 1 / (spans * dynamics.AGILITY**2)
    return TemporalTerms(
        taps=taps,
        weights=weights,
        targets=np.zeros((count, len(FEATURES), 3)),
        up=np.zeros(3),
        levels=np.zeros((count, len(CONTACT_POINTS))),
        pressing=np.zeros((count, len(CONTACT_POINTS), 2)),
    )
