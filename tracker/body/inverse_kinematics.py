"""Inverse kinematics in closed form: a pose whose bones point roughly as asked, to start a fit from."""

import numpy as np

from tracker.arrays import Array
from tracker.body.bones import BONES, LIMBS, PART_START, TRUNK, unit
from tracker.body.kinematics import place_all
from tracker.body.model import ANGLES, FIRST_LANDMARK, FRAME_OF_LINK, LANDMARK_ERRORS, PART_DOFS, POSITION, SKELETON
from tracker.body.rig import Rig

_DOWN = np.array([0.0, -1.0, 0.0])
_SWUNG = np.cross(SKELETON.axes, _DOWN)
"""(32, 3) where a hanging bone points after a quarter turn about each axis."""
_TWISTED = np.cross(SKELETON.axes[:, None], _SWUNG)
"""(32, 32, 3) where that direction, the second index, goes when it turns about the axis of the first."""
_STRAIGHT = 0.1
"""Below about this sine of its bend, a limb says little about its twist."""
_NEAREST = 0.3
"""Metres. No landmark is put nearer to the camera, whatever the keypoints say."""
_LEAST_CONFIDENCE = 1e-9
"""Added to each, so that a frame with no confident keypoint still has a solution."""


def _axes(left: Array, up: Array) -> Array:
    """(N, 3, 3) with the columns left, up and forward. `left` is kept exactly."""
    left = unit(left)
    forward = unit(np.cross(left, up))
    return np.stack([left, np.cross(forward, left), forward], axis=-1)


def _within(rotations: Array, vectors: Array) -> Array:
    return np.einsum("nij,ni->nj", rotations, vectors)


def _clip(xs: Array) -> None:
    np.clip(xs, SKELETON.lower, SKELETON.upper, out=xs)


def solve_trunk(xs: Array, directions: Array) -> Array:
    """Set the trunk's angles in `xs` (N, 32) from `directions` (N, 11, 3), and return the bases (N, 3, 3)."""
    spine = directions[:, BONES.index("spine")]
    pelvis = _axes(left=directions[:, BONES.index("hips")], up=spine)
    shoulders = unit(directions[:, BONES.index("shoulders")])
    left, up, forward = _within(pelvis, shoulders).T
    xs[:, PART_DOFS[TRUNK][ANGLES]] = 0
    xs[:, SKELETON.names.index("trunk_bend")] = np.arcsin(np.clip(up, -1, 1))
    xs[:, SKELETON.names.index("trunk_rotation")] = np.arctan2(-forward, left)
    _clip(xs)
    return np.ascontiguousarray(pelvis)


def solve_limb(rig: Rig, bases: Array, xs: Array, part: int, directions: Array) -> None:
    """Set one limb's swing, twist and bend in `xs`, within their limits."""
    upper_bone = PART_START[part]
    twist = FRAME_OF_LINK[BONES[upper_bone]]
    sweep = SKELETON.parents[twist]
    lift = SKELETON.parents[sweep]
    hinge = FRAME_OF_LINK[BONES[upper_bone + 1]]

    def bone_in_frame(bone: int, frame: int) -> Array:
        _, rotations = place_all(rig, bases, xs)
        return _within(rotations[:, frame], unit(directions[:, bone]))

    upper = bone_in_frame(upper_bone, SKELETON.parents[lift])
    middle = (SKELETON.lower[lift] + SKELETON.upper[lift]) / 2
    angle = np.arctan2(upper @ _SWUNG[lift], upper @ _DOWN)
    xs[:, lift] = (angle - middle + np.pi) % (2 * np.pi) + middle - np.pi
    xs[:, sweep] = np.arcsin(np.clip(upper @ _SWUNG[sweep], -1, 1))
    _clip(xs)

    lower = bone_in_frame(upper_bone + 1, sweep)
    ahead = lower @ _SWUNG[hinge]
    aside = lower @ _TWISTED[twist, hinge]
    sine = np.hypot(ahead, aside)
    angle = np.clip(np.arctan2(aside, ahead), SKELETON.lower[twist], SKELETON.upper[twist])
    trust = np.clip(ahead * np.cos(angle) + aside * np.sin(angle), 0, sine) ** 2
    xs[:, twist] = SKELETON.rest[twist] + (angle - SKELETON.rest[twist]) * trust / (trust + _STRAIGHT**2)
    xs[:, hinge] = np.arctan2(np.abs(ahead * np.cos(xs[:, twist]) + aside * np.sin(xs[:, twist])), lower @ _DOWN)
    _clip(xs)


def solve_pose(rig: Rig, directions: Array) -> tuple[Array, Array]:
    """Bases and poses, with the mid-hip at the origin, for bone directions (N, 11, 3)."""
    xs = np.tile(SKELETON.rest, (len(directions), 1))
    bases = solve_trunk(xs, directions)
    for part in LIMBS:
        solve_limb(rig, bases, xs, part, directions)
    return bases, xs


def positions(offsets: Array, rays: Array, confidence: Array) -> Array:
    """Mid-hips (N, 3) that put landmarks `offsets` (N, 21, 3) nearest to their rays, by linear least squares."""
    weights = (confidence + _LEAST_CONFIDENCE) / LANDMARK_ERRORS**2
    weights = (weights / weights.sum(axis=1, keepdims=True))[..., None]
    across = offsets[..., :2] - rays * offsets[..., 2:]
    mean_ray = (weights * rays).sum(axis=1)
    mean_across = (weights * across).sum(axis=1)
    spread = rays - mean_ray[:, None]
    covariance = (weights * spread * across).sum(axis=(1, 2))
    variance = np.maximum((weights * spread**2).sum(axis=(1, 2)), 1e-10)
    least_depth = _NEAREST - offsets[..., 2].min(axis=1)
    depth = np.maximum(covariance / variance, least_depth)[:, None]
    return np.hstack([mean_ray * depth - mean_across, depth])


def stand(rig: Rig, bases: Array, xs: Array, rays: Array, confidence: Array) -> None:
    """Move poses `xs` (N, 32) to where their keypoints are."""
    xs[:, POSITION] = 0
    points, _ = place_all(rig, bases, xs)
    xs[:, POSITION] = positions(points[:, FIRST_LANDMARK:], rays, confidence)
