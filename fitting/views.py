"""Training examples for the lifting network: motion capture as a keypoint detector would report it."""

from typing import NamedTuple

import numpy as np
from mocap import RATE, Motion, chest_axes
from scipy.spatial.transform import Rotation

from tracker.arrays import Array
from tracker.body.bones import unit
from tracker.priors.network_input import CONTEXT, POINTS, encode

# Hips, shoulders, spine, upper arm, forearm, thigh, shank, foot, neck: metres, and their log spread.
# The spread covers both people's builds and detectors' habits.
_LENGTHS = np.array([0.195, 0.35, 0.49, 0.28, 0.225, 0.41, 0.41, 0.16, 0.21])
_LENGTH_SPREAD = np.array([0.13, 0.08, 0.06, 0.06, 0.12, 0.05, 0.06, 0.15, 0.15])
_LENGTH_OF_VECTOR = [0, 1, 2, 3, 4, 3, 4, 5, 6, 5, 6, 7, 7, 8]
_WOBBLE = np.radians([3, 3, 2.5, 8, 10, 8, 10, 2.5, 2.5, 2.5, 2.5, 10, 10, 8])
_NOISE_OF_POINT = np.array([1, 1, 1, 1, 1, 1, 1.3, 1.3, 1, 1, 1, 1, 1.3, 1.3, 1, 1], np.float32)
_LEGS, _HIPS, _EXTRAS = [8, 9, 10, 11, 12, 13], [6, 7], [12, 13, 14, 15]


class Examples(NamedTuple):
    inputs: Array
    bones: Array
    """(N, 11, 3) unit directions in the view's axes."""
    up: Array
    contact: Array


def _normal(random: np.random.Generator, *shape: int) -> Array:
    return random.standard_normal(shape, np.float32)


def _windows(motion: Motion, count: int, random: np.random.Generator) -> tuple[Array, Array]:
    """Frames (N, 9) around random moments, played at random speeds, and which of them exist."""
    now = random.choice(len(motion.chance), count, p=motion.chance)
    speed = np.where(random.random(count) < 0.2, random.uniform(0, 0.7, count), random.uniform(0.7, 1.3, count))
    speed *= np.where(random.random(count) < 0.1, -1, 1)
    frames = now[:, None] + np.rint(RATE * speed[:, None] * CONTEXT).astype(int)
    inside = np.clip(frames, motion.first[now, None], motion.last[now, None])
    return inside, inside == frames


def _poses(motion: Motion, frames: Array, random: np.random.Generator, varied: bool) -> Array:
    """Bone vectors (N, 9, 14, 3), widened beyond the captured ones with others' arms and steady offsets."""
    vectors = motion.vectors[frames]
    if not varied:
        return vectors
    count = len(frames)
    for arms, share in ((slice(3, 7), 0.25), (slice(3, 5), 0.06), (slice(5, 7), 0.06)):
        rows = np.flatnonzero(random.random(count) < share)
        other = motion.vectors[_windows(motion, len(rows), random)[0]]
        vectors[rows, :, arms] = other[:, :, arms] @ chest_axes(other).swapaxes(-1, -2) @ chest_axes(vectors[rows])
    amount = random.exponential(0.7, (count, 1, 1, 1)) * _WOBBLE[:, None]
    stretch = np.linalg.norm(vectors, axis=-1, keepdims=True)
    return stretch * unit(vectors + (amount * _normal(random, count, 1, 14, 3)).astype(np.float32))


def _points(vectors: Array, random: np.random.Generator) -> Array:
    """The network's sixteen points (N, 9, 16, 3), from the mid-hip, on bodies of random proportions."""
    count = len(vectors)
    lengths = (_LENGTHS * np.exp(_LENGTH_SPREAD * _normal(random, count, 9))).astype(np.float32)
    bone = np.moveaxis(vectors * lengths[:, None, _LENGTH_OF_VECTOR, None], 2, 0)
    hips, shoulders = np.stack([bone[0], -bone[0]]) / 2, bone[2] + np.stack([bone[1], -bone[1]]) / 2
    elbows, knees = shoulders + bone[[3, 5]], hips + bone[[7, 9]]
    wrists, ankles = elbows + bone[[4, 6]], knees + bone[[8, 10]]
    head = bone[2] + bone[13]
    # The capture has no face, so the nose points roughly where the chest does.
    gaze = unit(np.cross(vectors[:, :, 1], vectors[:, :, 13]) + 0.35 * _normal(random, count, 1, 3))
    points = [shoulders, elbows, wrists, hips, knees, ankles, ankles + bone[11:13], [head], [head + 0.11 * gaze]]
    return np.moveaxis(np.concatenate(points), 0, 2)


def _seen(exists: Array, random: np.random.Generator, varied: bool) -> Array:
    count = len(exists)

    def some(share: float) -> Array:
        return random.random(count) < share

    seen = np.repeat(exists[:, :, None], POINTS, 2)
    if not varied:
        seen[:, :, _EXTRAS] = False
        return seen
    seen[some(0.08), 1:] = False
    seen[np.ix_(some(0.2), CONTEXT > 0)] = False
    hidden = random.random((count, POINTS)) < 0.12 * some(0.25)[:, None]
    for points, share in ((_EXTRAS, 0.3), ([12, 13], 0.2), (_LEGS[2:], 0.03), (_LEGS, 0.04), (_LEGS + _HIPS, 0.04)):
        hidden[np.ix_(some(share), points)] = True
    for arm in ([2, 4], [3, 5]):
        hidden[np.ix_(some(0.05), arm)] = True
    return seen & ~hidden[:, None]


def draw(motion: Motion, count: int, random: np.random.Generator, varied: bool = True) -> Examples:
    """Random examples. Without `varied`: captured poses, twelve joints, light noise, the vertical unknown."""
    frames, exists = _windows(motion, count, random)
    vectors = _poses(motion, frames, random, varied)
    travel = motion.root[frames] - motion.root[frames[:, :1]]
    moving = (random.random((count, 1, 1)) < 0.1) & varied
    travel = np.where(moving, 0.5 * CONTEXT[:, None] * _normal(random, count, 1, 3), travel).astype(np.float32)
    points = _points(vectors, random) + travel[:, :, None]

    steep = random.random(count) < 0.35
    pitch = np.where(steep, random.uniform(-20, 50, count), random.normal(6, 8, count))
    roll = random.normal(0, np.where(random.random(count) < 0.3, 16, 4))
    angles = np.stack([random.uniform(0, 360, count), pitch + 180, roll], 1)
    turn = Rotation.from_euler("yxz", angles, degrees=True).as_matrix().astype(np.float32)
    points = (points.reshape(count, -1, 3) @ turn.swapaxes(1, 2)).reshape(points.shape)

    # A detector's error: a bias that stays, a drift that changes over a second, and jitter.
    level = np.exp(random.uniform(np.log(0.003), np.log(0.028), count)) if varied else np.full(count, 0.007)
    flat = (count, 1, POINTS, 2)
    noise = 0.8 * _normal(random, *flat) + 0.7 * CONTEXT[:, None, None].astype(np.float32) * _normal(random, *flat)
    noise *= np.where(random.random((count, 1, POINTS, 1)) < 0.015 * varied, 4, 1).astype(np.float32)
    noise = noise + 0.4 * _normal(random, count, len(CONTEXT), POINTS, 2)
    noise *= (level[:, None, None, None] * _NOISE_OF_POINT[:, None]).astype(np.float32)
    distance = np.exp(random.uniform(np.log(1.7), np.log(9), (count, 1, 1, 1)))
    rays = (points[..., :2] + noise) / np.maximum(points[..., 2:] + distance, 0.4)
    rays *= np.exp(0.15 * _normal(random, count, 1, 1, 1))  # The focal length is often a guess.

    up, seen = turn[:, :, 1], _seen(exists, random, varied)
    told = unit(up + 0.04 * _normal(random, count, 3)) * (random.random((count, 1)) < 0.5 * varied)
    inputs, views = encode(rays, seen, told.astype(float))
    to_view = views @ turn
    bones = unit(vectors[:, 0, :11]) @ to_view.swapaxes(1, 2)
    targets = (bones, to_view[:, :, 1], motion.contact[frames[:, 0]])
    return Examples(inputs, *(target.astype(np.float32) for target in targets))
