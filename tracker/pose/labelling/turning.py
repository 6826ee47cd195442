"""Between two detections, a body that turns in the picture goes round. On straight lines it would shrink to a point."""

import numpy as np

from tracker.arrays import Array
from tracker.geometry.series import interpolated, sums_within
from tracker.keypoints import HIPS, SHOULDERS

_SHORTEST_SPINE = 0.2
"""Metres in the picture. A shorter one points at the camera, and shows no turn."""
_MOMENTUM = 0.5
"""Seconds to each side whose turning tells which way round a half turn goes."""


def _turns(times: Array, spines: Array) -> Array:
    """(L − 1,) radians from each of the `spines` (L,), complex and in metres, to the next."""
    turns = np.angle(spines[1:] * spines[:-1].conj())
    turns *= np.minimum(np.abs(spines[1:]), np.abs(spines[:-1])) > _SHORTEST_SPINE
    is_plain = np.abs(turns) < np.pi / 2
    expected = sums_within((times[1:] + times[:-1]) / 2, turns * is_plain, _MOMENTUM).clip(-np.pi / 3, np.pi / 3)
    return turns + 2 * np.pi * np.round((expected - turns) / (2 * np.pi))


def arcs(times: Array, detected: Array, pixels: Array, scale: Array) -> Array:
    """(T, 21, 2) from the straight ways `pixels` (T, 21, 2) between the frames `detected`, to those of a turning body.

    `scale` (T,) is in pixels to a metre.
    """
    points = pixels[detected] @ (1, 1j)
    points -= points[:, SHOULDERS + HIPS].mean(axis=1, keepdims=True)
    spines = 2 * points[:, SHOULDERS].mean(axis=1) / scale[detected]
    headings = np.append(0, _turns(times[detected], spines).cumsum())[:, None]
    upright = interpolated(times, times[detected], points * np.exp(-1j * headings))
    bulges = upright * np.exp(1j * interpolated(times, times[detected], headings))
    bulges -= interpolated(times, times[detected], points)
    return np.stack([bulges.real, bulges.imag], axis=-1)
