"""The learned prior: for each part, a mixture of Student-t distributions over its bone directions.

cost = −strength · Σ_parts log Σ_k exp(−e_k),   e_k = (ν + D)/2 · log(1 + q_k/ν) − log_scale_k,
where q_k is the squared distance from component k in its own spreads, and D counts the part's coordinates.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import BONES, PART_START, PARTS
from tracker.body.derivatives import Sums, add_force, add_outer
from tracker.body.kinematics import Placement, vector_at
from tracker.body.model import DOF, FIRST_LANDMARK, POINT_FRAMES
from tracker.body.rig import Rig
from tracker.jit import kernel
from tracker.priors.network_output import TAIL
from tracker.priors.pose_prior import PosePrior

_BONE_COUNT = len(BONES)
_PART_COUNT = len(PARTS)
_WIDENING = np.array([2.5, 2.5, 1.0])
"""The prior has seen the keypoints, and must not count them twice across the picture, where they speak best."""


class BoneMixture(NamedTuple):
    to_view: Array
    """(3, 3) from camera axes to the axes of the means."""
    means: Array
    precisions: Array
    """(components, 11, 3)"""
    log_scales: Array
    """(components, 5) each component's log weight less its log volume."""
    strengths: Array
    """(5,) 0 turns a part's prior off."""

    def at(self, row: int) -> "BoneMixture":
        """One moment's mixture, out of those that `bone_mixtures` stacks."""
        return BoneMixture(*(stacked[row] for stacked in self))


@kernel
def mixture_at(stacked: BoneMixture, row: int) -> BoneMixture:
    """`BoneMixture.at`, for kernels, which cannot call methods."""
    return BoneMixture(
        to_view=stacked.to_view[row],
        means=stacked.means[row],
        precisions=stacked.precisions[row],
        log_scales=stacked.log_scales[row],
        strengths=stacked.strengths[row],
    )


@kernel
def _tail_power(part: int) -> float:
    """ν + D"""
    return TAIL + 3 * (PART_START[part + 1] - PART_START[part])


@kernel
def part_cost(mixture: BoneMixture, part: int, seen: Array, shares: Array, grips: Array) -> float:
    """One part's cost, at full strength, for directions `seen` (11, 3) in the view's axes.

    Fills in each component's share of the density, and the factor by which its tail weakens its pull.
    """
    power = _tail_power(part)
    best = -np.inf
    for k in range(len(shares)):
        square = 0.0
        for bone in range(PART_START[part], PART_START[part + 1]):
            for axis in range(3):
                square += mixture.precisions[k, bone, axis] * (seen[bone, axis] - mixture.means[k, bone, axis]) ** 2
        grips[k] = power / (TAIL + square)
        shares[k] = mixture.log_scales[k, part] - power / 2 * np.log1p(square / TAIL)
        best = max(best, shares[k])
    total = 0.0
    for k in range(len(shares)):
        shares[k] = np.exp(shares[k] - best)
        total += shares[k]
    for k in range(len(shares)):
        shares[k] /= total
    return -best - np.log(total)


@kernel
def add_prior(
    sums: Sums, placement: Placement, rig: Rig, bones: Array, jacobians: Array, mixture: BoneMixture
) -> float:
    """`bones` and `jacobians` are the first eleven or more of the kinematics' features."""
    view = mixture.to_view
    count = len(mixture.means)
    seen = np.zeros((_BONE_COUNT, 3))
    for bone in range(_BONE_COUNT):
        x, y, z = vector_at(bones, bone)
        for axis in range(3):
            seen[bone, axis] = view[axis, 0] * x + view[axis, 1] * y + view[axis, 2] * z
    cost = 0.0
    shares = np.empty(count)
    grips = np.empty(count)
    row = np.empty(DOF)  # The gradient of one coordinate of one bone.
    for part in range(_PART_COUNT):
        strength = mixture.strengths[part]
        if strength == 0:
            continue
        cost += strength * part_cost(mixture, part, seen, shares, grips)
        slopes = np.zeros((count + 1, DOF))  # Of each e_k, then of the whole part.
        for bone in range(PART_START[part], PART_START[part + 1]):
            x = y = z = 0.0  # The cost's gradient in the bone's direction, in camera axes.
            for axis in range(3):
                vx, vy, vz = vector_at(view, axis)
                for dof in range(DOF):
                    row[dof] = (
                        vx * jacobians[bone, 0, dof] + vy * jacobians[bone, 1, dof] + vz * jacobians[bone, 2, dof]
                    )
                pull = stiffness = 0.0
                for k in range(count):
                    precision = grips[k] * mixture.precisions[k, bone, axis]
                    slope = precision * (seen[bone, axis] - mixture.means[k, bone, axis])
                    pull += shares[k] * slope
                    stiffness += shares[k] * precision
                    if sums.exact:
                        for dof in range(DOF):
                            slopes[k, dof] += slope * row[dof]
                            slopes[count, dof] += shares[k] * slope * row[dof]
                add_outer(sums, strength * stiffness, row)
                x += pull * vx
                y += pull * vy
                z += pull * vz
            for joint in range(FIRST_LANDMARK):
                weight = strength * rig.features[bone, joint]
                if weight != 0:
                    point = vector_at(placement.points, joint)
                    add_force(sums, POINT_FRAMES[joint], point, (weight * x, weight * y, weight * z))
        if sums.exact:
            for k in range(count):
                add_outer(sums, -strength * shares[k] * (1 + 2 / _tail_power(part)), slopes[k])
            add_outer(sums, strength, slopes[count])
    return cost


def bone_mixtures(prior: PosePrior, strength: float) -> BoneMixture:
    """The cost term's data, stacked with one row for each of the prior's moments."""
    log_volumes = np.add.reduceat(np.log(prior.spreads).sum(axis=-1), PART_START[:-1], axis=2)
    return BoneMixture(
        to_view=prior.views,
        means=np.ascontiguousarray(prior.means),
        precisions=(_WIDENING * prior.spreads) ** -2,
        log_scales=prior.log_weights - log_volumes,
        strengths=np.full((len(log_volumes), _PART_COUNT), strength),
    )
