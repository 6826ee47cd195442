"""BlazePose under LiteRT: a detector finds people, and a landmark network reads one person's crop."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.detectors.crops import Region, crop
from tracker.detectors.downloads import fetch
from tracker.detectors.litert import Network, pruned, read_network
from tracker.keypoints import MIRRORED, Keypoints

__all__ = ["BlazePose", "Detection", "Proposal", "Region"]

_DETECTOR_SIDE, _SIDE, _HEAT_SIDE = 224, 256, 64
_DETECTOR_OUTPUTS = ((1, 2254, 12), (1, 2254, 1))
_OUTPUTS = ((1, 195), (1, 1), (1, _HEAT_SIDE, _HEAT_SIDE, 39), (1, 117))
_MASK = (1, _SIDE, _SIDE, 1)

_POINTS = np.array([11, 12, 13, 14, 15, 16, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 2, 5, 7, 8, 0])
"""The network's landmark for each of `tracker.keypoints.NAMES`."""
_HIP, _CROWN = 33, 34
"""Two extra landmarks: the centre of a circle around the person, and its point beyond the head."""

_PIXEL_CENTRE = 0.5
"""Where the network puts the first pixel's centre. Without this, a crop and its mirror image disagree in x."""

_MARGIN = 1.25
_SAME_PERSON_OVERLAP = 0.3
_HEAT_WINDOW = np.arange(-3, 4)


@dataclass(frozen=True)
class Proposal:
    """A person found by the detector."""

    region: Region
    """The crop to give to `BlazePose.landmarks`."""
    score: float
    """From 0 to 1."""


@dataclass(frozen=True)
class Detection:
    """What the landmark network saw in one crop."""

    keypoints: Keypoints
    presence: float
    """Probability that the crop holds a person. Below about 0.5 the rest means little."""
    region: Region
    """The crop for the next call."""
    mask: Array
    """(256, 256) float32 logits of "this pixel is the person": positive inside. (0, 0) if not asked for."""
    to_image: Array
    """(2, 3) affine map from the mask's (column, row) to image pixels."""


def _sigmoid(logits: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(0.5 * logits)


def _anchors() -> Array:
    """(2254, 2) anchor centres in detector pixels: three grids, with 2, 2 and 6 anchors in a cell."""
    grids = []
    for stride, count in ((8, 2), (16, 2), (32, 6)):
        centres = np.arange(stride / 2, _DETECTOR_SIDE, stride)
        grids.append(np.stack(np.meshgrid(centres, centres), axis=-1).reshape(-1, 2).repeat(count, axis=0))
    return np.concatenate(grids)


_ANCHORS = _anchors()


def _region(hip: Array, crown: Array) -> Region:
    """The square around the circle about `hip` through `crown`, turned so that the crown is up."""
    dx, dy = crown - hip
    return Region(float(hip[0]), float(hip[1]), max(2 * _MARGIN * math.hypot(dx, dy), 1.0), math.atan2(dx, -dy))


def _transform(affine: Array, points: Array) -> Array:
    return points @ affine[:, :2].T + affine[:, 2]


def _merge(boxes: Array, scores: Array) -> list[tuple[Array, float]]:
    """Weighted non-maximum suppression, best first. A box is (6, 2): the face's centre and size, then four points."""
    merged = []
    low, high = boxes[:, 0] - boxes[:, 1] / 2, boxes[:, 0] + boxes[:, 1] / 2
    areas = boxes[:, 1].prod(axis=1)
    left = np.argsort(-scores, kind="stable")
    while left.size:
        best = left[0]
        shared = (np.minimum(high[left], high[best]) - np.maximum(low[left], low[best])).clip(0).prod(axis=1)
        same = shared > _SAME_PERSON_OVERLAP * (areas[left] + areas[best] - shared)
        same[0] = True
        merged.append((np.average(boxes[left[same]], axis=0, weights=scores[left[same]]), float(scores[best])))
        left = left[~same]
    return merged


def _refine(points: Array, heat: Array) -> Array:
    """Move each of the (39, 2) crop points to the centroid of its heat map's 7×7 cells, where these reach 0.5."""
    stride = _SIDE // _HEAT_SIDE
    centres = (points / stride).astype(int)
    cells = centres[:, :, None] + _HEAT_WINDOW
    inside = (cells >= 0) & (cells < _HEAT_SIDE)
    columns, rows = cells.clip(0, _HEAT_SIDE - 1).transpose(1, 0, 2)
    weights = _sigmoid(heat[rows[:, :, None], columns[:, None, :], np.arange(len(points))[:, None, None]])
    weights *= inside[:, 1, :, None] & inside[:, 0, None, :]
    marginals = np.stack([weights.sum(axis=1), weights.sum(axis=2)], axis=1)
    centroids = (marginals * cells).sum(axis=2) / np.maximum(marginals.sum(axis=2), 1e-9)
    trusted = (weights.max(axis=(1, 2)) >= 0.5) & inside[:, :, len(_HEAT_WINDOW) // 2].all(axis=1)
    return np.where(trusted[:, None], stride * centroids, points)


class BlazePose:
    """The two networks. An instance serves one thread at a time; give each thread its own.

    `model` is the user's own landmark network, as a .tflite file or a .task bundle.
    """

    def __init__(self, model: Path | None = None, threads: int = 1) -> None:
        self._threads = threads
        self._path = Path(model) if model is not None else fetch("landmarks")
        self._content = read_network(self._path)
        if model is not None:
            _ = self._with_mask  # Loading checks the file, now and before it is pruned.

    @cached_property
    def _with_mask(self) -> Network:
        return Network(self._content, str(self._path), _SIDE, (*_OUTPUTS, _MASK), self._threads)

    @cached_property
    def _without_mask(self) -> Network:
        return Network(pruned(self._content, _OUTPUTS), str(self._path), _SIDE, _OUTPUTS, self._threads)

    @cached_property
    def _detector(self) -> Network:
        path = fetch("detector")
        return Network(read_network(path), str(path), _DETECTOR_SIDE, _DETECTOR_OUTPUTS, self._threads)

    def detect(
        self, image: Image, window: tuple[float, float, float, float] | None = None, threshold: float = 0.5
    ) -> list[Proposal]:
        """The people in a BGR image, or in its `window` (left, top, width, height), best first."""
        x, y, width, height = window if window is not None else (0, 0, image.shape[1], image.shape[0])
        left, top = max(round(x), 0), max(round(y), 0)
        part = image[top : max(round(y + height), 0), left : max(round(x + width), 0)]
        if not part.size:
            return []
        rows, columns = part.shape[:2]
        to_part = Region(columns / 2, rows / 2, max(rows, columns), 0.0).to_image(_DETECTOR_SIDE)
        raw, logits = self._detector(crop(part, to_part, _DETECTOR_SIDE, cv2.BORDER_CONSTANT), low=-1.0)
        scores = _sigmoid(logits[:, 0].astype(float))
        kept = scores > max(threshold, 0.0)
        boxes = raw[kept].reshape(-1, 6, 2).astype(float)
        boxes[:, [0, 2, 3, 4, 5]] += _ANCHORS[kept, None]
        to_part[:, 2] += left, top
        return [Proposal(_region(*_transform(to_part, box[2:4])), score) for box, score in _merge(boxes, scores[kept])]

    def landmarks(self, image: Image, region: Region, *, mirror: bool = False, mask: bool = True) -> Detection:
        """Read the person in `region` of a BGR image.

        With `mirror`, the network sees the flipped crop, which gives a second opinion; the result is flipped back.
        Without `mask`, the call takes about a quarter less time and the rest of the result is the same.
        """
        if not (math.isfinite(region.x + region.y + region.size + region.angle) and region.size > 0):
            raise ValueError(f"{region} is not a square")
        to_image = region.to_image(_SIDE, mirror)
        network = self._with_mask if mask else self._without_mask
        raw, presence, heat, world, *masks = network(crop(image, to_image, _SIDE), low=0.0)
        values = raw.reshape(39, 5).astype(float)
        points = _transform(to_image, _refine(values[:, :2], heat) - _PIXEL_CENTRE)

        order = _POINTS[MIRRORED] if mirror else _POINTS
        pixels = points[order]
        in_view = ((pixels >= -0.5) & (pixels <= np.array(image.shape[1::-1]) - 0.5)).all(axis=1)
        confidence = _sigmoid(values[order, 3:].min(axis=1)) * in_view
        points3d = world.reshape(39, 3)[order].astype(float)
        points3d[:, :2] = points3d[:, :2] @ to_image[:, :2].T * (_SIDE / region.size)

        logits = masks[0][:, :, 0] if mask else np.empty((0, 0), np.float32)
        if mirror:
            logits = np.ascontiguousarray(logits[:, ::-1])
            to_image = to_image @ np.array([[-1, 0, _SIDE - 1], [0, 1, 0], [0, 0, 1]])
        next_region = _region(points[_HIP], points[_CROWN])
        return Detection(Keypoints(pixels, confidence, points3d), float(presence[0]), next_region, logits, to_image)
