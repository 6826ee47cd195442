"""Inverse kinematics in closed form: a pose whose bones point roughly as asked, to start a fit from."""

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import PART_START, unit
from tracker.body.kinematics import place_all
from tracker.body.model import FRAME_OF_LINK, PART_DOFS, SKELETON
from tracker.body.rig import Rig

_UPPER_LINKS = ("", "left_upper_arm", "right_upper_arm", "left_thigh", "right_thigh")
_DOWN = np.array([0.0, -1.0, 0.0])
_STRAIGHT = 0.1
"""Below about this sine of its bend, a limb says little about its twist."""


def _axes(left: Array, up: Array) -> Array:
    left = unit(left)
    forward = unit(np.cross(left, up))
    return np.stack([left, np.cross(forward, left), forward], -1)


def _within(rotations: Array, vectors: Array) -> Array:
    return np.einsum("nij,ni->nj", rotations, vectors)


def _clip(xs: Array) -> None:
    np.clip(xs, SKELETON.lower, SKELETON.upper, out=xs)


def solve_trunk(xs: Array, directions: Array) -> Array:
    """Set the trunk's angles in `xs` (N, 32) from `directions` (N, 11, 3), and return the bases (N, 3, 3)."""
    pelvis, chest = _axes(directions[:, 0], directions[:, 2]), _axes(directions[:, 1], directions[:, 2])
    left = _within(pelvis, chest[:, :, 0])
    xs[:, PART_DOFS[0][3:]] = 0
    xs[:, SKELETON.names.index("trunk_bend")] = np.arcsin(np.clip(left[:, 1], -1, 1))
    xs[:, SKELETON.names.index("trunk_rotation")] = np.arctan2(-left[:, 2], left[:, 0])
    _clip(xs)
    return np.ascontiguousarray(pelvis)


def solve_limb(rig: Rig, bases: Array, xs: Array, part: int, directions: Array) -> None:
    """Set one limb's swing, twist and bend in `xs`, within their limits."""
    twist = FRAME_OF_LINK[_UPPER_LINKS[part]]
    lift, sweep, hinge = twist - 2, twist - 1, twist + 1
    axes = SKELETON.axes
    upper, lower = (unit(directions[:, PART_START[part] + bone]) for bone in (0, 1))

    towards = _within(place_all(rig, bases, xs)[1][:, SKELETON.parents[lift]], upper)
    middle = (SKELETON.lower[lift] + SKELETON.upper[lift]) / 2
    angle = np.arctan2(towards @ np.cross(axes[lift], _DOWN), towards @ _DOWN)
    xs[:, lift] = (angle - middle + np.pi) % (2 * np.pi) + middle - np.pi
    xs[:, sweep] = np.arcsin(np.clip(towards @ np.cross(axes[sweep], _DOWN), -1, 1))
    _clip(xs)

    towards = _within(place_all(rig, bases, xs)[1][:, sweep], lower)
    bent = np.cross(axes[hinge], _DOWN)
    ahead, aside = towards @ bent, towards @ np.cross(axes[twist], bent)
    sine = np.hypot(ahead, aside)
    angle = np.clip(np.arctan2(aside, ahead), SKELETON.lower[twist], SKELETON.upper[twist])
    trust = np.clip(ahead * np.cos(angle) + aside * np.sin(angle), 0, sine) ** 2
    xs[:, twist] = SKELETON.rest[twist] + (angle - SKELETON.rest[twist]) * trust / (trust + _STRAIGHT**2)
    xs[:, hinge] = np.arctan2(np.abs(ahead * np.cos(xs[:, twist]) + aside * np.sin(xs[:, twist])), towards @ _DOWN)
    _clip(xs)


def solve_pose(rig: Rig, directions: Array) -> tuple[Array, Array]:
    """Bases and poses, with the mid-hip at the origin, for bone directions (N, 11, 3)."""
    xs = np.tile(SKELETON.rest, (len(directions), 1))
    bases = solve_trunk(xs, directions)
    for part in range(1, len(PART_DOFS)):
        solve_limb(rig, bases, xs, part, directions)
    return bases, xs
