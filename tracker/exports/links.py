"""How the body's links are turned, and points that ride on them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.arrays import Array
from tracker.body import model
from tracker.body.rig import Shape
from tracker.exports.take import Samples

WORLD = -1
"""The frame above the body's first."""
_SLIDES = range(model.DOF)[model.POSITION]


def rotation_between(upper: int, lower: int, poses: Array) -> Rotation:
    """How the frame `lower` is turned against its ancestor `upper`, in each of the poses (N, 32).

    Against WORLD, the pelvis's base rotation is still to be put in front.
    """
    rotation = Rotation.identity(len(poses))
    while lower != upper and lower not in _SLIDES:
        rotation = Rotation.from_rotvec(poses[:, lower, None] * model.SKELETON.axes[lower]) * rotation
        lower = int(model.SKELETON.parents[lower])
    return rotation


def joint_at_rest(shape: Shape, joint: str) -> Array:
    """Metres from the mid-hip, standing with the arms down: X is the person's left, Y up and Z forward."""
    return shape.rest_points[model.JOINTS.index(joint)]


class Marker(NamedTuple):
    """A point fixed to a link, near one of the joints that lie on it."""

    name: str
    link: str
    joint: str
    offset: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """From the joint: left, up and forward, in metres on a body of the model's height."""

    def scaled_offset(self, shape: Shape) -> Array:
        return np.multiply(self.offset, shape.height / model.HEIGHT)


def marker_positions(markers: Sequence[Marker], shape: Shape, samples: Samples) -> Array:
    """(samples, markers, 3), NaN where the person is out of view."""
    positions = samples.joints[:, [model.JOINTS.index(marker.joint) for marker in markers]]
    offset_markers = {index: marker for index, marker in enumerate(markers) if any(marker.offset)}
    for link in {marker.link for marker in offset_markers.values()}:
        from_base = rotation_between(WORLD, model.FRAME_OF_LINK[link], samples.pose)
        to_world = samples.rotation @ from_base.as_matrix()
        for index, marker in offset_markers.items():
            if marker.link == link:
                positions[:, index] += to_world @ marker.scaled_offset(shape)
    return positions
