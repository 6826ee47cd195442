"""The body as animation programs want it: a tree of named bones, each with a place at rest and a rotation."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from tracker.arrays import Array
from tracker.body.kinematics import Placement, Pose, place
from tracker.body.model import DOF, FRAME_OF_LINK, JOINTS, POINT_FRAMES, SKELETON
from tracker.body.rig import Shape
from tracker.exports.links import WORLD, rotation_between

ROOT = -1
"""The parent of the first bone."""


class Bone(NamedTuple):
    name: str
    parent: int
    """A position among the bones, or ROOT."""
    frame: int
    """The frame of the body model that the bone moves with."""
    head: Array
    """Where the bone starts at rest, in metres from the mid-hip."""
    axes: Array = np.eye(3)
    """Its own axes at rest, as columns, for the formats that store them."""


@dataclass(frozen=True, eq=False)
class Armature:
    bones: list[Bone]
    """Depth first."""
    shape: Shape
    rest: Pose
    """Upright and facing +Z, with the mid-hip at the origin."""

    @cached_property
    def _at_rest(self) -> Placement:
        return place(self.shape.rig, *self.rest)

    def children(self, index: int) -> list[int]:
        return [child for child, bone in enumerate(self.bones) if bone.parent == index]

    def offset(self, bone: Bone) -> Array:
        """From the parent's head to this bone's, at rest."""
        return bone.head if bone.parent == ROOT else bone.head - self.bones[bone.parent].head

    def is_fixed(self, bone: Bone) -> bool:
        """Whether the bone only follows its parent."""
        return bone.parent != ROOT and bone.frame == self.bones[bone.parent].frame

    def rotations(self, bone: Bone, pelvis: Array, poses: Array) -> Rotation:
        """How the bone has turned from rest against its parent, in the rest pose's world axes.

        `pelvis` (N, 3, 3) and `poses` (N, 32) are a take's.
        """
        at_rest = self._at_rest.rotations
        if bone.parent == ROOT:
            turned = Rotation.from_matrix(pelvis) * rotation_between(WORLD, bone.frame, poses)
        else:
            above = self.bones[bone.parent].frame
            turned = Rotation.from_matrix(at_rest[above]) * rotation_between(above, bone.frame, poses)
        return turned * Rotation.from_matrix(at_rest[bone.frame]).inv()


def _parent_link(frame: int) -> int:
    """The frame of the link that carries the link which ends in this frame, or WORLD."""
    parent = int(SKELETON.parents[frame])
    return parent if parent == WORLD or parent in FRAME_OF_LINK.values() else _parent_link(parent)


def joint_armature(shape: Shape) -> Armature:
    """A bone for each reported joint, under its name, and one for each link that starts at none. The arms hang."""
    rest = Pose(np.eye(3), np.zeros(DOF))
    placement = place(shape.rig, *rest)
    bones: list[Bone] = []

    def visit(link: str, parent: int) -> None:
        frame = FRAME_OF_LINK[link]
        origin = placement.origins[frame]
        carried = {name: placement.points[joint] for joint, name in enumerate(JOINTS) if POINT_FRAMES[joint] == frame}
        name = next((name for name, point in carried.items() if np.allclose(point, origin)), link)
        own = len(bones)
        bones.append(Bone(name, parent, frame, origin))
        bones.extend(Bone(other, own, frame, point) for other, point in carried.items() if other != name)
        for child, child_frame in FRAME_OF_LINK.items():
            if _parent_link(child_frame) == frame:
                visit(child, own)

    visit("pelvis", ROOT)
    return Armature(bones, shape, rest)
