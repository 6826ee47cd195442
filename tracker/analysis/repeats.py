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
from tracker.analysis.excerpt import SIDES, Excerpt
from tracker.analysis.signals import resampled
from tracker.analysis.strokes import Stroke, completeness, duration, find_strokes
from tracker.arrays import Array
from tracker.body.angles import ANGLES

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

    strokes: list[Stroke]

    @property
    def score(self) -> float:
        """Most for the angle that swings widely through all of the exercise."""
        seconds = self.strokes[-1].end - self.strokes[0].first
        return float(seconds * np.sqrt(np.median([stroke.size for stroke in self.strokes])))

    def meets(self, other: "_Set") -> bool:
        return self.strokes[0].first < other.strokes[-1].end and other.strokes[0].first < self.strokes[-1].end


def _movement(excerpt: Excerpt, stroke: Stroke) -> Array:
    """A unit vector of how all the angles change through the stroke."""
    times = np.interp(PHASES, [0, 0.5, 1], [stroke.first, stroke.turn, stroke.end])
    values = resampled(excerpt.angles, excerpt.time, times)[:, _COLUMNS]
    changes = (values - values.mean(axis=0)).ravel()
    return changes / np.linalg.norm(changes)


def _repeats(excerpt: Excerpt, last: Stroke, stroke: Stroke) -> bool:
    before, now = last.end - last.first, stroke.end - stroke.first
    return bool(
        1 / _UNEVEN <= now / before <= _UNEVEN
        and 1 / _UNEVEN <= stroke.size / last.size <= _UNEVEN
        and stroke.first - last.end <= _LONGEST_PAUSE * before
        and _movement(excerpt, last) @ _movement(excerpt, stroke) >= _ALIKE
    )


def _sets(excerpt: Excerpt, degrees: Array, least: float, taken: list[Span]) -> Iterator[_Set]:
    # A repetition starts from the extreme that is nearer to standing at ease.
    outward = degrees if np.percentile(degrees, [2, 98]).sum() >= 0 else -degrees
    runs: list[list[Stroke]] = []
    for stroke in find_strokes(excerpt, outward, least):
        if stroke.start is None or not _DURATIONS[0] <= stroke.end - stroke.start <= _DURATIONS[1]:
            continue
        if not is_free(taken, stroke.start, stroke.end):
            continue
        if runs and is_free(taken, runs[-1][-1].end, stroke.end) and _repeats(excerpt, runs[-1][-1], stroke):
            runs[-1].append(stroke)
        else:
            runs.append([stroke])
    return (_Set(run) for run in runs if len(run) >= _FEWEST)


def _repetitions(excerpt: Excerpt, found: _Set) -> Iterator[Cycle]:
    strokes = found.strokes
    swings = {
        angle: [reading for stroke in strokes for reading in ranges(excerpt, angle, stroke.first, stroke.end)]
        for angle in (*_PAIRED, *_TRUNK)
    }
    usual = {
        angle: max(np.median([own.value for own in readings if own.side == side] or [0]) for side in ("", *SIDES))
        for angle, readings in swings.items()
    }
    moving = [angle for angle, degrees in usual.items() if degrees >= _WORTH_GIVING]
    periods = np.gradient([stroke.turn for stroke in strokes])
    for (stroke, partial), period in zip(completeness(strokes), periods, strict=False):
        events = [Event(stroke.turn, "turn")]
        if partial:
            yield Cycle(EXERCISE, stroke.first, stroke.end, [], events, partial=True)
            continue
        rate = 60 / float(period)
        readings = [
            Reading("rate", "", rate, 0.0, rate * event_spread(excerpt) / float(period)),
            duration(excerpt, "duration", stroke.first, stroke.end),
        ]
        # The other side of an alternating exercise needs the whole period to show its range.
        last = max(min(stroke.rest, stroke.first + period), stroke.end)
        first = min(stroke.first, last - period)
        for angle in moving:
            readings += ranges(excerpt, angle, first, last)
        shapes = curves(excerpt, moving, stroke.first + PHASES * (stroke.end - stroke.first))
        yield Cycle(EXERCISE, stroke.first, stroke.end, readings, events, shapes)


def find_repeats(
    excerpt: Excerpt, taken: list[Span], leading: tuple[str, ...] = (*_PAIRED, *_TRUNK), least: float = _LEAST_SWING
) -> Iterator[Cycle]:
    """A cycle for each repetition outside the `taken` times, in which a `leading` angle swings by `least` degrees."""
    sets = [
        found
        for angle in leading
        for side in shown_sides(excerpt, angle, excerpt.time[0], excerpt.time[-1])
        for found in _sets(excerpt, excerpt.angle(sided(angle, side)), least, taken)
    ]
    while sets:
        best = max(found.score for found in sets)
        chosen = next(found for found in sets if found.score >= _NEARLY * best)
        yield from _repetitions(excerpt, chosen)
        sets = [found for found in sets if not found.meets(chosen)]
