"""Poses of a limb between its minima.

A bone's length in the picture tells its lean only roughly, so the cost's valleys are long and flat in depth, and the
true pose is often far from any minimum. These are the poses along the valleys that stand for the most posterior mass.
"""

import numpy as np

from tracker.arrays import Array
from tracker.body import bones, model
from tracker.body.inverse_kinematics import solve_limb
from tracker.body.kinematics import place, place_all
from tracker.jobs.roadmap.moment import Moment
from tracker.search import Surface

_ALIKE = np.cos(np.radians(15.0))
"""One pose stands for another if no bone differs by more than this angle, whose cosine it is."""
_LEANS = np.radians(np.arange(-85, 86, 10))
"""Out of the picture's plane, for each of the two bones."""


def alike(first: Array, second: Array) -> Array:
    """Whether two sets of bone directions (..., bones, 3) are one pose to a viewer."""
    return (first * second).sum(axis=-1).min(axis=-1) > _ALIKE


def valley_poses(moment: Moment, posterior: Surface, part: int, taken: Array, count: int) -> list[Array]:
    """The parameters of up to `count` poses in which a limb lies along the same lines in the picture as in `moment`.

    Each is chosen for the mass of `posterior` that is alike to it, and not to the moment's own pose, to those whose
    directions (N, 2, 3) are `taken`, or to an earlier choice.
    """
    rig = moment.shape.rig
    own = bones.bones_of(part)
    present = bones.directions(place(rig, *moment.pose).points)
    sight = bones.unit(moment.pose.position)
    across = bones.unit(present[own] - np.outer(present[own] @ sight, sight))
    leans = np.stack(np.meshgrid(_LEANS, _LEANS), axis=-1).reshape(-1, 2, 1)
    bases, xs, wanted = (np.repeat(one[None], len(leans), axis=0) for one in (*moment.pose, present))
    wanted[:, own] = np.cos(leans) * across + np.sin(leans) * sight
    solve_limb(rig, bases=bases, xs=xs, part=part, directions=wanted)
    xs = xs.clip(model.SKELETON.lower, model.SKELETON.upper)
    directions = bones.directions(place_all(rig, bases, xs)[0])[:, own]

    costs = np.array([posterior.evaluate(x)[0] for x in xs])
    solid_angles = np.cos(leans).prod(axis=(1, 2))
    left = np.exp(costs.min() - costs) * solid_angles
    left[alike(directions[:, None], np.array([present[own], *taken])).any(axis=1)] = 0
    neighbours = alike(directions[:, None], directions)
    chosen: list[Array] = []
    while len(chosen) < count and left.any():
        best = np.where(left > 0, neighbours @ left, 0).argmax()
        chosen.append(xs[best])
        left[neighbours[best]] = 0
    return chosen
