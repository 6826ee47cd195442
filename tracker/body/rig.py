"""The body at one subject's size, as the arrays that kernels read."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.body import bones, model

FEATURES = (
    *bones.BONES,
    *("left_foot", "right_foot", "gaze", "crown"),
    *("pelvis", "left_heel", "right_heel", "left_toe", "right_toe"),
)
"""Vectors that are linear in the joints: first directions of about unit length, then positions."""
ROOT_FEATURE = FEATURES.index("pelvis")
SOLE_FEATURES = slice(ROOT_FEATURE + 1, len(FEATURES))

_OTHER_DIRECTIONS = (("left_heel", "left_toe"), ("right_heel", "right_toe"), ("head", "nose"), ("head", "head_top"))
_SPHERE_SHARE = 0.8
"""Collision spheres are thinner than the flesh, which gives way."""


class Rig(NamedTuple):
    offsets: Array
    """(32, 3) each frame's origin in its parent's frame."""
    points: Array
    """(joints + landmarks, 3) each point in its own frame."""
    features: Array
    """(features, joints) the weights that make FEATURES from the joints."""
    spheres: Array
    """(spheres, 5) frame, centre in that frame, radius."""


class Superquadrics(NamedTuple):
    """One row for each superquadric, whose own y axis runs from its end to its start."""

    centres: Array
    axes: Array
    """(parts, 3, 3) the superquadric's axes as columns, in its frame."""
    radii: Array
    """(parts, 3) along those axes."""


def _sphere_layout() -> tuple[Array, Array]:
    """Rows of (flesh, share across, share along), and the pairs of rows that may not overlap."""
    reach = np.linalg.norm((model.SURFACE_STARTS - model.SURFACE_ENDS).sum(1), axis=1) / 2
    rows = []
    for part in sorted({part for pair in model.COLLIDING for part in pair}):
        across, deep = model.SURFACE_RADII[part]
        radius = min(across, deep)
        count = int(np.clip(round(reach[part] / radius), 1, 4))
        along = np.linspace(-1, 1, count) * (1 - radius / reach[part]) if count > 1 else [0.0]
        sides = [radius / across - 1, 1 - radius / across] if across > 1.25 * deep else [0.0]
        rows += [(part, side, height) for height in along for side in sides]
    pairs = [(a, b) for a in range(len(rows)) for b in range(a) if (rows[b][0], rows[a][0]) in model.COLLIDING]
    return np.array(rows), np.array(pairs)


_SPHERES, SPHERE_PAIRS = _sphere_layout()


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
        starts, ends = self.dimensions @ model.SURFACE_STARTS, self.dimensions @ model.SURFACE_ENDS
        along = bones.unit(starts - ends)
        across = np.broadcast_to([1.0, 0.0, 0.0], along.shape)
        wide, deep = (model.SURFACE_RADII * self.girths[model.SURFACE_GIRTHS, None]).T
        radii = np.stack([wide, np.linalg.norm(starts - ends, axis=1) / 2, deep], 1)
        return Superquadrics((starts + ends) / 2, np.stack([across, along, np.cross(across, along)], 2), radii)

    @cached_property
    def rig(self) -> Rig:
        points = self.dimensions @ model.POINT_OFFSETS
        return Rig(self.dimensions @ model.SKELETON.offsets, points, self._features(), self._spheres())

    def _features(self) -> Array:
        joint = dict(zip(model.JOINTS, np.eye(len(model.JOINTS)), strict=True))
        limbs = np.pad(bones.FROM_JOINTS, ((0, 0), (0, len(joint) - 12)))
        vectors = np.vstack([limbs, [joint[end] - joint[start] for start, end in _OTHER_DIRECTIONS]])
        vectors /= np.linalg.norm(vectors @ self.rest_points[: len(joint)], axis=1, keepdims=True)
        return np.vstack([vectors, [joint[name] for name in FEATURES[ROOT_FEATURE:]]])

    def _spheres(self) -> Array:
        part = _SPHERES[:, 0].astype(int)
        centres, axes, radii = (array[part] for array in self.superquadrics)
        centres = centres + np.einsum("sij,sj->si", axes[:, :, :2], _SPHERES[:, 1:] * radii[:, :2])
        radius = _SPHERE_SHARE * radii[:, [0, 2]].min(1) * (1 + model.SURFACE_TAPER[part] * _SPHERES[:, 2])
        return np.column_stack([model.SURFACE_FRAMES[part], centres, radius])
