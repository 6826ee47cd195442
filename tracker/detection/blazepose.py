"""BlazePose under LiteRT: a face-based detector finds people, and a landmark network reads one person's crop."""

import math
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.detection.crops import Square, crop
from tracker.detection.detection import Detection
from tracker.detection.downloads import fetch
from tracker.detection.heat_maps import HeatMaps
from tracker.detection.litert import Network, read_network, require_litert
from tracker.detection.masks import without
from tracker.keypoints import MIRRORED, Keypoints, in_picture

_STEERING_THREADS = min(cv2.getNumberOfCPUs(), 2)
"""For the standard network and the face detector, each of whose calls waits for the last one's result. Two cost a
sixth more CPU time than one. Any other model gets one, since its calls run side by side."""

_DETECTOR_SIDE = 224
_ANCHOR_GRIDS = ((8, 2), (16, 2), (32, 6))
"""Each grid's stride in detector pixels, and its anchors in a cell."""
_DETECTOR_OUTPUTS = ((1, 2254, 12), (1, 2254, 1))
"""For each anchor, a box and its logit."""
_FACE_CENTRE, _FACE_SIZE, _BOX_HIP, _BOX_CROWN = range(4)
"""The first rows of a box, which is (6, 2). The last two are points that we do not use."""
_LEAST_FACE_SCORE = 0.4
"""It is lenient, because the landmark network tests each face."""
_SAME_PERSON_OVERLAP = 0.3
"""Intersection over union from which two faces are one, as in MediaPipe."""

_SIDE = 256
_HEAT_SIDE = 64
_LANDMARKS = 39
_OUTPUTS = (
    (1, 5 * _LANDMARKS),
    (1, 1),
    (1, _HEAT_SIDE, _HEAT_SIDE, _LANDMARKS),
    (1, 3 * _LANDMARKS),
    (1, _SIDE, _SIDE, 1),
)
"""Landmarks in the crop, presence, heat maps, landmarks in metres, and the mask."""
_POSITION = slice(0, 2)
_LOGITS = slice(3, 5)
"""Of a landmark's five values. The logits are of "not hidden" and of "in the crop"."""
_POINTS = np.array([11, 12, 13, 14, 15, 16, 23, 24, 25, 26, 27, 28, 29, 30, 31, 32, 2, 5, 7, 8, 0])
"""The network's landmark for each of `tracker.keypoints.NAMES`."""
_HIP, _CROWN = 33, 34
"""Two extra landmarks: the centre of a circle around the person, and its point beyond the head."""

_PIXEL_CENTRE = 0.5
"""Where the network puts the first pixel's centre. Without this, a crop and its mirror image disagree in x."""
_MARGIN = 1.25
"""The crop's side over that circle's diameter, as in MediaPipe."""
_HEAT_WINDOW = np.arange(-3, 4)
_LEAST_HEAT = 0.5
"""The heat-map cells round a landmark that refine it, and the peak that they need, both as in MediaPipe."""
_HEAT_POWER = 2
"""Of a cell's heat, as its weight. MediaPipe's 1 lets a peak's skirt, and its twin's, draw the point aside."""
_HEAT_STRIDE = _SIDE // _HEAT_SIDE
_HEAT_TO_CROP = np.array([[_HEAT_STRIDE, 0, -_PIXEL_CENTRE], [0, _HEAT_STRIDE, -_PIXEL_CENTRE], [0, 0, 1]])
_UNMIRROR = np.array([[-1, 0, _SIDE - 1], [0, 1, 0], [0, 0, 1]])


def _sigmoid(logits: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(0.5 * logits)


def _anchors() -> Array:
    """(2254, 2) anchor centres in detector pixels."""
    grids = []
    for stride, count in _ANCHOR_GRIDS:
        centres = np.arange(stride / 2, _DETECTOR_SIDE, stride)
        cells = np.stack(np.meshgrid(centres, centres), axis=-1).reshape(-1, 2)
        grids.append(cells.repeat(count, axis=0))
    return np.concatenate(grids)


_ANCHORS = _anchors()


def _region(hip: Array, crown: Array) -> Square:
    """The square around the circle about `hip` through `crown`, turned so that the crown is up."""
    dx, dy = crown - hip
    size = max(2 * _MARGIN * math.hypot(dx, dy), 1.0)
    return Square(float(hip[0]), float(hip[1]), size, angle=math.atan2(dx, -dy))


def _transform(affine: Array, points: Array) -> Array:
    return points @ affine[:, :2].T + affine[:, 2]


def _merge(boxes: Array, scores: Array) -> list[Array]:
    """Weighted non-maximum suppression, best first."""
    centres, sizes = boxes[:, _FACE_CENTRE], boxes[:, _FACE_SIZE]
    low, high = centres - sizes / 2, centres + sizes / 2
    areas = sizes.prod(axis=1)
    merged = []
    waiting = np.argsort(-scores, kind="stable")
    while waiting.size:
        best = waiting[0]
        overlap = np.minimum(high[waiting], high[best]) - np.maximum(low[waiting], low[best])
        intersection = overlap.clip(0).prod(axis=1)
        same = intersection > _SAME_PERSON_OVERLAP * (areas[waiting] + areas[best] - intersection)
        same[0] = True
        group = waiting[same]
        merged.append(np.average(boxes[group], axis=0, weights=scores[group]))
        waiting = waiting[~same]
    return merged


def _refine(points: Array, heat: Array) -> Array:
    """Move each of the (39, 2) crop points to the centroid of its heat map nearby, if that has a clear peak."""
    centres = np.rint(points / _HEAT_STRIDE).astype(int)
    cells = centres[:, :, None] + _HEAT_WINDOW
    inside = (cells >= 0) & (cells < _HEAT_SIDE)
    columns, rows = cells.clip(0, _HEAT_SIDE - 1).transpose(1, 0, 2)
    columns_inside, rows_inside = inside.transpose(1, 0, 2)
    landmarks = np.arange(len(points))
    nearby = _sigmoid(heat[rows[:, :, None], columns[:, None, :], landmarks[:, None, None]])
    nearby *= rows_inside[:, :, None] & columns_inside[:, None, :]
    weights = nearby**_HEAT_POWER
    marginals = np.stack([weights.sum(axis=1), weights.sum(axis=2)], axis=1)
    centroids = (marginals * cells).sum(axis=2) / np.maximum(marginals.sum(axis=2), 1e-9)
    centre_inside = inside[:, :, len(_HEAT_WINDOW) // 2].all(axis=1)
    trusted = (nearby.max(axis=(1, 2)) >= _LEAST_HEAT) & centre_inside
    return np.where(trusted[:, None], _HEAT_STRIDE * centroids, points)


class BlazePose:
    """The two networks, as a CropDetector. An instance serves one thread at a time.

    `model` is a landmark network, as a .tflite file or a .task bundle. The default is the standard one.
    """

    def __init__(self, model: Path | None = None) -> None:
        require_litert()
        path = Path(model) if model is not None else fetch("landmarks")
        threads = _STEERING_THREADS if model is None else 1
        self._landmarks = Network(read_network(path), str(path), _SIDE, _OUTPUTS, threads)

    @cached_property
    def _detector(self) -> Network:
        path = fetch("detector")
        return Network(read_network(path), str(path), _DETECTOR_SIDE, _DETECTOR_OUTPUTS, _STEERING_THREADS)

    def faces(self, image: Image, window: Square) -> list[Square]:
        """Crops of the people who show a face in this window of a BGR image, the surest first."""
        to_image = window.to_image(_DETECTOR_SIDE)
        raw, logits = self._detector(crop(image, to_image, _DETECTOR_SIDE, cv2.BORDER_CONSTANT), low=-1.0)
        scores = _sigmoid(logits.ravel().astype(float))
        kept = scores > _LEAST_FACE_SCORE
        boxes = raw[kept].reshape(-1, 6, 2).astype(float)
        boxes[:, [_FACE_CENTRE, _BOX_HIP, _BOX_CROWN]] += _ANCHORS[kept, None]
        return [_region(*_transform(to_image, box[[_BOX_HIP, _BOX_CROWN]])) for box in _merge(boxes, scores[kept])]

    def landmarks(
        self, image: Image, region: Square, *, mirror: bool = False, hidden: Sequence[Detection] = ()
    ) -> Detection:
        """Detect the person in `region` of a BGR image, with the `hidden` people painted over.

        With `mirror`, the network sees the flipped crop, which gives a second opinion; the result is flipped back.
        """
        if not (math.isfinite(region.x + region.y + region.size + region.angle) and region.size > 0):
            raise ValueError(f"{region} is not a square")
        to_image = region.to_image(_SIDE, mirror)
        picture = without(crop(image, to_image, _SIDE), hidden, to_image)
        raw, presence, heat, world, mask = self._landmarks(picture, low=0.0)
        values = raw.reshape(_LANDMARKS, -1).astype(float)
        points = _transform(to_image, _refine(values[:, _POSITION], heat) - _PIXEL_CENTRE)

        order = _POINTS[MIRRORED] if mirror else _POINTS
        pixels = points[order]
        in_view = in_picture(pixels, (image.shape[1], image.shape[0]))
        confidence = _sigmoid(values[order, _LOGITS].min(axis=1)) * in_view
        points3d = world.reshape(_LANDMARKS, 3)[order].astype(float)
        # From the crop's axes to the image's, without the change of scale.
        points3d[:, :2] = points3d[:, :2] @ to_image[:, :2].T * (_SIDE / region.size)

        heat_maps = HeatMaps(heat[:, :, order], to_image @ _HEAT_TO_CROP)
        logits = mask.reshape(_SIDE, _SIDE)
        if mirror:
            logits = np.ascontiguousarray(logits[:, ::-1])
            to_image = to_image @ _UNMIRROR
        return Detection(
            keypoints=Keypoints(pixels, confidence, points3d, heat=heat_maps.at(pixels) * in_view),
            presence=presence.item(),
            region=_region(points[_HIP], points[_CROWN]),
            mask=logits,
            to_image=to_image,
            heat_maps=heat_maps,
        )
