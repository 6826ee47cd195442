"""People as layers of a picture: which pixels show whom, where two overlap.

The network's mask of one person spills onto a neighbour whom it has joined to them. Painting that mask out would
erase the neighbour too, so a shared pixel goes to whoever its colour fits, and otherwise to whoever stands nearer.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.detection.crops import Square, crop
from tracker.detection.detection import Detection
from tracker.keypoints import EARS, HIPS, NAMES, SHOULDERS, indices
from tracker.objects.colours import BINS, quantise
from tracker.tracklets.trunks import footing

SIDE = 128
"""Pixels of a layer's mask, which is upright and as large as the network's crop. One is about 2 cm."""
_SURE = 5.0
"""The logit inside a layer's mask."""
_NEARER_ODDS = 1.0
"""Nats by which a shared pixel is likelier the nearer person's."""
_EVEN_SHARE = 0.2
"""Of a palette, spread over all colours: a person has some that have not been seen yet."""
_PATCH = (7, 7)
"""Layer pixels over which colours are weighed together."""
_SLACK = np.ones((5, 5), np.uint8)
"""By which a person may reach past their predicted mask."""
_USUAL_TRUNK = 0.18 * SIDE
"""Layer pixels. A trunk that seems shorter leans toward the camera, and is no thinner for that."""
_SIDES = ("left", "right")
_BODY = (
    (SHOULDERS, EARS, 0.3, 0.65),
    (SHOULDERS, HIPS, 0.0, 0.65),
    *((indices(f"{side}_shoulder"), indices(f"{side}_hip"), 0.0, 0.4) for side in _SIDES),
    *((indices(f"{side}_shoulder"), indices(f"{side}_elbow"), 0.0, 0.35) for side in _SIDES),
    *((indices(f"{side}_elbow"), indices(f"{side}_wrist"), 0.5, 0.35) for side in _SIDES),
    *((indices(f"{side}_hip"), indices(f"{side}_knee"), 0.0, 0.55) for side in _SIDES),
    *((indices(f"{side}_knee"), indices(f"{side}_ankle"), 0.1, 0.4) for side in _SIDES),
    *((indices(f"{side}_heel"), indices(f"{side}_toe"), 0.0, 0.3) for side in _SIDES),
)
"""Generous capsules: the keypoints at each end, the share of overshoot at the second, and the width in trunks."""
_ENDS = np.array([[np.isin(range(len(NAMES)), points) / len(points) for points in capsule[:2]] for capsule in _BODY])
_GIRTHS = [capsule[2:] for capsule in _BODY]


class Layer(NamedTuple):
    detection: Detection
    """Its mask has only the pixels that show this person."""
    palette: Array
    """(BINS,) the shares of their colours."""


def logits_of(inside: Array) -> Array:
    return np.where(inside, np.float32(_SURE), np.float32(-_SURE))


def _upright(region: Square) -> Array:
    return replace(region, angle=0.0).to_image(SIDE)


def _inside(detection: Detection, to_image: Array) -> Array:
    """(SIDE, SIDE) whether each pixel of another layer lies in this detection's mask."""
    to_mask = cv2.invertAffineTransform(detection.to_image) @ np.vstack([to_image, (0, 0, 1)])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(detection.mask, to_mask, (SIDE, SIDE), flags=flags, borderValue=(-_SURE,)) > 0


def _colour_bins(image: Image, to_image: Array) -> Array:
    return quantise(cv2.cvtColor(crop(image, to_image, SIDE), cv2.COLOR_BGR2YCrCb))


def flattened(detection: Detection) -> Detection:
    """With its mask as a layer's, and without its heat maps."""
    to_image = _upright(detection.region)
    return replace(detection, mask=logits_of(_inside(detection, to_image)), to_image=to_image, heat_maps=None)


def trimmed(detection: Detection) -> Detection:
    """As a layer, with only what lies along its own bones. The network's mask takes in whoever touches them."""
    flat = flattened(detection)
    points = (flat.keypoints.pixels - flat.to_image[:, 2]) / flat.to_image[0, 0]
    spine = points[SHOULDERS].mean(axis=0) - points[HIPS].mean(axis=0)
    trunk = float(np.clip(np.linalg.norm(spine), _USUAL_TRUNK, SIDE))
    body = np.zeros((SIDE, SIDE), np.uint8)
    for (start, end), (overshoot, width) in zip(_ENDS @ points, _GIRTHS, strict=True):
        first, last = np.rint([start, end + overshoot * (end - start)]).astype(int).tolist()
        cv2.line(body, first, last, color=(1,), thickness=round(width * trunk))
    return replace(flat, mask=logits_of((flat.mask > 0) & (body > 0)))


def beyond(detection: Detection, expected: Detection) -> Detection:
    """As a layer, with only what lies off the `expected` one."""
    flat = flattened(detection)
    near = cv2.dilate(_inside(expected, flat.to_image).view(np.uint8), _SLACK) > 0
    return replace(flat, mask=logits_of((flat.mask > 0) & ~near))


def palette_of(image: Image, flat: Detection) -> Array:
    counts = np.bincount(_colour_bins(image, flat.to_image)[flat.mask > 0], minlength=BINS)
    return counts / max(counts.sum(), 1)


def _wins(bins: Array, layer: Layer, rival: Layer) -> Array:
    """Whether each pixel is likelier the `layer`'s than the `rival`'s."""
    own, other = ((1 - _EVEN_SHARE) * one.palette + _EVEN_SHARE / BINS for one in (layer, rival))
    odds = cv2.blur(np.log(own / other).astype(np.float32)[bins], _PATCH)
    return odds + _NEARER_ODDS * np.sign(footing(layer.detection.region) - footing(rival.detection.region)) > 0


def uncovered(image: Image, layer: Layer, rivals: Sequence[Layer], *, lenient: bool = False) -> Detection:
    """The layer without what its rivals win of it. `lenient` lets them reach a little past their masks."""
    detection = layer.detection
    inside = detection.mask > 0
    bins = None
    for rival in rivals:
        claimed = _inside(rival.detection, detection.to_image)
        if lenient:
            claimed = cv2.dilate(claimed.view(np.uint8), _SLACK) > 0
        if (claimed & inside).any():
            bins = _colour_bins(image, detection.to_image) if bins is None else bins
            inside &= ~(claimed & _wins(bins, rival, layer))
    return replace(detection, mask=logits_of(inside))


def shifted(detection: Detection, shift: Array) -> Detection:
    x, y = (detection.region.centre + shift).tolist()
    return replace(
        detection,
        keypoints=replace(detection.keypoints, pixels=detection.keypoints.pixels + shift),
        region=replace(detection.region, x=x, y=y),
        to_image=detection.to_image + np.column_stack([np.zeros((2, 2)), shift]),
    )
