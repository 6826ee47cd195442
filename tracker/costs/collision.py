"""Superquadrics may not pass through flesh: cost = Σ (overlap / 3 cm)³ over pairs of spheres inside it."""

import numpy as np

from tracker.body.derivatives import Sums, add_force, add_outer
from tracker.body.kinematics import Placement, add_jacobian, carry
from tracker.body.model import DOF
from tracker.body.rig import SPHERE_PAIRS, Rig
from tracker.jit import kernel

_GIVE = 0.03
_CORE = 0.01
"""Rounds off the distance at zero, where it has no derivative."""


@kernel
def add_collisions(sums: Sums, placement: Placement, rig: Rig) -> float:
    spheres = rig.spheres
    centres = np.empty((len(spheres), 3))
    for s in range(len(spheres)):
        centre = carry(placement, int(spheres[s, 0]), spheres[s, 1], spheres[s, 2], spheres[s, 3])
        centres[s, 0], centres[s, 1], centres[s, 2] = centre
    cost = 0.0
    for pair in range(len(SPHERE_PAIRS)):
        a, b = SPHERE_PAIRS[pair, 0], SPHERE_PAIRS[pair, 1]
        x, y, z = centres[a, 0] - centres[b, 0], centres[a, 1] - centres[b, 1], centres[a, 2] - centres[b, 2]
        square, reach = x * x + y * y + z * z + _CORE**2, spheres[a, 4] + spheres[b, 4]
        if square >= reach * reach:
            continue
        distance = np.sqrt(square)
        overlap = (reach - distance) / _GIVE
        cost += overlap**3
        pull = -3 * overlap**2 / (_GIVE * distance)
        jacobian, along = np.zeros((3, DOF)), np.empty(DOF)
        for s, sign in ((a, 1.0), (b, -1.0)):
            frame, centre = int(spheres[s, 0]), (centres[s, 0], centres[s, 1], centres[s, 2])
            add_force(sums, frame, centre, (sign * pull * x, sign * pull * y, sign * pull * z))
            add_jacobian(placement, frame, centre, sign, jacobian)
        for dof in range(DOF):
            along[dof] = (x * jacobian[0, dof] + y * jacobian[1, dof] + z * jacobian[2, dof]) / distance
        add_outer(sums, 6 * overlap / _GIVE**2, along)
        if sums.exact:
            add_outer(sums, -pull, along)
            for axis in range(3):
                add_outer(sums, pull, jacobian[axis])
    return cost
