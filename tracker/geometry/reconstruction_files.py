"""Read a reconstruction in Bundler's format (v0.3) or that of Bundle Adjustment in the Large.

Both have cameras that look along −z, with pixels f·(1 + k1‖p‖² + k2‖p‖⁴)·p from the picture's middle.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tracker.arrays import Array
from tracker.errors import SaddletrackError
from tracker.geometry.camera import Camera
from tracker.text import read_text

_LARGEST = 1e15  # Not far beyond this, a double no longer holds every count exactly.

# How many numbers each record holds.
_OBSERVATION = 4  # BAL: camera, point, x, y. Bundler: camera, feature, x, y.
_BAL_CAMERA = 9  # Rotation vector, translation, lens.
_BUNDLER_CAMERA = 15  # Lens, rotation matrix, translation.
_BUNDLER_POINT = 7  # Position, colour, and the count of the observations that follow.


@dataclass(frozen=True)
class Reconstruction:
    """The arguments of `fit_structure`, with the file's own numbering."""

    cameras: Array
    """(C, 3, 4), with positive depth in front. NaN for a camera that was never placed."""
    points: Array
    """(P, 3)."""
    pairs: Array
    """(N, 2): the camera and the point of each observation."""
    pixels: Array
    """(N, 2), with the lens distortion removed."""


class _Records(NamedTuple):
    """What both formats hold."""

    lenses: Array
    """(C, 3): f, k1 and k2."""
    poses: Array
    """(C, 3, 4)."""
    points: Array
    observations: Array
    """(N, 4): camera, point, x and y."""


def read_reconstruction(path: Path) -> Reconstruction:
    """The first line of numbers tells the format: two counts in a Bundler file, three in a BAL file."""
    path = Path(path)
    if path.suffix.lower() in (".bz2", ".gz", ".zip"):
        raise SaddletrackError(f"the reconstruction {path} is compressed; unpack it first")
    text = re.sub(r"#.*", "", read_text(path, "reconstruction"))
    header = text.lstrip().partition("\n")[0].split()
    try:
        if len(header) not in (2, 3) or not all(word.isdecimal() for word in header):
            raise ValueError("it does not begin with the counts of a Bundler or BAL file")
        parse = _bundler if len(header) == 2 else _bal
        return _assemble(parse(_numbers(text)[len(header) :], *map(int, header)))
    except ValueError as error:
        raise SaddletrackError(f"cannot use the reconstruction {path}: {error}") from error


def _numbers(text: str) -> Array:
    def parse(line: str, number: int) -> list[float]:
        try:
            values = [float(word) for word in line.split()]
        except ValueError:
            values = [np.nan]
        if not all(abs(value) < _LARGEST for value in values):
            raise ValueError(f"line {number} must hold finite numbers with decimal points, not {line.strip()[:60]!r}")
        return values

    lines = enumerate(text.split("\n"), 1)
    return np.fromiter((value for number, line in lines for value in parse(line, number)), float)


def _require(found: int, promised: int) -> None:
    if found != promised:
        raise ValueError(f"it has {'more' if found > promised else 'fewer'} numbers than its counts call for")


def _bal(numbers: Array, cameras: int, points: int, observations: int) -> _Records:
    import cv2

    cameras_start = _OBSERVATION * observations
    points_start = cameras_start + _BAL_CAMERA * cameras
    _require(len(numbers), points_start + 3 * points)
    seen, values, positions = np.split(numbers, [cameras_start, points_start])
    rotations, translations, lenses = np.split(values.reshape(-1, _BAL_CAMERA), 3, axis=1)
    poses = [
        np.column_stack([cv2.Rodrigues(rotation)[0], translation])
        for rotation, translation in zip(rotations, translations, strict=True)
    ]
    return _Records(
        lenses=lenses,
        poses=np.reshape(poses, (-1, 3, 4)),
        points=positions.reshape(-1, 3),
        observations=seen.reshape(-1, _OBSERVATION),
    )


def _bundler(numbers: Array, cameras: int, points: int) -> _Records:
    positions = []
    seen = [np.empty((0, _OBSERVATION))]
    start = _BUNDLER_CAMERA * cameras
    for point in range(points):
        views_start = start + _BUNDLER_POINT
        _require(min(len(numbers), views_start), views_start)
        views = numbers[views_start - 1]
        if views < 0 or views % 1:
            raise ValueError(f"point {point} has {views:g} views")
        end = views_start + _OBSERVATION * int(views)
        _require(min(len(numbers), end), end)
        positions.append(numbers[start : start + 3])
        observations = numbers[views_start:end].reshape(-1, _OBSERVATION)
        observations[:, 1] = point  # In place of the feature's number.
        seen.append(observations)
        start = end
    _require(len(numbers), start)
    values = numbers[: _BUNDLER_CAMERA * cameras].reshape(-1, _BUNDLER_CAMERA)
    lenses, rotations, translations = np.split(values, [3, 12], axis=1)
    poses = np.concatenate([rotations.reshape(-1, 3, 3), translations[:, :, None]], axis=2)
    return _Records(lenses=lenses, poses=poses, points=np.reshape(positions, (-1, 3)), observations=np.vstack(seen))


def _assemble(records: _Records) -> Reconstruction:
    lenses, poses, points, observations = records
    pairs = observations[:, :2]
    pixels = observations[:, 2:].copy()
    wrong = ((pairs < 0) | (pairs >= (len(poses), len(points))) | (pairs % 1 != 0)).any(axis=1)
    if wrong.any():
        raise ValueError(
            "an observation names camera {:g} and point {:g}, one of which is missing".format(*pairs[wrong][0])
        )
    pairs = pairs.astype(int)
    cameras = np.full(poses.shape, np.nan)
    camera_of, _ = pairs.T
    for index, ((focal, k1, k2), own) in enumerate(zip(lenses, groups(camera_of, len(poses)), strict=True)):
        if focal < 0:
            raise ValueError(f"camera {index} has a negative focal length")
        if focal > 0:
            cameras[index] = poses[index] * [[focal], [focal], [-1]]
            # The picture's size is not given; it only has to hold the observations.
            side = int(np.abs(pixels[own]).max(initial=1)) + 1
            lens = Camera(size=(side, side), focal=(focal, focal), centre=(0, 0), distortion=(k1, k2))
            pixels[own] = focal * lens.to_rays(pixels[own])
    focals, _, _ = lenses.T
    placed = focals[camera_of] > 0
    if not placed.any():
        raise ValueError("it has no observations")
    return Reconstruction(cameras, points, pairs[placed], pixels[placed])


def groups(labels: Array, count: int) -> list[Array]:
    """For each label from 0 to `count` − 1, the positions that have it."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels, minlength=count)))[:count]
