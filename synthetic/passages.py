"""Walks that a camera follows, and walks on a belt."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from synthetic import athletics, stunts
from synthetic.mannequin import coco_points
from synthetic.performances import ACTOR
from synthetic.rooms import turn
from tracker.arrays import Array
from tracker.body import model
from tracker.body.kinematics import Pose, place
from tracker.geometry import Camera

FPS = 15
_TURNING = 0.8
"""Seconds that an about-turn takes."""


def walk(seconds: float, *, speed: float, heading: float, at: ArrayLike, on_belt: bool = False) -> list[Pose]:
    """Straight on from the spot `at`, as `stunts.staged` places it."""
    feat = athletics.gait(np.arange(round(FPS * seconds)) / FPS, speed=speed)
    feat.pose[:, 2] -= on_belt * speed * feat.time
    return stunts.staged(feat, heading=heading, at=at)


def to_and_fro(lap: float, *, speed: float, heading: float, middle: ArrayLike) -> list[Pose]:
    """There and back again through the spot `middle`, for `lap` seconds each way."""
    feat = athletics.gait(np.arange(round(2 * FPS * lap)) / FPS, speed=speed)
    angles = np.pi * np.clip((feat.time - lap) / _TURNING + 0.5, 0, 1)
    turns = Rotation.from_rotvec(np.outer(angles, (0, 1, 0))).as_matrix()
    moves = np.diff(feat.pose[:, model.POSITION], axis=0, prepend=feat.pose[:1, model.POSITION])
    feat.pose[:, model.POSITION] = feat.pose[0, model.POSITION] + np.einsum("tij,tj->ti", turns, moves).cumsum(axis=0)
    feat.pose[:, 2] -= feat.pose[:, 2].mean()
    return stunts.staged(feat._replace(rotation=turns @ feat.rotation), heading=heading, at=middle)


def panning(poses: Sequence[Pose], pitch: float) -> list[Array]:
    """The turns of a camera at the origin that keeps this person about in the middle."""
    x, _, z = np.transpose([pose.position for pose in poses])
    return [turn(yaw, pitch) for yaw in gaussian_filter1d(np.degrees(np.arctan2(x, z)), 3, mode="nearest")]


def seen_points(poses: Sequence[Pose], turns: Sequence[Array], camera: Camera) -> Array:
    """(T, 17, 3) exact COCO points from a camera at the origin, with a confidence of 0 outside the picture."""
    points = (place(ACTOR.shape.rig, *pose).points @ rotation for pose, rotation in zip(poses, turns, strict=True))
    return np.array([coco_points(own, camera) for own in points])
