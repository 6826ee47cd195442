"""Finding the other poses that explain a frame, one part of the body at a time.

Limbs flip in depth almost independently, so each search frees one limb, or the whole body for the
trunk. Searches run without the learned prior, which would flatten the minima that they look for.
"""

from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import bones
from tracker.body.inverse_kinematics import solve_limb, solve_pose
from tracker.body.kinematics import Pose, place
from tracker.body.model import DOF, PART_DOFS, POSITION
from tracker.body.rig import Rig
from tracker.costs import frame_cost
from tracker.pose.filtering.keypoint_surface import SAME
from tracker.search import build_roadmap

_SOFTEST = 2
"""Directions searched from each minimum. A limb has two depth flips."""
_ITERATIONS = 20
"""Steps in one climb or descent, so that a search that wanders leaves budget for the next."""
_TOLERANCE = 0.03
"""Searches converge only roughly, because each branch is fitted again afterwards."""


class Branch(NamedTuple):
    pose: Pose
    origin: str
    """One of saddle, flip, prior, or climb: a search that slid into a new minimum without a verified saddle."""
    part: int
    """The one of bones.PARTS that was changed."""


def flipped(directions: Array, sight: Array, which: slice | list[int]) -> Array:
    """Bone directions with some mirrored in depth, along the unit line of `sight`."""
    mirrored = directions.copy()
    mirrored[which] -= 2 * np.outer(directions[which] @ sight, sight)
    return mirrored


def with_part(rig: Rig, pose: Pose, part: int, directions: Array) -> Pose:
    """The pose with one part's bones along `directions`. A new trunk takes the limbs along as they point."""
    if part == bones.TRUNK:
        bases, xs = solve_pose(rig, directions[None])
        xs[0, POSITION] = pose.position
        return Pose(bases[0], xs[0])
    xs = pose.x[None].copy()
    solve_limb(rig, bases=pose.base[None].copy(), xs=xs, part=part, directions=directions[None])
    return Pose(pose.base, xs[0])


def cross_saddles(rig: Rig, pose: Pose, terms: frame_cost.Terms, part: int, method: str, budget: int) -> list[Branch]:
    """The minima beyond the saddles next to `pose`, found within `budget` evaluations."""
    dofs = np.arange(DOF) if part == bones.TRUNK else PART_DOFS[part]

    def whole(values: Array) -> Array:
        x = pose.x.copy()
        x[dofs] = values
        return x

    def key(values: Array) -> Array:
        return bones.directions(place(rig, pose.base, whole(values)).points).ravel()

    roadmap = build_roadmap(
        frame_cost.section(rig, pose, terms, dofs),
        [pose.x[dofs]],
        method=method,
        budget=budget,
        directions=None if part == bones.TRUNK else _SOFTEST,
        same=SAME,
        key=key,
        max_iterations=_ITERATIONS,
        tolerance=_TOLERANCE,
    )
    return [
        Branch(Pose(pose.base, whole(found.x)), "saddle" if found.origin == "saddle" else "climb", part)
        for found in roadmap.minima
        if not found.from_start
    ]


def flip(rig: Rig, pose: Pose, directions: Array, part: int, choice: int) -> Branch:
    """A start with one bone of a part, or all of them, mirrored in depth. `choice` picks which, and wraps round."""
    members = list(range(len(directions)))[bones.bones_of(part)]
    choices = [*([bone] for bone in reversed(members)), members]
    mirrored = flipped(directions, bones.unit(pose.position), choices[choice % len(choices)])
    return Branch(with_part(rig, pose, part, mirrored), "flip", part)
