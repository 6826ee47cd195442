"""One frame's keypoints as a cost surface over the 32 parameters, ready for `tracker.search`.

The surface holds the keypoints, the joint limits, self-collision and the weak resting posture.
The learned prior only proposes the first pose: in the cost it would erase the minima to be listed.

    problem = keypoint_problem(camera.to_rays(keypoints.pixels), keypoints.confidence)
    build_roadmap(problem.surface, [problem.start], key=problem.key, same=SAME)
"""

from dataclasses import dataclass, replace

from tracker.arrays import Array
from tracker.body import bones
from tracker.body.kinematics import place
from tracker.body.model import PART_DOFS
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
    terms: frame_cost.Terms

    @property
    def surface(self) -> Surface:
        limbs = tuple(PART_DOFS[limb] for limb in bones.LIMBS)
        return replace(frame_cost.surface(self.rig, self.base, self.terms), blocks=limbs)

    def key(self, x: Array) -> Array:
        """The bone directions, flattened: what makes two poses the same to a viewer."""
        return bones.directions(place(self.rig, self.base, x).points).ravel()


def keypoint_problem(rays: Array, confidence: Array, shape: Shape | None = None) -> KeypointProblem:
    """`rays` (21, 2) and `confidence` (21,) are in the order of keypoints.NAMES."""
    rig = (shape or Shape()).rig
    directions = single_frame_prior(rays, confidence).likeliest()[0]
    pose = pose_from_bones(rig, directions, rays, confidence)
    weights = frame_cost.keypoint_weights(confidence, pose.distance)
    terms = frame_cost.Terms(keypoints=frame_cost.keypoint_matches(rig, rays, weights))
    return KeypointProblem(rig, base=pose.base, start=pose.x, terms=terms)
