"""People as layers of a picture: which pixels show whom, where two overlap.

The network's mask of one person spills onto a neighbour whom it has joined to them. Painting that mask out would
erase the neighbour too, so a shared pixel goes to whoever its colour fits, and otherwise to whoever stands nearer.
Lengths are in crop sides, about 2.4 m.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import cv2
import numpy as np

from tracker.arrays import Array, Image
from tracker.detection import masks
from tracker.detection.detection import Detection
from tracker.keypoints import EARS, HIPS, NAMES, SHOULDERS, Keypoints, indices, is_enough
from tracker.tracking.appearance import BINS, UNSEEN, Appearance, colour_bins, describe

SAME_BODY = 0.05
"""Within this, two detections of a trunk are of one body."""
ENTANGLED = 0.11
"""Within this, a detection may be of either of two people, or of parts of both."""
MEETING = 0.25
"""Within this, the network or the particle filter may slide from one person to the other."""
IN_CROP = 0.7
"""Within this, a neighbour can reach into the crop."""
_FOOT = 0.4
"""From the hips down to the ground, for somebody who stands."""

SIDE = 128
"""Pixels of a layer's mask, which is upright and as large as the network's crop. One is about 2 cm."""
_SURE = 5.0
"""The logit inside a layer's mask."""
_NEARER_ODDS = 1.0
"""Nats by which a shared pixel is likelier the nearer person's."""
_EVEN_SHARE = 0.2
"""Of a person's colours, spread over all bins: some have not been seen yet."""
_PATCH = (7, 7)
"""Layer pixels over which colours are weighed together."""
_SLACK = 2
"""Layer pixels by which a person may reach past their mask."""
_OFF_MASK = 0.35
_BEHIND_OTHER = 0.28
"""What is left of the confidence in a point off the person's mask, and on somebody else's: USABLE, but not SEEN."""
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
_BARE_WIDTH = 0.5
"""Of those widths, where there is no mask to say what in them is background."""


class Layer(NamedTuple):
    """A detection whose mask has only the pixels that show its person, and what they look like."""

    detection: Detection
    appearance: Appearance


def logits_of(inside: Array) -> Array:
    return np.where(inside, np.float32(_SURE), np.float32(-_SURE))


def footing(detection: Detection) -> float:
    """The row of the ground under a person. Of two people, the one with the greater stands nearer."""
    return detection.region.y + _FOOT * detection.region.size


def reaches_into(other: Detection, own: Detection) -> bool:
    """Whether the other person may lie in this one's crop."""
    return other.region.distance_to(own.region) < IN_CROP * own.region.size


def _inside(detection: Detection, to_image: Array, slack: int = 0) -> Array:
    """(SIDE, SIDE) whether each pixel of another layer lies in this detection's mask, or within `slack` of it."""
    to_mask = cv2.invertAffineTransform(detection.to_image) @ np.vstack([to_image, (0, 0, 1)])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    inside = cv2.warpAffine(detection.mask, to_mask, (SIDE, SIDE), flags=flags, borderValue=(-_SURE,)) > 0
    return masks.grown(inside.view(np.uint8), slack) > 0 if slack else inside


def _along_bones(detection: Detection) -> Detection:
    """With a layer's mask, of what lies along its own bones. The network's mask takes in whoever touches them."""
    to_image = replace(detection.region, angle=0.0).to_image(SIDE)
    pixels = detection.keypoints.pixels
    points = ((pixels - to_image[:, 2]) / to_image[0, 0]).clip(-SIDE, 2 * SIDE)
    trunk = float(np.clip(np.linalg.norm(np.diff(detection.trunk, axis=0)) / to_image[0, 0], _USUAL_TRUNK, SIDE))
    trunk *= 1.0 if detection.mask.size else _BARE_WIDTH
    placed = ~(_ENDS @ ~pixels.any(axis=1)).any(axis=1)
    body = np.zeros((SIDE, SIDE), np.uint8)
    for capsule in np.flatnonzero(placed):
        start, end = _ENDS[capsule] @ points
        overshoot, width = _GIRTHS[capsule]
        first, last = np.rint([start, end + overshoot * (end - start)]).astype(int).tolist()
        cv2.line(body, first, last, color=(1,), thickness=round(width * trunk))
    inside = (body > 0) & _inside(detection, to_image) if detection.mask.size else body > 0
    return replace(detection, mask=logits_of(inside), to_image=to_image, heat_maps=None)


def _wins(bins: Array, layer: Layer, rival: Layer) -> Array:
    """Whether each pixel is likelier the `layer`'s than the `rival`'s."""
    own, other = ((1 - _EVEN_SHARE) * one.appearance.colours + _EVEN_SHARE / BINS for one in (layer, rival))
    odds = cv2.blur(np.log(own / other).astype(np.float32)[bins], _PATCH)
    return odds + _NEARER_ODDS * np.sign(footing(layer.detection) - footing(rival.detection)) > 0


def uncovered(image: Image, layer: Layer, rivals: Sequence[Layer], slack: int = 0) -> Detection:
    """The layer without what its rivals win of it, in their masks or within `slack` layer pixels of them."""
    detection = layer.detection
    inside = detection.mask > 0
    bins = None
    for rival in rivals:
        claimed = _inside(rival.detection, detection.to_image, slack)
        if (claimed & inside).any():
            bins = colour_bins(image, detection) if bins is None else bins
            inside &= ~(claimed & _wins(bins, rival, layer))
    return replace(detection, mask=logits_of(inside))


def layer_of(
    image: Image | None, detection: Detection, neighbours: Sequence[Layer] = (), expected: Appearance | None = None
) -> Layer:
    """A new detection as a layer. Pixels that it shares go by the `expected` appearance, or else by its own."""
    if image is None:
        return Layer(detection, UNSEEN)
    own = _along_bones(detection)
    if neighbours:
        own = uncovered(image, Layer(own, expected or describe(image, own)), neighbours)
    return Layer(own, describe(image, own))


def to_paint_out(image: Image, own: Layer, neighbours: Sequence[Layer]) -> list[Detection]:
    """The neighbours in this person's crop, each without the pixels that are likelier the person's."""
    near = [one for one in neighbours if reaches_into(one.detection, own.detection)]
    return [uncovered(image, one, [own], _SLACK) for one in near]


def beyond(layer: Layer, expected: Detection) -> Detection:
    """The layer with only what lies off the `expected` one."""
    detection = layer.detection
    return replace(detection, mask=logits_of((detection.mask > 0) & ~_inside(expected, detection.to_image, _SLACK)))


def visible_keypoints(detection: Detection, others: Sequence[Detection]) -> Keypoints:
    """With less confidence in those off the person's own mask or on somebody else's, unless too few are then left."""
    keypoints = detection.keypoints
    confidence = keypoints.confidence.copy()
    if detection.mask.size:
        slack = _SLACK * len(detection.mask) // SIDE
        confidence[masks.logits_at(detection, keypoints.pixels, reach=slack) < 0] *= _OFF_MASK
    for other in others:
        confidence[masks.logits_at(other, keypoints.pixels) > 0] *= _BEHIND_OTHER
    return replace(keypoints, confidence=confidence) if is_enough(confidence) else keypoints
