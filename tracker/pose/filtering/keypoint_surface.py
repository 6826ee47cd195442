"""One frame's keypoints as a cost surface over the 32 parameters, ready for `tracker.search`.

The surface holds the keypoints, the joint limits, self-collision and the weak resting posture.
The learned prior only proposes the first pose: in the cost it would erase the minima to be listed.

    problem = keypoint_problem(camera.to_rays(keypoints.pixels), keypoints.confidence)
    build_roadmap(problem.surface, [problem.start], key=problem.key, same=SAME)
"""

from dataclasses import dataclass, replace

import numpy as np

from tracker.arrays import Array
from tracker.body import bones
from tracker.body.kinematics import Pose, place
from tracker.body.model import DOF, PART_DOFS
from tracker.body.rig import Rig, Shape
from tracker.costs import frame_cost
from tracker.pose.filtering.initial_pose import pose_from_bones, single_frame_prior
from tracker.search import Surface

SAME = 0.15
"""Poses whose bone directions, taken together, differ by less than this are one pose."""


@dataclass(frozen=True)
class KeypointProblem:
    rig: Rig
    base: Array
    start: Array
    """All 32 parameters."""
    terms: frame_cost.Terms
    part: int | None = None
    """The one of bones.PARTS whose poses are asked for, or None for the whole body's."""

    @property
    def free(self) -> Array:
        """The parameters of the surface: a limb's own, or all, since a trunk that turns takes the limbs along."""
        return np.arange(DOF) if self.part is None or self.part == bones.TRUNK else PART_DOFS[self.part]

    @property
    def surface(self) -> Surface:
        if self.part is not None:
            return frame_cost.section(self.rig, Pose(self.base, self.start), self.terms, self.free)
        limbs = tuple(PART_DOFS[limb] for limb in bones.LIMBS)
        return replace(frame_cost.surface(self.rig, self.base, self.terms), blocks=limbs)

    def whole(self, values: Array) -> Array:
        """All 32 parameters, for a point of the surface."""
        x = self.start.copy()
        x[self.free] = values
        return x

    def key(self, values: Array) -> Array:
        """The directions of the bones that are asked for, flattened: what makes two poses the same to a viewer."""
        directions = bones.directions(place(self.rig, self.base, self.whole(values)).points)
        return (directions if self.part is None else directions[bones.bones_of(self.part)]).ravel()


def keypoint_problem(rays: Array, confidence: Array, shape: Shape | None = None) -> KeypointProblem:
    """`rays` (21, 2) and `confidence` (21,) are in the order of keypoints.NAMES."""
    rig = (shape or Shape()).rig
    directions = single_frame_prior(rays, confidence).likeliest()[0]
    pose = pose_from_bones(rig, directions, rays, confidence)
    weights = frame_cost.keypoint_weights(confidence, pose.distance)
    terms = frame_cost.Terms(keypoints=frame_cost.keypoint_matches(rig, rays, weights))
    return KeypointProblem(rig, base=pose.base, start=pose.x, terms=terms)
