"""A top-down network as MMPose exports it, under ONNX Runtime. BlazePose's face detector finds the people for it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.detection.blazepose import BlazePose
from tracker.detection.crops import Square, crop
from tracker.detection.detection import Detection
from tracker.detection.litert import require_litert
from tracker.detection.masks import without
from tracker.detection.readers.layouts import POINTS
from tracker.errors import SaddletrackError
from tracker.keypoints import MIRRORED, NAMES, SEEN, USABLE, Keypoints, in_picture, is_enough

_LAYOUTS = {len(POINTS[name]): POINTS[name] for name in ("coco17", "halpe26", "coco133")}
_MEAN = np.array([123.675, 116.28, 103.53], np.float32)
_DEVIATION = np.array([58.395, 57.12, 57.375], np.float32)
"""Of red, green and blue in ImageNet, by which MMPose normalises a crop."""
_PADDING = 1.25
"""A crop's width over that of the person in it, as MMPose trains."""
_FAINTEST = 1e-6
"""The least response whose logarithm is taken."""


def _session(model: Path) -> Any:
    try:
        import onnxruntime
    except ImportError:
        raise SaddletrackError("an .onnx model needs the package onnxruntime: pip install onnxruntime") from None
    if not model.is_file():
        raise SaddletrackError(f"cannot read the model {model}: no such file")
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # The pipeline runs one detector on each core.
    options.log_severity_level = 4  # Fatal errors only. The others are raised.
    return onnxruntime.InferenceSession(model, options, providers=["CPUExecutionProvider"])


def _peaks(profiles: Array) -> Array:
    """(K,) where each of the (K, cells) profiles is highest: the top of a Gaussian through its three highest cells."""
    best = profiles.argmax(axis=1)
    around = (best[:, None] + (-1, 0, 1)).clip(0, profiles.shape[1] - 1)
    before, top, after = np.log(np.take_along_axis(profiles, around, axis=1).clip(_FAINTEST)).T
    return best + (after - before) / np.maximum(2 * (2 * top - before - after), _FAINTEST)


def _from_simcc(across: Array, down: Array, size: Array) -> tuple[Array, Array]:
    """Points (K, 2) in a crop of this size, and their scores, from responses (K, bins) along each axis."""
    bins = np.column_stack([_peaks(across), _peaks(down)])
    return bins * size / (across.shape[1], down.shape[1]), np.minimum(across.max(axis=1), down.max(axis=1))


def _from_heat_maps(maps: Array, size: Array) -> tuple[Array, Array]:
    """The same from maps (K, rows, columns) whose corner cells lie on the crop's corner pixels, as with UDP."""
    cells = np.column_stack([_peaks(maps.max(axis=1)), _peaks(maps.max(axis=2))])
    return cells * (size - 1) / (np.array(maps.shape[:0:-1]) - 1), maps.max(axis=(1, 2))


class TopDown:
    """As a CropDetector. It gives no mask, and no depths.

    `model` takes one normalised RGB crop (1, 3, height, width). For 17, 26 or 133 points, it gives either SimCC's
    responses along x and along y, (1, points, bins) each, or heat maps (1, points, rows, columns).
    """

    def __init__(self, model: Path | None) -> None:
        if model is None:
            raise SaddletrackError("the detector mmpose has no network of its own; give one with --model FILE.onnx")
        require_litert()
        try:
            self._session = _session(Path(model))
            self._input, self._size = self._checked_input(model)
            shapes = [output.shape for output in self._run(np.zeros((*self._size[::-1], 3), np.uint8))]
        except SaddletrackError:
            raise
        except Exception as error:  # ONNX Runtime's errors have no other base in common.
            raise SaddletrackError(f"cannot run the model {model}: {' '.join(str(error).split())}") from error
        counts = {shape[0] for shape in shapes if shape}
        if [len(shape) for shape in shapes] not in ([2, 2], [3]) or len(counts) > 1 or counts - _LAYOUTS.keys():
            raise SaddletrackError(
                f"the model {model} gives {' and '.join(map(str, shapes))} for a crop, "
                "and not two SimCC outputs or one of heat maps, for 17, 26 or 133 points"
            )
        names = _LAYOUTS[counts.pop()]
        self._given = np.isin(NAMES, names)
        self._order = np.array([names.index(name) if name in names else 0 for name in NAMES])

    def _checked_input(self, model: Path) -> tuple[str, Array]:
        """Its name, and its width and height."""
        inputs = self._session.get_inputs()
        match [one.shape for one in inputs]:
            case [[_, 3, int(height), int(width)]]:
                return inputs[0].name, np.array([width, height])
            case shapes:
                raise SaddletrackError(f"the model {model} takes {shapes}, and not one crop [1, 3, height, width]")

    def _run(self, picture: Image) -> list[Array]:
        """The outputs for one BGR crop, without their batch axis."""
        normalised = (picture[..., ::-1] - _MEAN) / _DEVIATION
        batch = np.ascontiguousarray(normalised.transpose(2, 0, 1)[None])
        return [np.nan_to_num(output[0]).astype(float) for output in self._session.run(None, {self._input: batch})]

    @cached_property
    def _blazepose(self) -> BlazePose:
        return BlazePose()

    def faces(self, image: Image, window: Square) -> list[Square]:
        """Crops of the people who show a face in this window of a BGR image, the surest first."""
        return self._blazepose.faces(image, window)

    def landmarks(
        self, image: Image, region: Square, *, mirror: bool = False, hidden: Sequence[Detection] = ()
    ) -> Detection:
        """Detect the person in `region` of a BGR image, with the `hidden` people painted over.

        The network sees the largest part of the square that has its own shape. With `mirror`, it sees that flipped.
        """
        width, height = self._size.tolist()
        side = max(width, height)
        left, top = (side - self._size) // 2
        to_image = region.to_image(side, mirror)
        picture = without(crop(image, to_image, side, cv2.BORDER_CONSTANT), hidden, to_image)
        match self._run(picture[top : top + height, left : left + width]):
            case [across, down]:
                points, scores = _from_simcc(across, down, self._size)
            case [maps]:
                points, scores = _from_heat_maps(maps, self._size)

        order = self._order[MIRRORED] if mirror else self._order
        pixels = (points[order] + (left, top)) @ to_image[:, :2].T + to_image[:, 2]
        scores = scores[order].clip(0, 1) * self._given * in_picture(pixels, (image.shape[1], image.shape[0]))
        if not is_enough(scores):
            return Detection(Keypoints(pixels * self._given[:, None], scores, heat=scores), region, presence=0.0)
        # Such a network does not guess at a point that it cannot see: its peak is then anywhere.
        found = scores >= USABLE
        detection = Detection.of(Keypoints(pixels * found[:, None], scores * found, heat=scores * found))
        return replace(detection, region=self._widened(detection.region, pixels[scores >= SEEN]))

    def _widened(self, region: Square, pixels: Array) -> Square:
        """So that the network's part of it holds these points, such as the feet of somebody who sits."""
        axes = replace(region, size=1.0).to_image(1)[:, :2]
        reach = np.abs((pixels - region.centre) @ axes).max(axis=0)
        needed = 2 * _PADDING * reach * self._size.max() / self._size
        return replace(region, size=max(region.size, float(needed.max())))
