"""Everything that may be a set of repetitions. Each stretch of the clip proposes the movement that it shows most."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tracker.analysis.repetitions.strokes import KeyPostures, Stroke, find_strokes
from tracker.analysis.segment import Segment
from tracker.analysis.signals import RATE, turning_points
from tracker.arrays import Array
from tracker.body.bones import LIMB_JOINTS

LONGEST_REST = 10.0
"""Seconds between two repetitions of one set."""
_SEED_SECONDS = (48, 16, 6, 2.5)
_PROMINENCES = (0.4, 0.7)
"""The shares of its range by which a stretch's first principal component must turn. The second passes over a lesser
movement within each repetition, such as leaning forward before rising from a chair."""
_SMALLEST = 0.04
"""Leg lengths between key postures, as a mean over the body. Less is within the error of tracking."""
_ODD, _TIMES_AS_ODD = 0.25, 4.0
"""A half-cycle at either end of a set is only getting into position if its oddness exceeds the first plus the second
times the set's usual one."""
_ODD_PACE = 4.0
"""The ratio of its duration to the usual one that adds 1 to that oddness."""
_SAME_AXIS = 0.9
"""The cosine between two movements that are taken for one."""


class Candidate(NamedTuple):
    keys: KeyPostures
    strokes: list[Stroke]
    """Those that fit the key postures, in order."""
    misfits: list[Stroke]
    """Those among them, or within a rest of them, that do not."""

    @property
    def ends(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The samples of its low postures, and of its high ones."""
        return tuple(stroke.low for stroke in self.strokes), tuple(stroke.high for stroke in self.strokes)

    @property
    def lifts(self) -> list[Stroke]:
        return [stroke for stroke in self.strokes if stroke.lift]

    @property
    def span(self) -> slice:
        return slice(self.strokes[0].first, self.strokes[-1].last + 1)


def _seeds(samples: int) -> Iterator[slice]:
    """Stretches that overlap by about a half, the longest first."""
    for length in sorted({min(round(seconds * RATE), samples) for seconds in _SEED_SECONDS}, reverse=True):
        for first in np.linspace(0, samples - length, int(np.ceil(2 * samples / length)) - 1).astype(int).tolist():
            yield slice(first, first + length)


def _keys(postures: Array, heights: Array, ends: Iterable[Sequence[int]]) -> KeyPostures:
    """From the samples at a movement's two ends. The high posture is the one with the higher joints."""
    return KeyPostures.at(postures, *sorted(ends, key=lambda samples: np.median(heights[list(samples)])))


def _proposals(postures: Array, heights: Array) -> Iterator[KeyPostures]:
    """The turning points of the first principal component."""
    centred = postures - postures.mean(axis=0)
    component = centred @ np.linalg.eigh(centred.T @ centred)[1][:, -1]
    if np.ptp(component) < _SMALLEST:
        return
    for points in dict.fromkeys(tuple(turning_points(component, share * np.ptp(component))) for share in _PROMINENCES):
        yield _keys(postures, heights, (points[::2], points[1::2]))


def _trimmed(run: list[Stroke], samples: int) -> list[Stroke]:
    """Without what is odd at its ends, against how alike the rest are. It may be smaller, or cut by the clip."""
    paces = np.log([stroke.last - stroke.first for stroke in run])
    oddness = [stroke.oddness for stroke in run] + ((paces - np.median(paces)) / np.log(_ODD_PACE)) ** 2
    cut = np.array([stroke.is_cut(samples) for stroke in run])
    usual = np.flatnonzero(cut | (oddness <= _ODD + _TIMES_AS_ODD * np.median(oddness)))
    return run[usual[0] : usual[-1] + 1]


def candidate_at(postures: Array, keys: KeyPostures, seed: slice, free: Array) -> Candidate | None:
    """The half-cycles that fit, as far to each side of the seed as they follow each other without a long rest."""
    if keys.size < _SMALLEST:
        return None
    strokes = [stroke for stroke in find_strokes(postures, keys) if free[stroke.first : stroke.last + 1].mean() > 0.5]
    runs: list[list[Stroke]] = []
    for stroke in strokes:
        if stroke.misfit > 1:
            continue
        if not runs or stroke.first - runs[-1][-1].last > LONGEST_REST * RATE:
            runs.append([])
        runs[-1].append(stroke)
    run = max(runs, key=lambda run: min(run[-1].last, seed.stop) - max(run[0].first, seed.start), default=[])
    run = run and _trimmed(run, len(postures))
    if not run:
        return None
    near = range(run[0].first - round(LONGEST_REST * RATE), run[-1].last + round(LONGEST_REST * RATE))
    return Candidate(keys, run, [stroke for stroke in strokes if stroke.first in near and stroke not in run])


def _explains(candidate: Candidate, keys: KeyPostures, seed: slice) -> bool:
    inside = candidate.span.start <= (seed.start + seed.stop) / 2 <= candidate.span.stop
    alike = abs(candidate.keys.axis @ keys.axis) > _SAME_AXIS and 0.5 < keys.size / candidate.keys.size < 1.2
    return bool(inside and alike and len(candidate.lifts) > 1)


def find_candidates(segment: Segment, postures: Array, free: Array) -> list[Candidate]:
    """`free` (samples,) is False where the person is doing something else, such as walking."""
    heights = segment.joints[:, :LIMB_JOINTS, 1].mean(axis=1)
    found: dict[tuple[int, ...], Candidate] = {}
    for seed in _seeds(len(postures)) if postures.size else ():
        for keys in _proposals(postures[seed], heights[seed]) if free[seed].any() else ():
            if any(_explains(candidate, keys, seed) for candidate in found.values()):
                continue
            rough = candidate_at(postures, keys, seed, free)
            candidate = rough and candidate_at(postures, _keys(postures, heights, rough.ends), seed, free)
            if candidate and candidate.lifts:
                half_seconds = tuple(round((lift.first + lift.last) / RATE) for lift in candidate.lifts)
                found.setdefault(half_seconds, candidate)
    return list(found.values())
