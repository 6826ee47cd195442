"""From any format's points to ours: their order, the missing ones, their units and the confidences' scale."""

from pathlib import Path

import numpy as np

from tracker.arrays import Array
from tracker.detectors.readers.layouts import LAYOUTS, POINTS
from tracker.detectors.readers.names import match_names
from tracker.detectors.readers.record import Record
from tracker.errors import SaddletrackError
from tracker.keypoints import NAMES, SEEN

_MAX_PIXEL = 1e6
"""Beyond this, a coordinate is some program's mark for a missing point."""
_MAX_FRACTION = 5.0
"""In picture sides. A close-up's guessed feet lie a few sides below it; no figure fits in as many pixels."""
_FAR_OUT = 1.5
"""In picture sides: no detector is sure of a point this far out."""
_MAX_OUTSIDE = 0.2
"""The share of sure fractions that may lie outside the picture. Metres from the hips are negative half of the time."""
_MAX_MID_HIP_MISS = 0.05
"""In body sizes: how far BODY_25's mid-hip lies from between the hips. In BODY_25B that point is an elbow."""
_MAX_HEAT_PEAK = 1.2
"""A heat map's peak may pass 1 a little, and is then clipped. Larger values are on another scale."""
_MIN_BEST_PERCENTAGE = 20
"""Unbounded scores, such as SimCC's, stay below this."""


def our_points(records: list[Record], layout: str | None, path: Path) -> tuple[Array, Array]:
    """Positions (records, 21, 2) in the file's units, and confidences (records, 21) from 0 to 1. Zero if missing."""
    groups: dict[tuple[str, ...] | None, list[int]] = {}
    for index, record in enumerate(records):
        groups.setdefault(record.names, []).append(index)
    ours = np.zeros((len(records), len(NAMES), 3))
    for stated, members in groups.items():
        counts = sorted({len(records[index].points) for index in members})
        if len(counts) > 1:
            raise SaddletrackError(f"{path} mixes people of {counts[0]} and {counts[-1]} points")
        names = stated or _layout_names(counts[0], layout, path)
        if len(names) != counts[0]:
            raise SaddletrackError(f"{path} has {counts[0]} points for a person, but names {len(names)}")
        points = _zero_missing(np.stack([records[index].points for index in members]))
        if stated is None and layout is None and names == POINTS["body25"]:
            _check_body25(points, path)
        for place, theirs in match_names(names, path).items():
            ours[members, place] = points[:, theirs]
    return np.ascontiguousarray(ours[..., :2]), _unit_confidence(ours[..., 2])


def in_pixels(positions: Array, confidence: Array, size: tuple[int, int] | None, path: Path) -> Array:
    """Positions that are fractions of the picture, multiplied by its `size`; pixels as they are."""
    if np.percentile(np.abs(positions[confidence > 0]), 90) > _MAX_FRACTION:
        return positions
    sure = positions[confidence >= min(SEEN, confidence.max())]
    if np.mean((sure < 0) | (sure > _FAR_OUT)) > _MAX_OUTSIDE:
        raise SaddletrackError(
            f"the points in {path} are neither pixels nor fractions of the picture; world coordinates cannot be used"
        )
    if size is None:
        raise SaddletrackError(f"the points in {path} are fractions of the picture, whose size is not known")
    return positions * size


def _layout_names(count: int, layout: str | None, path: Path) -> tuple[str, ...]:
    for name in [layout] if layout else LAYOUTS:
        if len(POINTS[name]) == count:
            return POINTS[name]
    if layout:
        raise SaddletrackError(f"{path} has {count} points for a person, but {layout} has {len(POINTS[layout])}")
    raise SaddletrackError(
        f"{path} has {count} points for each figure, which is no known human layout ({', '.join(LAYOUTS)}); "
        f"coco17, for one, expects {', '.join(POINTS['coco17'])}"
    )


def _zero_missing(points: Array) -> Array:
    positions = points[..., :2]
    confidence = points[..., 2]
    placed = (np.abs(positions) < _MAX_PIXEL).all(axis=-1) & positions.any(axis=-1)
    present = placed & (confidence > 0) & np.isfinite(confidence)
    return np.where(present[..., None], points, 0.0)


def _check_body25(points: Array, path: Path) -> None:
    """BODY_25B has as many points, and would be misread in silence."""
    hips = points[:, [POINTS["body25"].index(name) for name in ("mid_hip", "right_hip", "left_hip")]]
    whole = (hips[..., 2] > 0).all(axis=1)
    if not whole.any():
        return
    middle, right, left = hips[whole, :, :2].transpose(1, 0, 2)
    misses = np.linalg.norm(middle - (left + right) / 2, axis=1)
    sizes = np.array([np.ptp(person[person[:, 2] > 0, :2], axis=0).max() for person in points[whole]])
    if np.median(misses - _MAX_MID_HIP_MISS * sizes) > 0:
        raise SaddletrackError(
            f"the 25 points in {path} do not lie in BODY_25's order; name the layout: body25b, or body25 to insist"
        )


def _unit_confidence(confidence: Array) -> Array:
    """Bring a whole file's confidences to the range from 0 to 1."""
    given = confidence[confidence > 0]
    if not given.size:
        return confidence
    if given.max() == 2 and np.isin(given, (1, 2)).all():  # COCO's flags: 1 is hidden, 2 is visible.
        return confidence / 2
    typical_best = np.percentile(given, 90)
    if typical_best > _MAX_HEAT_PEAK:
        are_percentages = _MIN_BEST_PERCENTAGE < given.max() <= 100
        confidence = confidence / (100 if are_percentages else typical_best)
    return np.minimum(confidence, 1.0)
