"""The axes that OpenSim's models expect: X the way the person faces, Y up, Z to their right."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.arrays import Array
from tracker.body.model import POSITION
from tracker.exports.take import Take


class Walkway(NamedTuple):
    origin: Array
    """On Y = 0, under the person's first place."""
    heading: float
    """Radians about Y, from the result's axes to the walkway's."""

    @property
    def axes(self) -> Array:
        """Forward, up and right, as columns."""
        return Rotation.from_euler("y", self.heading).as_matrix()

    def from_world(self, points: Array) -> Array:
        return (points - self.origin) @ self.axes


def walkway(take: Take) -> Walkway:
    """The heading comes from the line through the hips, which stays level when the person bends or lies prone."""
    right_x, _, right_z = -take.rotation[:, :, 0].T
    headings = right_z + 1j * right_x
    # Squaring makes opposite directions agree, so that a walk there and back has its line and no mean of the two.
    line = np.sqrt(np.mean(headings**2))
    if np.mean(headings * np.conj(line)).real < 0:
        line = -line
    return Walkway(origin=take.pose[0, POSITION] * (1, 0, 1), heading=float(np.angle(line)))
