"""The body may not pass through itself: cost = Σ (overlap / 3 cm)³ over pairs of spheres inside its surface."""

import numpy as np

from tracker.body.derivatives import Sums, add_force, add_outer
from tracker.body.kinematics import Placement, add_jacobian, carry, set_vector, vector_at
from tracker.body.model import DOF
from tracker.body.rig import SPHERE_FRAMES, SPHERE_PAIRS, Rig
from tracker.jit import kernel

_GIVE = 0.03
"""Metres of overlap that cost one nat: about what clothes and soft tissue yield."""
_CORE = 0.01
"""Metres. It rounds off the distance at zero, where it has no derivative."""


@kernel
def add_collisions(sums: Sums, placement: Placement, rig: Rig) -> float:
    centres = np.empty(rig.sphere_centres.shape)
    for sphere in range(len(centres)):
        set_vector(centres, sphere, carry(placement, SPHERE_FRAMES[sphere], vector_at(rig.sphere_centres, sphere)))
    cost = 0.0
    for pair in range(len(SPHERE_PAIRS)):
        first, second = SPHERE_PAIRS[pair, 0], SPHERE_PAIRS[pair, 1]
        x = centres[first, 0] - centres[second, 0]
        y = centres[first, 1] - centres[second, 1]
        z = centres[first, 2] - centres[second, 2]
        square = x * x + y * y + z * z + _CORE**2
        reach = rig.sphere_radii[first] + rig.sphere_radii[second]
        if square >= reach * reach:
            continue
        distance = np.sqrt(square)
        overlap = (reach - distance) / _GIVE
        cost += overlap**3
        pull = -3 * overlap**2 / (_GIVE * distance)
        jacobian = np.zeros((3, DOF))  # Of the vector between the centres.
        for sphere, sign in ((first, 1.0), (second, -1.0)):
            frame = SPHERE_FRAMES[sphere]
            centre = vector_at(centres, sphere)
            add_force(sums, frame, centre, (sign * pull * x, sign * pull * y, sign * pull * z))
            add_jacobian(placement, frame, centre, sign, jacobian)
        along = np.empty(DOF)  # The gradient of the distance.
        for dof in range(DOF):
            along[dof] = (x * jacobian[0, dof] + y * jacobian[1, dof] + z * jacobian[2, dof]) / distance
        add_outer(sums, 6 * overlap / _GIVE**2, along)
        if sums.exact:
            add_outer(sums, -pull, along)
            for axis in range(3):
                add_outer(sums, pull, jacobian[axis])
    return cost
