"""Where the first pass is in doubt, and where to look for the person there."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from tracker.arrays import Array
from tracker.geometry.camera import Camera
from tracker.geometry.series import interpolated
from tracker.keypoints import HIPS, LIMB_JOINTS, SEEN, SHOULDERS
from tracker.pose.labelling.coverage import MOST_OVERHANG, Silhouettes
from tracker.pose.labelling.readings import pixels_per_metre

_WEAK_HEAT = 0.35
"""A joint in view with less heat than this is often misplaced."""
_MIDDLING_HEAT = 0.65
"""One with less than this is often a few centimetres off."""
LOST_HEAT = 0.15
"""A joint with less than this has not been found, whether it is in view or not."""
LEAST_UNCOVERED = 0.012
"""Square metres of uncovered person, most of a forearm's, below which there is nothing for a lost limb to explain."""
_WEAK_BODY = 0.62
"""The same for the mean over a body's joints in view."""
_OVERRULED = 0.12
"""Metres by which the best assignment may move a joint from where it was detected."""
_WEIGHTY = 0.08
"""The chance from which a rival assignment is worth settling."""
_GLARING_HEAT = 0.25
_GLARING_MOVE = 0.25
_GLARING_CHANCE = 0.15
"""The same three, from which a fault is glaring. The heavy network seldom moves a joint far in any other frame."""
_MARGIN = 0.12
"""Seconds to each side of a doubtful frame that are doubted with it."""
_LONGEST_BRIDGE = 0.6
"""Seconds from a sure frame, beyond which a crop is no longer steered from it."""
_CROP_SIDES = 2.7
"""The network's crop over the distance from the mid-hip to the farthest keypoint."""
_SIZE_FRAMES = 5
"""A crop is as large as the largest of so many, because a misread body is mostly too small."""


class Verdict(NamedTuple):
    """For each of L detected frames."""

    urgent: Array
    """Whether something is amiss in the frame itself: if not `strict`, something glaring."""
    doubtful: Array
    """Whether anything is amiss in it, or next to it."""
    crops: Array
    """(L, 4) x, y, size and angle."""


def _near(times: Array, marked: Array, reach: float) -> Array:
    return np.searchsorted(times[marked], times + reach, "right") > np.searchsorted(times[marked], times - reach)


def _crops(times: Array, pixels: Array, sure: Array) -> Array:
    """Round each detection; but where its trunk is unsure, between those round the sure ones on both sides."""
    middle = pixels[:, HIPS].mean(axis=1)
    upward = pixels[:, SHOULDERS].mean(axis=1) - middle
    radius = np.linalg.norm(pixels - middle[:, None], axis=-1).max(axis=1)
    own = np.column_stack([middle, _CROP_SIDES * radius, upward])
    if sure.any():
        between = (times > times[sure][0]) & (times < times[sure][-1]) & _near(times, sure, _LONGEST_BRIDGE)
        own[between] = interpolated(times[between], times[sure], own[sure])
    x, y, size, up_x, up_y = own.T
    return np.column_stack([x, y, maximum_filter1d(size, _SIZE_FRAMES).clip(1), np.arctan2(up_x, -up_y)])


def check(steps: Array, assigned: Array, camera: Camera, *, strict: bool) -> Verdict:
    """For successive STEP records that all have a reading, and their ASSIGNED records. `strict` doubts more."""
    first = steps["readings"][:, 0]
    scale = pixels_per_metre(steps, camera.focal[0])
    in_view = first["confidence"][:, LIMB_JOINTS] >= SEEN
    heat = first["heat"][:, LIMB_JOINTS]
    least_heat = np.where(in_view, heat, 1).min(axis=1)
    weak_joint = least_heat < (_MIDDLING_HEAT if strict else _WEAK_HEAT)
    weak_body = (in_view * heat).sum(axis=1) < _WEAK_BODY * in_view.sum(axis=1)

    best = assigned["layers"][:, 0]
    pixels = camera.to_pixels(best["rays"].astype(float))
    moved = np.linalg.norm(pixels - first["pixels"], axis=-1) / scale[:, None] + best["doubt"]
    farthest = (in_view * moved[:, LIMB_JOINTS]).max(axis=1)
    dropped = (in_view & (best["confidence"][:, LIMB_JOINTS] == 0)).any(axis=1)
    rival_chance = assigned["layers"]["chance"].max(axis=1)
    silhouettes = Silhouettes.of(steps, scale)
    contradicted = silhouettes.limb_overhang(first["pixels"]).max(axis=1) > MOST_OVERHANG
    lost = ((first["confidence"][:, LIMB_JOINTS] > 0) & (heat < LOST_HEAT)).max(axis=1)
    contradicted |= silhouettes.uncovered_area(first["pixels"], first["confidence"] > 0, where=lost) > LEAST_UNCOVERED

    times = steps["time"]
    suspect = weak_joint | weak_body | (farthest > _OVERRULED) | dropped | (rival_chance > _WEIGHTY) | contradicted
    glaring = (
        (least_heat < _GLARING_HEAT) | (farthest > _GLARING_MOVE) | (rival_chance > _GLARING_CHANCE) | contradicted
    )
    sure_trunk = heat[:, SHOULDERS + HIPS].min(axis=1) >= _WEAK_HEAT
    return Verdict(
        urgent=suspect if strict else glaring,
        doubtful=_near(times, suspect, _MARGIN),
        crops=_crops(times, first["pixels"].astype(float), sure_trunk),
    )
