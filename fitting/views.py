"""Training examples for the prior's network: motion capture as a keypoint detector would report it."""

from typing import NamedTuple

import numpy as np
from exercises import RATE
from mocap import ARMS, FEET, LEGS, NECK, SHOULDERS, SPINE, Motions, chest_axes
from scipy.spatial.transform import Rotation

from synthetic.seen_motion import ERROR_MEMORIES
from tracker.arrays import Array
from tracker.priors.network_input import CONTEXT, POINTS, encode

_LENGTHS = np.array([0.195, 0.35, 0.49, 0.28, 0.235, 0.41, 0.41, 0.16, 0.21])
"""Metres: hips, shoulders, spine, upper arm, forearm, thigh, shank, foot, neck."""
_LENGTH_SPREAD = np.array([0.13, 0.09, 0.07, 0.07, 0.11, 0.06, 0.06, 0.15, 0.15])
"""Of their logarithms. It covers both people's builds and detectors' habits."""
_CHILD = np.array([1.0, 1.0, 1.05, 0.9, 0.92, 0.85, 0.85, 1.0, 1.3])
"""A small child's proportions against an adult's of the same size: short limbs and a large head."""
_LENGTH_OF_VECTOR = [0, 1, 2, 3, 4, 3, 4, 5, 6, 5, 6, 7, 7, 8]
_WOBBLE = np.radians([3, 3, 2.5, 8, 10, 8, 10, 2.5, 2.5, 2.5, 2.5, 10, 10, 8])
"""A steady offset of each vector, for habits that the captured subjects do not have."""
_BLENDED, _BLENDS = 0.4, (-0.3, 0.45)
"""The share of the motions that are blended with another, and by how much."""
_ODD_BUILDS, _ODDNESS = 0.08, 2.2
"""The share of the bodies whose lengths spread so many times as far, as another laboratory's joints may."""
_NOISE_OF_POINT = np.array([1, 1, 1, 1, 1, 1, 1.4, 1.4, 1, 1, 1, 1, 1.3, 1.3, 1, 1], np.float32)
_LEGS, _HIPS, _TOES, _EXTRAS = [8, 9, 10, 11, 12, 13], [6, 7], [12, 13], [12, 13, 14, 15]
_LIMBS = ([2, 4], [3, 5], [8, 10, 12], [9, 11, 13])
_LOCKED, _MOST_LOCKING = 0.3, np.radians(30)
"""The share of the motions whose elbows, or knees, bend less than was captured, and by how much at most. Captured
skeletons seldom straighten fully."""
_LEVELS = (0.004, 0.035)
"""Metres: a detector's standard error on each axis, from exact labels to BlazePose on ordinary footage."""
_MOST_JITTER = 2.0
"""The width of its uniform distribution, in standard errors."""


class Examples(NamedTuple):
    inputs: Array
    bones: Array
    """(N, 11, 3) unit directions in the view's axes."""
    up: Array
    contact: Array


class Views(NamedTuple):
    """What a detector reports of N moments, and the truth."""

    rays: Array
    seen: Array
    doubt: Array
    told_up: Array
    """The four arguments of network_input.encode."""
    bones: Array
    up: Array
    """In camera axes."""
    contact: Array
    scale: Array
    """(N,) from rays to metres at the person."""


def _normal(random: np.random.Generator, *shape: int) -> Array:
    return random.standard_normal(shape, np.float32)


def _unit(vectors: Array) -> Array:
    return vectors / np.sqrt(np.einsum("...i,...i->...", vectors, vectors) + 1e-12)[..., None]


def _windows(motions: Motions, count: int, random: np.random.Generator) -> tuple[Array, Array]:
    """Frames (N, 9) around random moments, played at random speeds and now and then backward, and which exist."""
    now = random.choice(len(motions.chance), count, p=motions.chance)
    slow = random.random(count) < 0.2
    speed = np.where(slow, random.uniform(0, 0.7, count), random.uniform(0.7, 1.3, count))
    speed *= np.where(random.random(count) < 0.1, -1, 1)
    frames = now[:, None] + np.rint(RATE * speed[:, None] * CONTEXT).astype(int)
    inside = np.clip(frames, motions.first[now, None], motions.last[now, None])
    return inside, inside == frames


def _blended(vectors: Array, others: Array, random: np.random.Generator) -> Array:
    """Motions (N, 9, 14, 3) drawn toward others or pushed away from them, once those face the same way."""
    own, other = (np.arctan2(*motion[:, 0, :SPINE].sum(axis=1)[:, [2, 0]].T) for motion in (vectors, others))
    turns = Rotation.from_euler("y", (other - own)[:, None]).as_matrix().astype(np.float32)
    shares = random.uniform(*_BLENDS, (len(vectors), 1, 1, 1)).astype(np.float32)
    return vectors + shares * (others @ turns.swapaxes(1, 2)[:, None] - vectors)


def _locked(limbs: Array, radians: Array) -> Array:
    """A pair of limbs' bones (N, 9, 4, 3), each limb straightened by up to so many `radians` (N,)."""
    upper, lower = limbs[:, :, 0::2], limbs[:, :, 1::2]
    bend = np.arccos((upper * lower).sum(axis=-1, keepdims=True).clip(-1, 1)) + 1e-6
    half = (bend - radians[:, None, None, None]).clip(0) / 2
    along, across = np.cos(half) * _unit(upper + lower), np.sin(half) * _unit(upper - lower)
    return np.stack([along + across, along - across], axis=3).reshape(limbs.shape)


def _poses(motions: Motions, frames: Array, random: np.random.Generator) -> Array:
    """Bone vectors (N, 9, 14, 3), widened beyond the captured ones with others' arms, blends and steady offsets."""
    vectors = motions.vectors[frames]
    count = len(frames)
    for arms, share in ((ARMS, 0.25), (slice(3, 5), 0.06), (slice(5, 7), 0.06)):
        rows = np.flatnonzero(random.random(count) < share)
        other = motions.vectors[_windows(motions, len(rows), random)[0]]
        vectors[rows, :, arms] = other[:, :, arms] @ (chest_axes(other).swapaxes(-1, -2) @ chest_axes(vectors[rows]))
    amount = random.exponential(0.7, (count, 1, 1, 1)) * _WOBBLE[:, None]
    stretch = np.linalg.norm(vectors[:, :, SPINE], axis=-1, keepdims=True)
    rows = np.flatnonzero(random.random(count) < _BLENDED)
    vectors[rows] = _unit(_blended(vectors[rows], motions.vectors[_windows(motions, len(rows), random)[0]], random))
    vectors = _unit(vectors + (amount * _normal(random, count, 1, 14, 3)).astype(np.float32))
    vectors[:, :, SPINE] *= stretch
    for limbs in (ARMS, LEGS):
        rows = np.flatnonzero(random.random(count) < _LOCKED)
        most = _MOST_LOCKING if limbs is ARMS else _MOST_LOCKING / 2
        vectors[rows, :, limbs] = _locked(vectors[rows, :, limbs], random.uniform(0, most, len(rows)))
    return vectors


def _points(vectors: Array, random: np.random.Generator, *, odd: bool) -> Array:
    """The network's sixteen points (N, 9, 16, 3), from the mid-hip, on bodies of random proportions."""
    count = len(vectors)
    youth = random.random((count, 1)) * (random.random((count, 1)) < 0.08)
    spread = _LENGTH_SPREAD * np.where(random.random((count, 1)) < _ODD_BUILDS * odd, _ODDNESS, 1)
    lengths = _LENGTHS * _CHILD**youth * np.exp(spread * _normal(random, count, len(_LENGTHS)))
    bone = np.moveaxis(vectors * lengths.astype(np.float32)[:, None, _LENGTH_OF_VECTOR, None], 2, 0)
    hips = np.stack([bone[0], -bone[0]]) / 2
    shoulders = bone[SPINE] + np.stack([bone[SHOULDERS], -bone[SHOULDERS]]) / 2
    elbows = shoulders + bone[[3, 5]]
    wrists = elbows + bone[[4, 6]]
    knees = hips + bone[[7, 9]]
    ankles = knees + bone[[8, 10]]
    head = bone[SPINE] + bone[NECK]
    # The capture has no face, so the nose points roughly where the chest does.
    gaze = _unit(np.cross(vectors[:, :, SHOULDERS], vectors[:, :, NECK]) + 0.35 * _normal(random, count, 1, 3))
    points = [shoulders, elbows, wrists, hips, knees, ankles, ankles + bone[FEET], [head], [head + 0.11 * gaze]]
    return np.moveaxis(np.concatenate(points), 0, 2)


def _seen(exists: Array, random: np.random.Generator) -> Array:
    """(N, 9, 16) for photographs, live runs, sparse layouts, close-ups and hidden limbs."""
    count = len(exists)

    def some(share: float) -> Array:
        return random.random(count) < share

    seen = np.repeat(exists[:, :, None], POINTS, 2)
    seen[some(0.08), 1:] = False
    seen[np.ix_(some(0.12), CONTEXT > 0)] = False
    hidden = random.random((count, POINTS)) < 0.12 * some(0.15)[:, None]
    for points, share in ((_EXTRAS, 0.3), (_TOES, 0.15), (_LEGS[2:], 0.03), (_LEGS, 0.03), (_LEGS + _HIPS, 0.03)):
        hidden[np.ix_(some(share), points)] = True
    for limb, share in zip(_LIMBS, (0.05, 0.05, 0.015, 0.015), strict=True):
        hidden[np.ix_(some(share), limb)] = True
    return seen & ~hidden[:, None]


def _doubts(count: int, random: np.random.Generator) -> Array:
    """(N, 16) metres by which a detector misses points that it sees badly: stray ones, and whole limbs."""
    size = np.exp(random.uniform(np.log(0.01), np.log(0.14), (count, POINTS)))
    doubt = size * (random.random((count, POINTS)) < 0.3 * (random.random((count, 1)) < 0.4))
    for limb in _LIMBS:
        rows = np.flatnonzero(random.random(count) < 0.1)
        doubt[np.ix_(rows, limb)] = size[rows, limb[0], None] * random.uniform(0.6, 1.4, (len(rows), len(limb)))
    return doubt


def _errors(level: Array, random: np.random.Generator) -> Array:
    """(N, 9, 16, 2) metres, for standard errors `level` (N, 16): a part that wanders, and jitter.

    A track may have been smoothed, so the network must not take a lack of jitter for a lack of error.
    """
    count = len(level)
    lags = np.abs(CONTEXT[:, None] - CONTEXT)
    covariance = sum(share * np.exp(-lags / memory) for share, memory in ERROR_MEMORIES)
    noise = np.linalg.cholesky(covariance).astype(np.float32) @ _normal(random, count, len(CONTEXT), 2 * POINTS)
    noise = noise.reshape(count, len(CONTEXT), POINTS, 2)
    noise *= np.where(random.random((count, 1, POINTS, 1)) < 0.015, 4, 1).astype(np.float32)
    jitter = random.random(noise.shape, np.float32) - np.float32(0.5)
    shaking = (random.random((count, 1, 1, 1)) ** 2 * _MOST_JITTER).astype(np.float32)
    return (np.float32(0.9) * noise + shaking * jitter) * level.astype(np.float32)[:, None, :, None]


def _cameras(count: int, random: np.random.Generator) -> Array:
    """(N, 3, 3) from the room's axes to a camera's: mostly level, some high, low or rolled any way."""
    steep = random.random(count) < 0.35
    pitch = np.where(steep, random.uniform(-25, 55, count), random.normal(6, 8, count))
    roll = random.normal(0, np.where(random.random(count) < 0.3, 16, 4))
    roll = np.where(random.random(count) < 0.04, random.uniform(-180, 180, count), roll)
    angles = np.stack([random.uniform(0, 360, count), pitch + 180, roll], 1)
    return Rotation.from_euler("yxz", angles, degrees=True).as_matrix().astype(np.float32)


def view(motions: Motions, count: int, random: np.random.Generator, varied: bool = True) -> Views:
    """Random views. Without `varied`: captured poses, twelve joints, light noise, the vertical unknown."""
    frames, exists = _windows(motions, count, random)
    vectors = _poses(motions, frames, random) if varied else motions.vectors[frames]
    travel = motions.root[frames] - motions.root[frames[:, :1]]
    carried = (random.random((count, 1, 1)) < 0.12) & varied  # By a treadmill, a vehicle or a following camera.
    drift = 0.5 * random.random((count, 1, 1)) * CONTEXT[:, None] * _normal(random, count, 1, 3)
    travel = np.where(carried, drift + travel * (0, 1, 0), travel).astype(np.float32)
    points = _points(vectors, random, odd=varied) + travel[:, :, None]

    to_camera = _cameras(count, random)
    up = to_camera[:, :, 1].copy()
    contact = motions.contact[frames[:, 0]]
    tumbling = np.flatnonzero((random.random(count) < 0.04) & varied)  # Gravity pulls any way on these bodies.
    to_camera[tumbling] = Rotation.random(len(tumbling), random).as_matrix()
    contact[tumbling] = False
    points = (points.reshape(count, -1, 3) @ to_camera.swapaxes(1, 2)).reshape(points.shape)

    if varied:
        level = np.exp(random.uniform(*np.log(_LEVELS), (count, 1)))
        doubt = _doubts(count, random)
        seen = _seen(exists, random)
    else:
        level = np.full((count, 1), 0.007)
        doubt = np.zeros((count, POINTS))
        seen = np.repeat(exists[:, :, None], POINTS, 2)
        seen[:, :, _EXTRAS] = False
    noise = _errors(np.hypot(level * _NOISE_OF_POINT, doubt), random)
    distance = np.exp(random.uniform(np.log(1.7), np.log(9), (count, 1, 1, 1)))
    rays = (points[..., :2] + noise) / np.maximum(points[..., 2:] + distance, 0.4)
    zoom = np.exp(0.15 * _normal(random, count, 1, 1, 1))  # The focal length is often a guess.
    return Views(
        rays=zoom * rays,
        seen=seen,
        doubt=doubt * np.exp(0.4 * _normal(random, count, POINTS)),  # So is the doubt.
        told_up=_unit(up + 0.04 * _normal(random, count, 3)) * (random.random((count, 1)) < 0.6 * varied),
        bones=_unit(vectors[:, 0, :11]) @ to_camera.swapaxes(1, 2),
        up=up,
        contact=contact,
        scale=(distance / zoom).ravel(),
    )


def examples(views: Views) -> Examples:
    inputs, to_view = encode(views.rays, views.seen, views.doubt, views.told_up.astype(float))
    targets = (views.bones @ to_view.swapaxes(1, 2), np.einsum("nij,nj->ni", to_view, views.up), views.contact)
    return Examples(inputs, *(target.astype(np.float32) for target in targets))
