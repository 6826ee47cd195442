"""Smoothing a stretch of any length in overlapping windows, and filling in the frames that were not fitted."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import pairwise

import numpy as np

from tracker.arrays import Array
from tracker.body import bones, model
from tracker.geometry.series import hermite, interpolated
from tracker.pose.smoothing.smoother import Smoothed, Smoother
from tracker.results.spool import Spool

_WINDOW = 480
_OVERLAP = 40
"""Fitted frames. Over the overlap, one window's best motion fades into the next one's."""
_HIDDEN_GAP = 2.5
"""In usual gaps between fitted frames. In a longer one the person was not seen."""


def _join(old: Smoothed, new: Smoothed) -> None:
    """Rewrite the start of `new` so that it continues `old`. Rivals are never mixed: they change over half way."""
    fade = np.linspace(0, 1, _OVERLAP)
    early = slice(_OVERLAP // 2)
    for name in ("rotations", "xs", "variances", "risk", "contact"):
        before = getattr(old, name)[-_OVERLAP:]
        after = getattr(new, name)[:_OVERLAP]
        blend = before + ((after - before).T * fade).T
        if name in ("rotations", "xs"):
            # Each rival keeps its difference from the best motion.
            after[early] = before[early]
            blend = blend[:, :1] + (after - after[:, :1])
        after[:] = blend
    new.weights[early] = old.weights[-_OVERLAP:][early]


def _in_pairs(steps: Spool, assigned: Spool, spans: list[Array], smoother: Smoother) -> Iterator[Smoothed]:
    """The window at each of these runs of positions. Two are smoothed at once, since one leaves a core half idle."""
    with ThreadPoolExecutor(1) as pool:
        for first in range(0, len(spans), 2):
            calls = [partial(smoother, steps.take(own), assigned.take(own)) for own in spans[first : first + 2]]
            others = [pool.submit(call) for call in calls[1:]]
            yield calls[0]()
            yield from (other.result() for other in others)


def windows(steps: Spool, assigned: Spool, positions: Array, smoother: Smoother) -> Iterator[Smoothed]:
    """Successive pieces of the stretch at `positions`. Each starts with the row that the one before ended on."""
    reach = max(len(positions) - _OVERLAP, 0)
    count = max(int(np.ceil(reach / (_WINDOW - _OVERLAP))), 1)
    starts = np.linspace(0, reach, count + 1).astype(int)
    spans = [positions[start : following + _OVERLAP] for start, following in pairwise(starts)]
    last = None
    for (start, following), window in zip(pairwise(starts), _in_pairs(steps, assigned, spans, smoother), strict=True):
        if last:
            _join(last, window)
        last = window
        yield window if following == reach else Smoothed(*(field[: following - start + 1] for field in window))


def _orthonormal(matrices: Array) -> Array:
    up = bones.unit(matrices[..., 1])
    forward = bones.unit(np.cross(matrices[..., 0], up))
    return np.stack([np.cross(up, forward), up, forward], axis=-1)


def resampled(piece: Smoothed, times: Array) -> Smoothed:
    """Poses by cubic Hermite interpolation, the rest linearly. A hidden gap has no confidence and no contact."""
    if len(piece.times) == 1:
        return Smoothed(times, *(np.repeat(field, len(times), axis=0) for field in piece[1:]))
    inside = times.clip(piece.times[0], piece.times[-1])
    weights = interpolated(times, piece.times, piece.weights)

    def cubic(values: Array) -> Array:
        slopes = np.gradient(values, piece.times, axis=0)
        curve = hermite(inside, piece.times, values, slopes)
        return curve + np.multiply.outer(times - inside, slopes[-1])

    def ranked(values: Array) -> Array:
        curve = cubic(values)
        return np.where((weights > 0).reshape(*weights.shape, *[1] * (curve.ndim - 2)), curve, curve[:, :1])

    gaps = np.diff(piece.times)
    gap = gaps[(np.searchsorted(piece.times, times, "right") - 1).clip(0, len(gaps) - 1)]
    seen = ((gap < _HIDDEN_GAP * np.median(gaps)) | np.isin(inside, piece.times))[:, None]
    nearest = np.interp(times, piece.times, np.arange(len(piece.times))).round().astype(int)
    return Smoothed(
        times=times,
        camera_rotations=_orthonormal(cubic(piece.camera_rotations)),
        rotations=_orthonormal(ranked(piece.rotations)),
        xs=np.clip(ranked(piece.xs), model.SKELETON.lower, model.SKELETON.upper),
        weights=weights,
        variances=interpolated(times, piece.times, piece.variances),
        risk=interpolated(times, piece.times, piece.risk),
        confidence=interpolated(times, piece.times, piece.confidence) * seen,
        contact=interpolated(times, piece.times, piece.contact) * seen,
        belt_speed=piece.belt_speed[nearest],
        gravity=piece.gravity[nearest],
        camera_positions=cubic(piece.camera_positions),
    )
