"""One assignment's 2D track for each landmark, from its detections, the optical flow and the fitted contours.

Detections do not drift but they jitter; flow is steady but drifts. Robust least squares over time takes the
best of each, and gives positions between the detections.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import gaussian_filter1d

from tracker.arrays import Array
from tracker.body.model import LANDMARK_ERRORS
from tracker.geometry.series import interpolated, local_speeds
from tracker.keypoints import MIRRORED
from tracker.pose.labelling.readings import Points
from tracker.pose.labelling.turning import arcs

_JITTER = 0.5
"""The share of a landmark's error that changes from one detection to the next."""
_FLOW_FLOOR = 0.0015
_FLOW_SHARE = 0.1
"""A flow vector's further error: metres, and this share of its length."""
_CALM_AGILITY = 0.5
_AGILITY_GAIN = 5.0
"""Metres a second, per root second: how freely a landmark changes its speed at rest, and for each m/s that it has."""
_CONTOUR_SHARE = 0.3
"""Of a landmark's weight, for the frame loop's fit. It rests on the same detections, and repeats its own errors."""
_STEP_TAIL = 4.0
_POINT_TAIL = 16.0
"""Squared standard errors at which a flow vector, or a detected point, has lost half its weight."""
_ROUNDS = 3
"""Of reweighting. The weights hardly change after the second."""
_SAME_POINT = 0.06
"""Metres between the filter's landmark and an assigned point, at which the filter counts for half."""
_IN_VIEW_POWER = 2
"""Of the confidence. The flow and the contours at a hidden limb are those of whatever hides it."""
_CLEARLY_TWIN = 0.06
"""Metres by which its twin must be nearer, for the filter to count as having the sides exchanged."""
_FAINT = 1e-4
"""The weight, against a clear detection's, that keeps an unobserved point near the last word on it."""
_RESIDUAL_FRAMES = 1.5
"""Detections over which their misses of the track are averaged, as a standard deviation."""


class _Filter(NamedTuple):
    """What the frame loop measured with its own body, under the assignment's names."""

    fitted: Array
    follows: Array
    """(T, 21) from 0 to 1: how far the filter has this point in view, and where the assignment has it."""
    shift: Array
    shift_error: Array


def _bridged(times: Array, detected: Array, points: Points) -> Array:
    """(T, 21, 2) straight lines between the frames in which each point was given."""
    pixels = np.zeros((len(times), *points.pixels.shape[1:]))
    for point, seen in enumerate(points.confidence.T > 0):
        if seen.any():
            pixels[:, point] = interpolated(times, times[detected[seen]], points.pixels[seen, point])
    return pixels


def _renamed_filter(steps: Array, detected: Array, points: Points, scale: Array) -> _Filter:
    """The filter may have had the sides the other way round, or a limb somewhere else altogether."""
    times = steps["time"]
    fitted = steps["fitted"].astype(float)
    gaps = [fitted[detected][:, order] - points.pixels for order in (np.arange(len(MIRRORED)), MIRRORED)]
    same, twin = (np.nan_to_num(np.linalg.norm(gap, axis=-1)) / scale[detected, None] for gap in gaps)
    exchanged = interpolated(times, times[detected], 1.0 * (twin + _CLEARLY_TWIN < same))
    agreement = points.confidence**_IN_VIEW_POWER / (1 + (np.minimum(same, twin) / _SAME_POINT) ** 4)
    # Between two detections, the filter is only as good as at the worse of them.
    follows = np.exp(interpolated(times, times[detected], np.log(agreement + 1e-9)))
    follows *= np.isin(exchanged, (0, 1)) & np.isfinite(fitted[..., 0])
    order = np.where(exchanged == 1, MIRRORED, np.arange(len(MIRRORED)))
    frames = np.arange(len(steps))[:, None]
    return _Filter(
        fitted=np.nan_to_num(fitted[frames, order]),
        follows=follows,
        shift=steps["shift"][frames, order].astype(float),
        shift_error=np.where(np.roll(order, 1, axis=0) == order, steps["shift_error"][frames, order], np.inf),
    )


def _solve(
    times: Array, targets: list[tuple[Array, Array]], shift: Array, shift_weights: Array, bending: Array
) -> Array:
    """Least squares for tracks (T, 21, 2) from weighted positions, steps and second differences."""
    count, points = shift_weights.shape
    band = np.zeros((3, points, count))
    diagonal, below, _ = band
    right = np.zeros((count, points, 2))
    for target, weights in targets:
        diagonal += weights.T
        right += weights[..., None] * target
    step_weights = shift_weights[1:]
    diagonal[:, 1:] += step_weights.T
    diagonal[:, :-1] += step_weights.T
    below[:, :-1] -= step_weights.T
    right[1:] += step_weights[..., None] * shift[1:]
    right[:-1] -= step_weights[..., None] * shift[1:]
    rates = 1 / np.diff(times)
    taps = (rates[:-1], -rates[:-1] - rates[1:], rates[1:])
    for first in range(len(taps) if count > 2 else 0):
        for second in range(first, len(taps)):
            band[second - first, :, first : count - 2 + first] += bending.T * taps[first] * taps[second]
    solved = solveh_banded(band.reshape(3, -1), right.swapaxes(0, 1).reshape(-1, 2), lower=True, check_finite=False)
    return np.ascontiguousarray(solved.reshape(points, count, 2).swapaxes(0, 1))


def _robust(weights: Array, misses: Array, tail: float) -> Array:
    return weights * tail / (tail + weights * (misses**2).sum(axis=-1))


def fuse(steps: Array, detected: Array, points: Points, scale: Array) -> Points:
    """Tracks (T, 21) for STEP records, from the `points` (L, 21) assigned in the frames `detected` (L,).

    `scale` (T,) is in pixels to a metre. The doubt grows by how far the detections scatter about the track.
    """
    times = steps["time"]
    per_metre = scale[:, None]
    filtered = _renamed_filter(steps, detected, points, scale)
    pixels = _bridged(times, detected, points)
    bulges = arcs(times, detected, pixels, scale)
    doubt = interpolated(times, times[detected], points.doubt)

    detection_weights = np.zeros(doubt.shape)
    detection_weights[detected] = (points.confidence > 0) / ((_JITTER * LANDMARK_ERRORS) ** 2 + points.doubt**2)
    detection_weights /= per_metre**2
    anchor = np.where(filtered.follows[..., None] > _FAINT, filtered.fitted - bulges, pixels)
    anchor_weights = (
        np.maximum(_CONTOUR_SHARE * filtered.follows, _FAINT) / (LANDMARK_ERRORS**2 + doubt**2) / per_metre**2
    )
    lengths = np.linalg.norm(filtered.shift, axis=-1)
    flow_errors = filtered.shift_error + _FLOW_FLOOR * per_metre + _FLOW_SHARE * lengths
    flow_weights = np.roll(filtered.follows, 1, axis=0) / flow_errors**2
    spans = (times[2:] - times[:-2])[:, None] / 2
    speeds = local_speeds(times, pixels) / per_metre
    agility = np.hypot(_CALM_AGILITY, _AGILITY_GAIN * speeds) * per_metre
    bending = 1 / (spans * agility[1:-1] ** 2)

    shift = filtered.shift - np.diff(bulges, axis=0, prepend=bulges[:1])
    point_weights = detection_weights
    step_weights = flow_weights
    for _ in range(_ROUNDS):
        targets = [(pixels, point_weights), (anchor, anchor_weights)]
        tracks = _solve(times, targets, shift, step_weights, bending)
        point_weights = _robust(detection_weights, tracks - pixels, _POINT_TAIL)
        step_weights = _robust(flow_weights, np.diff(tracks, axis=0, prepend=tracks[:1]) - shift, _STEP_TAIL)

    misses = (((tracks - pixels) / per_metre[..., None])[detected] ** 2).mean(axis=-1) * (points.confidence > 0)
    scatter = gaussian_filter1d(misses, _RESIDUAL_FRAMES, axis=0, mode="nearest")
    doubt = np.sqrt(doubt**2 + interpolated(times, times[detected], scatter))
    return Points(tracks + bulges, interpolated(times, times[detected], points.confidence), doubt)
