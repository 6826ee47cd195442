"""The body at one subject's size, as the arrays that kernels read."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import bones, masses, model

CONTACT_POINTS = (
    *(f"{side}_{joint}" for joint in ("heel", "toe", "wrist", "elbow", "knee") for side in ("left", "right")),
    *("seat", "back", "left_shoulder", "right_shoulder", "head"),
)
"""Where the body can meet a surface."""
FEATURES = (
    *bones.BONES,
    *("left_foot", "right_foot", "gaze", "crown"),
    *("pelvis", "centre_of_mass", *CONTACT_POINTS),
)
"""Vectors that are linear in the joints: first directions of about unit length, then positions."""
ROOT_FEATURE = FEATURES.index("pelvis")
CENTRE_FEATURE = FEATURES.index("centre_of_mass")
CONTACT_FEATURES = slice(CENTRE_FEATURE + 1, len(FEATURES))

_OTHER_DIRECTIONS = (("left_heel", "left_toe"), ("right_heel", "right_toe"), ("head", "nose"), ("head", "head_top"))
_SPHERE_SHARE = 0.8
"""Collision spheres are thinner than their superquadric, because soft tissue gives way."""
_MOST_SPHERES = 4
"""Along one superquadric. The pairs to test grow with the square of this."""
_FLAT = 1.25
"""A superquadric this many times as wide as deep gets two rows of spheres, since one would miss its sides."""


class Rig(NamedTuple):
    offsets: Array
    """(32, 3) each frame's origin in its parent's frame."""
    points: Array
    """(joints + landmarks, 3) each point in its own frame."""
    features: Array
    """(features, joints) the weights that make FEATURES from the joints."""
    sphere_centres: Array
    """(spheres, 3) of the collision spheres, each in its one of SPHERE_FRAMES."""
    sphere_radii: Array


class Superquadrics(NamedTuple):
    """One row for each superquadric, whose own y axis runs from its end to its start."""

    centres: Array
    axes: Array
    """(parts, 3, 3) the superquadric's axes as columns, in its frame."""
    radii: Array
    """(parts, 3) along those axes."""


class _Sphere(NamedTuple):
    """A collision sphere's place in a superquadric, in shares of the radii."""

    part: int
    across: float
    along: float


def _sphere_layout() -> list[_Sphere]:
    half_lengths = np.linalg.norm((model.SURFACE_STARTS - model.SURFACE_ENDS).sum(axis=1), axis=1) / 2
    spheres = []
    for part in sorted({part for pair in model.COLLIDING for part in pair}):
        wide, deep = model.SURFACE_RADII[part]
        radius = min(wide, deep)
        count = int(np.clip(round(half_lengths[part] / radius), 1, _MOST_SPHERES))
        heights = np.linspace(-1, 1, count) * (1 - radius / half_lengths[part]) if count > 1 else [0.0]
        sides = [radius / wide - 1, 1 - radius / wide] if wide > _FLAT * deep else [0.0]
        spheres += [_Sphere(part, across=side, along=height) for height in heights for side in sides]
    return spheres


_SPHERES = _sphere_layout()
_SPHERE_PARTS = np.array([sphere.part for sphere in _SPHERES])
_SPHERE_PLACES = np.array([(sphere.across, sphere.along) for sphere in _SPHERES])
SPHERE_FRAMES = model.SURFACE_FRAMES[_SPHERE_PARTS]
SPHERE_PAIRS = np.array(
    [
        (first, second)
        for first in range(len(_SPHERES))
        for second in range(first)
        if (_SPHERES[second].part, _SPHERES[first].part) in model.COLLIDING
    ]
)
"""The spheres that may not overlap."""


@dataclass(frozen=True, eq=False)
class Shape:
    """A subject's proportions, as multiples of the model's."""

    dimensions: Array = field(default_factory=lambda: np.ones(len(model.DIMENSIONS)))
    girths: Array = field(default_factory=lambda: np.ones(len(model.GIRTHS)))

    def scaled(self, factor: float) -> "Shape":
        return Shape(self.dimensions * factor, self.girths * factor)

    @cached_property
    def rest_points(self) -> Array:
        """The joints and landmarks of the upright body, from its mid-hip."""
        origins = self.dimensions @ model.SKELETON.offsets
        for frame, parent in enumerate(model.SKELETON.parents[1:], 1):
            origins[frame] += origins[parent]
        return origins[model.POINT_FRAMES] + self.dimensions @ model.POINT_OFFSETS

    @property
    def height(self) -> float:
        return float(np.ptp(self.rest_points[: model.FIRST_LANDMARK, 1]))

    @cached_property
    def superquadrics(self) -> Superquadrics:
        starts = self.dimensions @ model.SURFACE_STARTS
        ends = self.dimensions @ model.SURFACE_ENDS
        along = bones.unit(starts - ends)
        across = np.broadcast_to([1.0, 0.0, 0.0], along.shape)
        wide, deep = (model.SURFACE_RADII * self.girths[model.SURFACE_GIRTHS, None]).T
        return Superquadrics(
            centres=(starts + ends) / 2,
            axes=np.stack([across, along, np.cross(across, along)], axis=2),
            radii=np.stack([wide, np.linalg.norm(starts - ends, axis=1) / 2, deep], axis=1),
        )

    @cached_property
    def rig(self) -> Rig:
        sphere_centres, sphere_radii = self._spheres()
        return Rig(
            offsets=self.dimensions @ model.SKELETON.offsets,
            points=self.dimensions @ model.POINT_OFFSETS,
            features=self._features(),
            sphere_centres=sphere_centres,
            sphere_radii=sphere_radii,
        )

    def _features(self) -> Array:
        joint = dict(zip(model.JOINTS, np.eye(len(model.JOINTS)), strict=True))
        limbs = np.pad(bones.FROM_JOINTS, ((0, 0), (0, len(joint) - bones.LIMB_JOINTS)))
        vectors = np.vstack([limbs, [joint[end] - joint[start] for start, end in _OTHER_DIRECTIONS]])
        vectors /= np.linalg.norm(vectors @ self.rest_points[: len(joint)], axis=1, keepdims=True)
        places = joint | {
            "centre_of_mass": masses.CENTRE_WEIGHTS,
            "seat": joint["pelvis"],
            "back": (joint["waist"] + joint["neck"]) / 2,
        }
        return np.vstack([vectors, [places[name] for name in FEATURES[ROOT_FEATURE:]]])

    def _spheres(self) -> tuple[Array, Array]:
        centres, axes, radii = (array[_SPHERE_PARTS] for array in self.superquadrics)
        shifts = np.einsum("sij,sj->si", axes[:, :, :2], _SPHERE_PLACES * radii[:, :2])
        wide, _, deep = radii.T
        _, along = _SPHERE_PLACES.T
        widening = 1 + model.SURFACE_TAPER[_SPHERE_PARTS] * along
        return np.ascontiguousarray(centres + shifts), _SPHERE_SHARE * np.minimum(wide, deep) * widening
