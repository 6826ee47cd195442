"""What the finders give: a step, a repetition or a jump, with what was read from it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tracker.analysis.segment import SIDES, Segment
from tracker.arrays import Array
from tracker.body.angles import ANGLES

PHASES = np.linspace(0, 1, 51)
"""Where in a cycle its curves are sampled."""
_WITNESSES = {"knee": "ankle", "hip": "knee", "ankle": "toe", "elbow": "wrist", "shoulder": "elbow", "trunk": "hip"}
"""The joint that must be in view for a joint's angles to be more than a guess."""
_LEAST_SEEN = 0.25
"""The share of a cycle. The far leg of a side view is in view for more, and the far arm mostly for less."""
_SHARED, _SCATTERED = 0.9, 0.45
"""How an angle's standard deviation splits into an error that each cycle repeats and one that it does not."""
_BLUNTING = 1.6
"""The standard deviation of an extreme, for each degree that it loses in `Segment.blurred`. Set on rendered clips."""
_EVENT_FRAMES, _EVENT_FLOOR = 0.3, 0.012
"""An event's standard deviation: a share of the time between frames, and seconds that no frame rate removes."""

Span = tuple[float, float]
"""From and to, in seconds."""


class Reading(NamedTuple):
    """One number from one cycle of one hypothesis."""

    measure: str
    side: str
    value: float
    shared: float
    """The standard deviation of the error that all cycles have in common, which no mean reduces."""
    scattered: float
    """The standard deviation of this cycle's own error."""


class Event(NamedTuple):
    time: float
    name: str
    side: str = ""


@dataclass(frozen=True)
class Cycle:
    activity: str
    start: float
    end: float
    readings: list[Reading]
    events: list[Event]
    curves: dict[tuple[str, str], Array] = field(default_factory=dict)
    """Degrees at PHASES, by angle and side."""
    side: str = ""
    """The foot that a step lands on."""
    partial: bool = False
    """Whether the clip shows only most of it."""

    def overlap(self, start: float, end: float) -> float:
        """Seconds in common; less than 0 by as much as they lie apart."""
        return min(self.end, end) - max(self.start, start)


def is_free(taken: Iterable[Span], start: float, end: float) -> bool:
    return all(last <= start or end <= first for first, last in taken)


def event_spread(segment: Segment) -> float:
    """The standard deviation of a sharp event's time, in seconds."""
    return float(np.hypot(_EVENT_FRAMES * segment.frame_time, _EVENT_FLOOR))


def sided(angle: str, side: str) -> str:
    return f"{side}_{angle}" if side else angle


def shown_sides(segment: Segment, angle: str, start: float, end: float, sides: Iterable[str] = SIDES) -> list[str]:
    """The sides on which the picture shows this angle. An angle of the trunk has an empty side."""
    witness = _WITNESSES[angle.partition("_")[0]]
    candidates = [""] if angle in ANGLES else sides
    return [side for side in candidates if segment.seen(sided(witness, side), start, end) >= _LEAST_SEEN]


def _reading(measure: str, side: str, value: float, spread: float, blurred: float) -> Reading:
    """Tracking blunts a sharp extreme. What a little more blur takes off it shows how much may have gone already."""
    shared = math.hypot(_SHARED * spread, _BLUNTING * (value - blurred))
    return Reading(measure, side, value, shared, _SCATTERED * spread)


def peaks(segment: Segment, angle: str, start: float, end: float, sides: Iterable[str] = SIDES) -> Iterator[Reading]:
    span = segment.span(start, end)
    for side in shown_sides(segment, angle, start, end, sides):
        values = segment.angle(sided(angle, side), span)
        spread = float(segment.spread(sided(angle, side), span)[values.argmax()])
        blurred = float(segment.blurred(sided(angle, side), span).max())
        yield _reading(f"peak_{angle}", side, float(values.max()), spread, blurred)


def ranges(segment: Segment, angle: str, start: float, end: float, sides: Iterable[str] = SIDES) -> Iterator[Reading]:
    span = segment.span(start, end)
    for side in shown_sides(segment, angle, start, end, sides):
        values = segment.angle(sided(angle, side), span)
        extremes = segment.spread(sided(angle, side), span)[[values.argmin(), values.argmax()]]
        # An offset that both extremes have drops out. At a correlation of a half, one error's size is left.
        spread = float(np.sqrt(np.mean(extremes**2)))
        blurred = float(np.ptp(segment.blurred(sided(angle, side), span)))
        yield _reading(f"{angle}_range", side, float(np.ptp(values)), spread, blurred)


def curves(
    segment: Segment, angles: Iterable[str], times: Array, sides: Iterable[str] = SIDES
) -> dict[tuple[str, str], Array]:
    """The angles at these times, one for each of PHASES."""
    return {
        (angle, side): np.interp(times, segment.time, segment.angle(sided(angle, side)))
        for angle in angles
        for side in shown_sides(segment, angle, times.min(), times.max(), sides)
    }
