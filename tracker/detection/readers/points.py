"""From any format's points to ours: their order, the missing ones, and the confidences' scale."""

from pathlib import Path

import numpy as np

from tracker.arrays import Array
from tracker.detection.readers.layouts import LAYOUTS, POINTS
from tracker.detection.readers.names import match_names
from tracker.detection.readers.record import CONFIDENCE, Record, X, Y, Z
from tracker.errors import SaddletrackError
from tracker.keypoints import HIPS, NAMES

_MAX_PIXEL = 1e6
"""Beyond this, a coordinate is some program's mark for a missing point."""
_MAX_HIP_DEPTH = 0.05
"""In the body's range of z: how far from 0 the mid-hip may be for z to be MediaPipe's, which counts from there."""
_MIN_DEPTH_RANGE = 0.02
"""In body sizes. A smaller range of z is in other units than x and y, as a depth camera's metres beside pixels are."""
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
    ours = np.zeros((len(records), len(NAMES), 4))
    for stated, members in groups.items():
        counts = sorted({len(records[index].points) for index in members})
        if len(counts) > 1:
            raise SaddletrackError(f"{path} mixes people of {counts[0]} and {counts[-1]} points")
        names = stated or _layout_names(counts[0], layout, path)
        if len(names) != counts[0]:
            raise SaddletrackError(f"{path} has {counts[0]} points for a person, but names {len(names)}")
        points = _zero_missing(_stacked([records[index] for index in members]))
        if stated is None and layout is None and names == POINTS["body25"]:
            _check_body25(points, path)
        for place, theirs in match_names(names, path).items():
            ours[members, place] = points[:, theirs]
    _check_not_3d(ours, path)
    return np.ascontiguousarray(ours[..., :2]), _unit_confidence(ours[..., CONFIDENCE])


def _stacked(records: list[Record]) -> Array:
    """(records, points, 4), with NaN for a z that is not given."""
    stacked = np.full((len(records), len(records[0].points), 4), np.nan)
    for points, record in zip(stacked, records, strict=True):
        points[:, : record.points.shape[1]] = record.points
    return stacked


def _check_not_3d(points: Array, path: Path) -> None:
    """Beside a picture's x and y, a z counts from the hips or has units of its own. Any other z is the world's."""
    known = (points[..., CONFIDENCE] > 0) & np.isfinite(points[..., Z])
    with_hips = known[:, HIPS].all(axis=1)
    if not with_hips.any():
        return
    bodies = np.ma.masked_where(np.repeat(~known[with_hips, :, None], 4, axis=-1), points[with_hips])
    ranges = np.ma.median(np.ma.ptp(bodies, axis=1), axis=0)
    hip_depth = np.median(np.abs(points[with_hips][:, HIPS, Z].mean(axis=1)))
    if ranges[Z] > _MIN_DEPTH_RANGE * np.hypot(ranges[X], ranges[Y]) and hip_depth > _MAX_HIP_DEPTH * ranges[Z]:
        raise SaddletrackError(
            f"{path} has 3D coordinates, but one camera's 2D keypoints are needed; "
            "if its x and y are the picture's, delete its z values"
        )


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
    confidence = points[..., CONFIDENCE]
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
