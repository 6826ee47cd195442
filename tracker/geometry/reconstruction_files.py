"""Read a reconstruction in Bundler's format (v0.3) or that of Bundle Adjustment in the Large.

Both have cameras that look along −z, with pixels f·(1 + k1‖p‖² + k2‖p‖⁴)·p from the picture's middle.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tracker.arrays import Array
from tracker.errors import SaddletrackError
from tracker.geometry.camera import Camera
from tracker.text import read_text

_LARGEST = 1e15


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
        return _assemble(*parse(_numbers(text)[len(header) :], *map(int, header)))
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


def _bal(numbers: Array, cameras: int, points: int, observations: int) -> tuple[Array, Array, Array, Array]:
    import cv2

    _require(len(numbers), 4 * observations + 9 * cameras + 3 * points)
    seen, values, places = np.split(numbers, [4 * observations, 4 * observations + 9 * cameras])
    values = values.reshape(-1, 9)
    poses = np.array([np.column_stack([cv2.Rodrigues(row[:3])[0], row[3:6]]) for row in values]).reshape(-1, 3, 4)
    return values[:, 6:], poses, places.reshape(-1, 3), seen.reshape(-1, 4)


def _bundler(numbers: Array, cameras: int, points: int) -> tuple[Array, Array, Array, Array]:
    places, seen, at = [], [np.empty((0, 4))], 15 * cameras
    for point in range(points):
        _require(min(len(numbers), at + 7), at + 7)
        views = numbers[at + 6]
        if views < 0 or views % 1:
            raise ValueError(f"point {point} has {views:g} views")
        end = at + 7 + 4 * int(views)
        _require(min(len(numbers), end), end)
        places.append(numbers[at : at + 3])
        seen.append(numbers[at + 7 : end].reshape(-1, 4))
        seen[-1][:, 1] = point  # In place of the feature's number.
        at = end
    _require(len(numbers), at)
    values = numbers[: 15 * cameras].reshape(-1, 5, 3)
    poses = np.concatenate([values[:, 1:4], values[:, 4, :, None]], axis=2)
    return values[:, 0], poses, np.reshape(places, (-1, 3)), np.vstack(seen)


def _assemble(lenses: Array, poses: Array, points: Array, observations: Array) -> Reconstruction:
    pairs, pixels = observations[:, :2], observations[:, 2:].copy()
    wrong = ((pairs < 0) | (pairs >= (len(poses), len(points))) | (pairs % 1 != 0)).any(axis=1)
    if wrong.any():
        raise ValueError(
            "an observation names camera {:g} and point {:g}, one of which is missing".format(*pairs[wrong][0])
        )
    pairs, cameras = pairs.astype(int), np.full(poses.shape, np.nan)
    for index, ((focal, k1, k2), own) in enumerate(zip(lenses, groups(pairs[:, 0], len(poses)), strict=True)):
        if focal < 0:
            raise ValueError(f"camera {index} has a negative focal length")
        if focal > 0:
            cameras[index] = poses[index] * [[focal], [focal], [-1]]
            # The picture's size is not given; it only has to hold the observations.
            side = int(np.abs(pixels[own]).max(initial=1)) + 1
            pixels[own] = focal * Camera((side, side), (focal, focal), (0, 0), (k1, k2)).to_rays(pixels[own])
    placed = lenses[pairs[:, 0], 0] > 0
    if not placed.any():
        raise ValueError("it has no observations")
    return Reconstruction(cameras, points, pairs[placed], pixels[placed])


def groups(labels: Array, count: int) -> list[Array]:
    """For each label from 0 to `count` − 1, the positions that have it."""
    return np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels, minlength=count)))[:count]
