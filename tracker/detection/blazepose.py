"""BlazePose under LiteRT: a face-based detector finds people, and a landmark network reads one person's crop."""

import math
from collections.abc import Sequence
from copy import copy
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np

from tracker.arrays import Array, Box, Image
from tracker.detection.crops import Square, crop
from tracker.detection.detection import Detection, Proposal
from tracker.detection.downloads import fetch
from tracker.detection.heat_maps import HeatMaps
from tracker.detection.litert import Network, read_network, require_litert
from tracker.detection.masks import without
from tracker.detection.pruning import pruned
from tracker.keypoints import MIRRORED, Keypoints, in_picture

_DETECTOR_SIDE = 224
_ANCHOR_GRIDS = ((8, 2), (16, 2), (32, 6))
"""Each grid's stride in detector pixels, and its anchors in a cell."""
_DETECTOR_OUTPUTS = ((1, 2254, 12), (1, 2254, 1))
"""For each anchor, a box and its logit."""
_FACE_CENTRE, _FACE_SIZE, _BOX_HIP, _BOX_CROWN = range(4)
"""The first rows of a box, which is (6, 2). The last two are points that we do not use."""
_SAME_PERSON_OVERLAP = 0.3
"""Intersection over union from which two faces are one, as in MediaPipe."""

_SIDE = 256
_HEAT_SIDE = 64
_LANDMARKS = 39
_OUTPUTS = ((1, 5 * _LANDMARKS), (1, 1), (1, _HEAT_SIDE, _HEAT_SIDE, _LANDMARKS), (1, 3 * _LANDMARKS))
"""Landmarks in the crop, presence, heat maps, and landmarks in metres."""
_MASK = (1, _SIDE, _SIDE, 1)
_CALLS_BEFORE_PRUNING = 4
"""Calls without a mask that the whole network serves. Loading the pruned one pays for a video, but not for a photo."""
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


def _merge(boxes: Array, scores: Array) -> list[tuple[Array, float]]:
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
        merged.append((np.average(boxes[group], axis=0, weights=scores[group]), float(scores[best])))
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
    """The two networks, as a Detector and a CropDetector. An instance serves one thread at a time.

    `model` is the user's own landmark network, as a .tflite file or a .task bundle.
    """

    def __init__(self, model: Path | None = None, threads: int = 1) -> None:
        require_litert()
        self._threads = threads
        self._calls_without_mask = 0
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

    def with_threads(self, threads: int) -> "BlazePose":
        """Another instance of the same networks. Its results do not depend on the number."""
        other = copy(self)
        other.unload()
        other._threads = threads
        return other

    def unload(self) -> None:
        """Free the networks' memory. They are loaded again if they are needed."""
        for network in ("_with_mask", "_without_mask", "_detector"):
            vars(self).pop(network, None)

    def __call__(self, image: Image) -> list[Keypoints]:
        """Everybody in a BGR image, by both networks in turn."""
        detections = [self.landmarks(image, proposal.region, mask=False) for proposal in self.detect(image)]
        return [detection.keypoints for detection in detections if detection.presence >= 0.5]

    def detect(self, image: Image, window: Box | None = None, threshold: float = 0.5) -> list[Proposal]:
        """The people in a BGR image, or in its `window`, best first."""
        x, y, width, height = window if window is not None else (0, 0, image.shape[1], image.shape[0])
        left, top, right, bottom = (max(round(edge), 0) for edge in (x, y, x + width, y + height))
        part = image[top:bottom, left:right]
        if not part.size:
            return []
        rows, columns = part.shape[:2]
        to_part = Square(columns / 2, rows / 2, max(rows, columns), angle=0.0).to_image(_DETECTOR_SIDE)
        raw, logits = self._detector(crop(part, to_part, _DETECTOR_SIDE, cv2.BORDER_CONSTANT), low=-1.0)
        scores = _sigmoid(logits.ravel().astype(float))
        kept = scores > max(threshold, 0.0)
        boxes = raw[kept].reshape(-1, 6, 2).astype(float)
        boxes[:, [_FACE_CENTRE, _BOX_HIP, _BOX_CROWN]] += _ANCHORS[kept, None]
        to_image = to_part + np.array([[0, 0, left], [0, 0, top]])
        proposals = []
        for box, score in _merge(boxes, scores[kept]):
            hip, crown = _transform(to_image, box[[_BOX_HIP, _BOX_CROWN]])
            proposals.append(Proposal(_region(hip, crown), score))
        return proposals

    def landmarks(
        self, image: Image, region: Square, *, mirror: bool = False, mask: bool = True, hidden: Sequence[Detection] = ()
    ) -> Detection:
        """Read the person in `region` of a BGR image, with the `hidden` people painted over.

        With `mirror`, the network sees the flipped crop, which gives a second opinion; the result is flipped back.
        Without `mask`, the call takes about a quarter less time and the rest of the result is the same.
        """
        if not (math.isfinite(region.x + region.y + region.size + region.angle) and region.size > 0):
            raise ValueError(f"{region} is not a square")
        to_image = region.to_image(_SIDE, mirror)
        self._calls_without_mask += not mask
        network = self._with_mask if mask or self._calls_without_mask <= _CALLS_BEFORE_PRUNING else self._without_mask
        picture = without(crop(image, to_image, _SIDE), hidden, to_image)
        raw, presence, heat, world, *masks = network(picture, low=0.0)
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
        logits = masks[0].reshape(_SIDE, _SIDE) if mask else np.empty((0, 0), np.float32)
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
