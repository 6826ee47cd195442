"""Any other exercise: the whole body goes through the same movement several times running."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tracker.analysis.cycles import (
    PHASES,
    Cycle,
    Event,
    Reading,
    Span,
    curves,
    event_spread,
    is_free,
    ranges,
    shown_sides,
    sided,
)
from tracker.analysis.finders.half_cycles import HalfCycle, completeness, duration, find_half_cycles
from tracker.analysis.segment import SIDES, Segment
from tracker.arrays import Array
from tracker.body.angles import ANGLES
from tracker.geometry.series import interpolated

EXERCISE = "exercise"
_PAIRED = ("knee_flexion", "hip_flexion", "hip_abduction", "shoulder_abduction", "shoulder_flexion", "elbow_flexion")
_TRUNK = ("trunk_flexion", "trunk_bend", "trunk_rotation")
_COLUMNS = [ANGLES.index(name) for name in (*(sided(angle, side) for angle in _PAIRED for side in SIDES), *_TRUNK)]
_LEAST_SWING = 30.0
"""Degrees. A tracked limb that is held still wanders by less."""
_FEWEST = 3
_DURATIONS = (0.25, 10.0)
"""Seconds for one repetition."""
_ALIKE = 0.75
"""The least correlation of all the angles' movements between one repetition and the next."""
_UNEVEN = 1.6
"""The greatest ratio of two successive repetitions' sizes, or of their durations."""
_LONGEST_PAUSE = 2.0
"""Between two repetitions, in durations of one."""
_NEARLY = 0.8
"""A set that scores this share of the best is as good. The first such angle leads, so that all windows agree."""
_WORTH_GIVING = 20.0
"""Degrees that an angle must usually swing to be reported."""


class _Set(NamedTuple):
    """Repetitions as one angle shows them."""

    half_cycles: list[HalfCycle]

    @property
    def score(self) -> float:
        """Most for the angle that swings widely through all of the exercise."""
        seconds = self.half_cycles[-1].end - self.half_cycles[0].first
        return float(seconds * np.sqrt(np.median([half_cycle.size for half_cycle in self.half_cycles])))

    def meets(self, other: "_Set") -> bool:
        return (
            self.half_cycles[0].first < other.half_cycles[-1].end
            and other.half_cycles[0].first < self.half_cycles[-1].end
        )


def _movement(segment: Segment, half_cycle: HalfCycle) -> Array:
    """A unit vector of how all the angles change through the half-cycle."""
    times = np.interp(PHASES, [0, 0.5, 1], [half_cycle.first, half_cycle.turn, half_cycle.end])
    values = interpolated(times, segment.time, segment.angles)[:, _COLUMNS]
    changes = (values - values.mean(axis=0)).ravel()
    return changes / np.linalg.norm(changes)


def _repeats(segment: Segment, last: HalfCycle, half_cycle: HalfCycle) -> bool:
    before, now = last.end - last.first, half_cycle.end - half_cycle.first
    return bool(
        1 / _UNEVEN <= now / before <= _UNEVEN
        and 1 / _UNEVEN <= half_cycle.size / last.size <= _UNEVEN
        and half_cycle.first - last.end <= _LONGEST_PAUSE * before
        and _movement(segment, last) @ _movement(segment, half_cycle) >= _ALIKE
    )


def _sets(segment: Segment, degrees: Array, least: float, taken: list[Span]) -> Iterator[_Set]:
    # A repetition starts from the extreme that is nearer to standing at ease.
    outward = degrees if np.percentile(degrees, [2, 98]).sum() >= 0 else -degrees
    runs: list[list[HalfCycle]] = []
    for half_cycle in find_half_cycles(segment, outward, least):
        if half_cycle.start is None or not _DURATIONS[0] <= half_cycle.end - half_cycle.start <= _DURATIONS[1]:
            continue
        if not is_free(taken, half_cycle.start, half_cycle.end):
            continue
        if runs and is_free(taken, runs[-1][-1].end, half_cycle.end) and _repeats(segment, runs[-1][-1], half_cycle):
            runs[-1].append(half_cycle)
        else:
            runs.append([half_cycle])
    return (_Set(run) for run in runs if len(run) >= _FEWEST)


def _repetitions(segment: Segment, found: _Set) -> Iterator[Cycle]:
    half_cycles = found.half_cycles
    swings = {
        angle: [
            reading
            for half_cycle in half_cycles
            for reading in ranges(segment, angle, half_cycle.first, half_cycle.end)
        ]
        for angle in (*_PAIRED, *_TRUNK)
    }
    usual = {
        angle: max(np.median([own.value for own in readings if own.side == side] or [0]) for side in ("", *SIDES))
        for angle, readings in swings.items()
    }
    moving = [angle for angle, degrees in usual.items() if degrees >= _WORTH_GIVING]
    periods = np.gradient([half_cycle.turn for half_cycle in half_cycles])
    for (half_cycle, partial), period in zip(completeness(half_cycles), periods, strict=False):
        events = [Event(half_cycle.turn, "turn")]
        if partial:
            yield Cycle(EXERCISE, half_cycle.first, half_cycle.end, [], events, partial=True)
            continue
        rate = 60 / float(period)
        readings = [
            Reading("rate", "", rate, 0.0, rate * event_spread(segment) / float(period)),
            duration(segment, "duration", half_cycle.first, half_cycle.end),
        ]
        # The other side of an alternating exercise needs the whole period to show its range.
        last = max(min(half_cycle.rest, half_cycle.first + period), half_cycle.end)
        first = min(half_cycle.first, last - period)
        for angle in moving:
            readings += ranges(segment, angle, first, last)
        shapes = curves(segment, moving, half_cycle.first + PHASES * (half_cycle.end - half_cycle.first))
        yield Cycle(EXERCISE, half_cycle.first, half_cycle.end, readings, events, shapes)


def find_repeats(
    segment: Segment, taken: list[Span], leading: tuple[str, ...] = (*_PAIRED, *_TRUNK), least: float = _LEAST_SWING
) -> Iterator[Cycle]:
    """A cycle for each repetition outside the `taken` times, in which a `leading` angle swings by `least` degrees."""
    sets = [
        found
        for angle in leading
        for side in shown_sides(segment, angle, segment.time[0], segment.time[-1])
        for found in _sets(segment, segment.angle(sided(angle, side)), least, taken)
    ]
    while sets:
        best = max(found.score for found in sets)
        chosen = next(found for found in sets if found.score >= _NEARLY * best)
        yield from _repetitions(segment, chosen)
        sets = [found for found in sets if not found.meets(chosen)]
