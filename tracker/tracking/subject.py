"""Whom a clip is about: the person at the user's point or box, or else the most prominent."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tracker.arrays import Array, Box
from tracker.detection import masks
from tracker.detection.detection import Detection
from tracker.keypoints import EARS, HIPS, LIMB_JOINTS, MIRRORED, SEEN, SHOULDERS, Keypoints, indices


@dataclass(frozen=True)
class Selection:
    """Lengths are in spans: diagonals of the box round a person's keypoints."""

    resting: float = 0.15
    """What somebody who never moves is worth against somebody active. Raising it prefers large onlookers."""
    active: float = 0.4
    """Spans a second, of the limbs, from which a person counts as fully active: a slow walk."""
    off_centre: float = 0.6
    """Half widths from the middle at which a person is worth 60%. Raising it cares less where they stand."""
    passer_by: float = 0.4
    """The factor for somebody who comes in from the side later: a recording is started for its subject."""
    held_alone: float = 4.0
    """Seconds. The first person, if in view for longer, stays the subject whoever comes after they have left."""
    outline: float = 0.08
    """By which a body, and a user's box round it, reach past the keypoints."""
    least_overlap: float = 0.1
    """The intersection over union that a user's box needs with a person."""
    good_overlap: float = 0.7
    """From this, a box fits fully. Below it, each unit costs as much as a unit of heat."""
    miss_cost: float = 6.0
    limb_cost: float = 0.6
    off_mask_cost: float = 0.4
    """The heat that a detection forfeits: for each span from the point to its bones and, up to the second, to its
    trunk, since people point at trunks; and if the point is off its mask."""
    enough_heat: float = 0.55
    """More counts no further at a point. Raising it prefers a clear neighbour to the faint person who is under it."""
    delay_cost: float = 0.5
    """The heat forfeited for each second by which a detection comes later than another."""
    moment: float = 1.2
    """Seconds after the first person at the point, in which one who fits it better may still be found."""
    plain_merit: float = 0.45
    """The merit at which the search round a point stops."""


SELECTION = Selection()
_FASTER = 70
"""A percentile: a few of a body's joints may be misplaced, and those that bear it rest."""
_SIDES = ("left", "right")
_LIMBS = (("shoulder", "elbow"), ("elbow", "wrist"), ("hip", "knee"), ("knee", "ankle"))
_STICK_FIGURE = np.array(
    [
        SHOULDERS,
        HIPS,
        *([shoulder, hip] for shoulder in SHOULDERS for hip in HIPS),
        *(indices(f"{side}_shoulder", "nose") for side in _SIDES),
        *(indices(f"{side}_{start}", f"{side}_{end}") for side in _SIDES for start, end in _LIMBS),
    ]
)


def extent(keypoints: Keypoints, margin: float = 0.0) -> Array:
    """(2, 2) the corners of the box round the observed points, with a `margin` in spans."""
    seen = keypoints.pixels[keypoints.confidence >= SEEN]
    low, high = seen.min(axis=0), seen.max(axis=0)
    padding = margin * np.linalg.norm(high - low)
    return np.array([low - padding, high + padding])


def box_round(detection: Detection, margin: float = 2 * SELECTION.outline) -> Box:
    """The same as x, y, width and height. By default it has room for hair, hands and clothes."""
    low, high = extent(detection.keypoints, margin)
    return (*low.tolist(), *(high - low).tolist())


def span(keypoints: Keypoints) -> float:
    """A person's size: the diagonal of their extent, in pixels."""
    return max(float(np.linalg.norm(np.diff(extent(keypoints), axis=0))), 1.0)


def joint_travel(before: Keypoints, after: Keypoints) -> Array:
    """Pixels that each limb joint seen in both has moved."""
    seen = np.minimum(before.confidence, after.confidence) >= SEEN
    return np.linalg.norm(after.pixels - before.pixels, axis=1)[LIMB_JOINTS][seen[LIMB_JOINTS]]


def prominence(detection: Detection, before: Detection | None, seconds: float, size: tuple[int, int]) -> float:
    """From 0 to 1: how large, central, clear and active a person is in a picture of this `size`.

    `before` is their detection so many `seconds` away, if there is one.
    """
    length = span(detection.keypoints)
    travel = np.empty(0)
    if before and seconds:  # The detector may have exchanged the sides meanwhile.
        exchanged = replace(before.keypoints, pixels=before.keypoints.pixels[MIRRORED])
        travel = np.minimum(*(joint_travel(one, detection.keypoints) for one in (before.keypoints, exchanged)))
    speed = np.percentile(travel, _FASTER) / length / abs(seconds) if len(travel) else 0.0
    activity = np.clip(speed / SELECTION.active, SELECTION.resting, 1)
    across = 2 * detection.place[0] / size[0] - 1
    centrality = np.exp(-((across / SELECTION.off_centre) ** 2) / 2)
    return float(min(length / max(size), 1.0) ** 2 * centrality * activity * detection.score)


def entrance_factor(place: Array, delay: float, size: tuple[int, int]) -> float:
    """On the prominence of somebody who is first seen at this place, so many seconds after the first person."""
    is_at_side = abs(2 * place[0] / size[0] - 1) > SELECTION.off_centre
    return SELECTION.passer_by if is_at_side and delay > SELECTION.moment / 2 else 1.0


def pointer_merit(detection: Detection, pointer: Sequence[float]) -> float | None:
    """How well a detection answers the user's point X,Y or box X,Y,W,H, in units of heat. None if it does not."""
    keypoints = detection.keypoints
    if len(pointer) == 4:
        overlap = _overlap(extent(keypoints, SELECTION.outline), pointer)
        return detection.heat - max(SELECTION.good_overlap - overlap, 0) if overlap > SELECTION.least_overlap else None
    length = span(keypoints)
    miss = distance_to_bones(keypoints, pointer) / length
    axis = np.array([keypoints.pixels[EARS].mean(axis=0), *detection.trunk])
    off_axis = _distance_to_segments(pointer, np.array([axis[:2], axis[1:]])) / length
    is_off_mask = detection.mask.size > 0 and masks.logits_at(detection, np.array([pointer]), reach=1)[0] < 0
    cost = min(SELECTION.miss_cost * off_axis, SELECTION.limb_cost) + SELECTION.off_mask_cost * is_off_mask
    cost += SELECTION.miss_cost * max(miss - SELECTION.outline, 0)
    merit = min(detection.heat, SELECTION.enough_heat) - cost
    return merit if cost < SELECTION.limb_cost + SELECTION.off_mask_cost else None


def choose(people: Sequence[Detection], pointer: Sequence[float] | None, size: tuple[int, int]) -> Detection | None:
    """The subject among the people of a single picture of this size."""
    merits = [pointer_merit(one, pointer) if pointer else prominence(one, None, 0.0, size) for one in people]
    answering = [(merit, number) for number, merit in enumerate(merits) if merit is not None]
    return people[max(answering)[1]] if answering else None


def distance_to_bones(keypoints: Keypoints, point: Sequence[float]) -> float:
    """Pixels from a point to the nearest bone whose ends are seen."""
    bones = _STICK_FIGURE[(keypoints.confidence[_STICK_FIGURE] >= SEEN).all(axis=1)]
    return _distance_to_segments(point, keypoints.pixels[bones])


def _overlap(corners: Array, box: Sequence[float]) -> float:
    """Intersection over union."""
    x, y, width, height = box
    low, high = corners
    intersection = (np.minimum((x + width, y + height), high) - np.maximum((x, y), low)).clip(0).prod()
    return float(intersection / (width * height + (high - low).prod() - intersection))


def _distance_to_segments(point: Sequence[float], segments: Array) -> float:
    """`segments` is (N, 2, 2)."""
    starts = segments[:, 0]
    along = segments[:, 1] - starts
    shares = ((point - starts) * along).sum(1) / ((along**2).sum(1) + 1e-9)
    nearest = starts + shares.clip(0, 1)[:, None] * along
    return float(np.linalg.norm(nearest - point, axis=1).min(initial=np.inf))
