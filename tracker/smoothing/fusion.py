"""One 2D track for each landmark, from keypoints, optical flow and the fitted contours.

Keypoints do not drift but they jitter and sometimes jump; flow is steady but drifts. Robust least
squares over time takes the best of each, and gives positions between the network's calls.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solveh_banded

from tracker.arrays import Array
from tracker.body.model import LANDMARK_ERRORS
from tracker.geometry.camera import Camera
from tracker.keypoints import MIRRORED, NAMES, in_picture

_JITTER = 0.5
"""The share of a landmark's error that changes from call to call."""
_FITTED_ERROR = 1.0
"""Of the contour fit, as a multiple of the landmark's error."""
_FLOW_FLOOR, _FLOW_SHARE = 0.002, 0.15
"""A flow vector's error: metres, plus this share of its length."""
_AGILITY = 3.0
"""Metres a second, per root second: how freely a landmark changes its speed."""
_TAIL = 4.0
_CARRIED_CONFIDENCE = 0.8

_SWAP_GROUPS = tuple(
    np.array([index for index, name in enumerate(NAMES) if name.partition("_")[2] in parts])
    for parts in (
        ("shoulder", "hip", "eye", "ear"),
        ("knee", "ankle", "heel", "toe"),
        ("elbow", "wrist"),
    )
)
_SWAP_COST, _SWAPPED_COST = 6.0, 0.5
"""For changing between the detector's sides and their mirror, and for each call spent in the mirror."""


class Fused(NamedTuple):
    rays: Array
    confidence: Array
    bones3d: Array
    """(T, 11, 3), zero where the detector gave none."""


def _unswap(pixels: Array, confidence: Array, moved: Array, slack: Array) -> None:
    """Exchange left and right, in place, where the detector did: by Viterbi, for the trunk, the legs and the arms.

    `moved` (T − 1, 21, 2) is each point's flow since the last call, and `slack` (T − 1,) the pixels it may be off.
    """
    for group in _SWAP_GROUPS:
        surprise = []
        for order in (group, MIRRORED[group]):
            miss = np.linalg.norm(pixels[1:, order] - pixels[:-1, group] - moved[:, group], axis=-1) / slack[:, None]
            trust = np.minimum(confidence[1:][:, np.r_[group, MIRRORED[group]]], confidence[:-1][:, np.tile(group, 2)])
            surprise.append((np.minimum(*np.split(trust, 2, axis=1)) * np.log1p(miss**2)).sum(1))
        totals, came = np.array([0.0, _SWAPPED_COST]), []
        for stay, change in zip(surprise[0].tolist(), (surprise[1] + _SWAP_COST).tolist(), strict=True):
            options = np.array([totals + stay, totals[::-1] + change])
            came.append(options.argmin(0))
            totals = options.min(0) + np.array([0.0, _SWAPPED_COST])
        state = int(totals.argmin())
        for frame in range(len(pixels) - 1, -1, -1):
            if state:
                pixels[frame, group], confidence[frame, group] = (
                    pixels[frame, MIRRORED[group]],
                    confidence[frame, MIRRORED[group]],
                )
            state ^= came[frame - 1][state] if frame else 0


def _solve(
    times: Array, targets: list[tuple[Array, Array]], shift: Array, shift_weights: Array, bending: Array
) -> Array:
    """Least squares for tracks (T, 21, 2) from weighted positions, steps and second differences."""
    count, points = shift_weights.shape
    band, right = np.zeros((3, points, count)), np.zeros((count, points, 2))
    for target, weights in targets:
        band[0] += weights.T
        right += weights[..., None] * target
    steps = shift_weights[1:]
    band[0, :, 1:] += steps.T
    band[0, :, :-1] += steps.T
    band[1, :, :-1] -= steps.T
    right[1:] += steps[..., None] * shift[1:]
    right[:-1] -= steps[..., None] * shift[1:]
    rates = 1 / np.diff(times)
    taps = (rates[:-1], -rates[:-1] - rates[1:], rates[1:])
    for first in range(3 * (count > 2)):
        for second in range(first, 3):
            band[second - first, :, first : count - 2 + first] += bending.T * taps[first] * taps[second]
    solved = solveh_banded(band.reshape(3, -1), right.swapaxes(0, 1).reshape(-1, 2), lower=True, check_finite=False)
    return np.ascontiguousarray(solved.reshape(points, count, 2).swapaxes(0, 1))


def _between(times: Array, known_times: Array, values: Array) -> Array:
    columns = values.reshape(len(values), -1).T
    return np.stack([np.interp(times, known_times, column) for column in columns], 1).reshape(-1, *values.shape[1:])


def fuse(steps: Array, camera: Camera, keypoints_used: bool) -> Fused:
    """`steps` are one person's STEP records over an unbroken stretch."""
    times, looks = steps["time"], np.flatnonzero(steps["looked"])
    pixels, confidence, shift = (steps[name].astype(float) for name in ("keypoints", "confidence", "shift"))
    per_metre = camera.focal[0] / steps["x"][:, 2:3].astype(float).clip(0.3)
    if len(looks) > 1:
        called, trusted = pixels[looks], confidence[looks]
        slack = per_metre[looks[1:], 0] * (0.04 + 0.5 * np.diff(times[looks]))
        _unswap(called, trusted, np.diff(shift.cumsum(0)[looks], axis=0), slack)
        pixels[looks], confidence[looks] = called, trusted

    errors = LANDMARK_ERRORS * per_metre
    has_fit = np.isfinite(steps["fitted"][..., 0])
    fitted = np.nan_to_num(steps["fitted"].astype(float))
    anchor = np.where(has_fit[..., None], fitted, _between(times, times[looks], pixels[looks]) if len(looks) else 0)
    keypoint_weights = confidence / (_JITTER * errors) ** 2
    # A point that nothing observes stays near the last word on it, which keeps the system regular.
    anchor_weights = np.where(has_fit, 1 / _FITTED_ERROR**2, 1e-4) / errors**2
    flow_errors = steps["shift_error"] + _FLOW_FLOOR * per_metre + _FLOW_SHARE * np.linalg.norm(shift, axis=-1)
    spans = (times[2:] - times[:-2])[:, None] / 2
    bending = np.broadcast_to(1 / (spans * (_AGILITY * per_metre[1:-1]) ** 2), (len(spans), len(NAMES)))

    def robust(weights: Array, misses: Array) -> Array:
        return weights * _TAIL / (_TAIL + weights * (misses**2).sum(-1))

    point_weights, step_weights = keypoint_weights, flow_errors**-2.0
    for _ in range(3):
        tracks = _solve(times, [(pixels, point_weights), (anchor, anchor_weights)], shift, step_weights, bending)
        point_weights = robust(keypoint_weights / 4, tracks - pixels) * 4
        step_weights = robust(flow_errors**-2.0, np.diff(tracks, axis=0, prepend=tracks[:1]) - shift)

    if not (keypoints_used and len(looks)):
        return Fused(
            camera.to_rays(tracks),
            _CARRIED_CONFIDENCE * in_picture(tracks, camera.size),
            np.zeros(steps["relief"].shape),
        )
    bones3d = _between(times, times[looks], steps["relief"][looks].astype(float))
    return Fused(camera.to_rays(tracks), _between(times, times[looks], confidence[looks]), bones3d)
