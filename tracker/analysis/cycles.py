"""What the finders give: a step, a repetition or a jump, with what was read from it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tracker.analysis.estimates import angle_errors
from tracker.analysis.segment import LEAST_SEEN, SIDES, Segment
from tracker.arrays import Array
from tracker.body.derived_angles import ANGLE_NAMES
from tracker.geometry.series import interpolated

WALKING, RUNNING, JUMP = "walking", "running", "jump"
GAITS = (WALKING, RUNNING)
PHASES = np.linspace(0, 1, 101)
"""Where in a cycle its curves are sampled."""
CURVES = tuple(name for name in ANGLE_NAMES if name != "pelvis_rotation")
"""The angles that have curves. That one is the heading in the room."""
_WITNESSES = {"knee": "ankle", "hip": "knee", "ankle": "toe", "elbow": "wrist", "shoulder": "elbow", "trunk": "hip"}
_WITNESSES |= {"pelvis": "hip", "neck": "head", "clavicle": "shoulder"}
"""The joint that must be in view for a joint's angles to be more than a guess."""
_BLUNTING = 1.6
"""The standard deviation of an extreme, for each degree that it loses in `Segment.blurred`. Set on rendered clips."""
_EVENT_FRAMES, _EVENT_FLOOR = 0.3, 0.012
"""An event's standard deviation: a share of the time between frames, and seconds that no frame rate removes."""
_TIMING = 0.025
"""The standard deviation of a phase's time, as a share of that time. Slow movements have soft ends."""

Span = tuple[float, float]
"""From and to, in seconds."""


class Reading(NamedTuple):
    """One number from one cycle of one hypothesis. The errors are standard deviations."""

    measure: str
    side: str
    value: float
    shared: float
    """The error that all cycles of both sides have in common, which no mean reduces."""
    scattered: float
    """This cycle's own."""
    apart: float = 0.0
    """The error that all cycles of this side have in common, and the other side's do not."""


class Event(NamedTuple):
    time: float
    name: str
    side: str = ""


class SetOrigin(NamedTuple):
    """What the repetitions of one set have in common."""

    start: float
    ends: tuple[tuple[int, ...], tuple[int, ...]]
    """The samples of its low postures, and of its high ones."""
    name: str


@dataclass(frozen=True)
class Cycle:
    activity: str
    start: float
    end: float
    moment: float
    """A time in it that does not depend on where it is taken to start and end."""
    readings: list[Reading]
    events: list[Event]
    times: Array | None = None
    """One for each of PHASES, if the clip holds all of it."""
    plotted: tuple[str, ...] = ()
    """The angles, without their sides, whose curves tell the most. The working joint's is first."""
    side: str = ""
    """The foot that a step lands on, or the side that does a one-sided repetition."""
    marks: tuple[str, ...] = ()
    """Why it is left out of its bout's means."""
    doubtful: bool = False
    """Whether it may not have happened, or the clip shows only most of it."""
    missed: int = 0
    """How many more of its kind there may be next to it."""
    origin: SetOrigin | None = None

    def overlap(self, start: float, end: float) -> float:
        """Seconds in common; less than 0 by as much as they lie apart."""
        return min(self.end, end) - max(self.start, start)


def event_spread(segment: Segment) -> float:
    """The standard deviation of a sharp event's time, in seconds."""
    return float(np.hypot(_EVENT_FRAMES * segment.frame_time, _EVENT_FLOOR))


def duration(segment: Segment, measure: str, start: float, end: float, side: str = "") -> Reading:
    spread = float(np.hypot(_TIMING * (end - start), event_spread(segment)))
    return Reading(measure, side, end - start, spread, spread)


def sided(angle: str, side: str) -> str:
    return f"{side}_{angle}" if side else angle


def _is_shown(segment: Segment, name: str, start: float, end: float) -> bool:
    first, second, *_ = name.split("_")
    witness = sided(_WITNESSES[second], first) if first in SIDES else _WITNESSES[first]
    return segment.seen(witness, start, end) >= LEAST_SEEN


def shown_sides(segment: Segment, angle: str, start: float, end: float, sides: Iterable[str] = SIDES) -> list[str]:
    """The sides on which the picture shows this angle. An angle of the trunk has an empty side."""
    candidates = [""] if angle in ANGLE_NAMES else sides
    return [side for side in candidates if _is_shown(segment, sided(angle, side), start, end)]


def _reading(segment: Segment, measure: str, side: str, value: float, spread: float, blurred: float) -> Reading:
    """Tracking blunts a sharp extreme. What a little more blur takes off it shows how much may have gone already."""
    shared, scattered, apart = angle_errors(spread, segment.info)
    if not side:
        shared, apart = math.hypot(shared, apart), 0.0
    return Reading(measure, side, value, math.hypot(shared, _BLUNTING * (value - blurred)), scattered, apart)


def peaks(segment: Segment, angle: str, start: float, end: float, sides: Iterable[str] = SIDES) -> Iterator[Reading]:
    span = segment.span(start, end)
    for side in shown_sides(segment, angle, start, end, sides):
        values = segment.angle(sided(angle, side), span)
        spread = float(segment.spread(sided(angle, side), span)[values.argmax()])
        blurred = float(segment.blurred(sided(angle, side), span).max())
        yield _reading(segment, f"peak_{angle}", side, float(values.max()), spread, blurred)


def ranges(segment: Segment, angle: str, start: float, end: float, sides: Iterable[str] = SIDES) -> Iterator[Reading]:
    span = segment.span(start, end)
    for side in shown_sides(segment, angle, start, end, sides):
        values = segment.angle(sided(angle, side), span)
        extremes = segment.spread(sided(angle, side), span)[[values.argmin(), values.argmax()]]
        # An offset that both extremes have drops out. At a correlation of a half, one error's size is left.
        spread = float(np.sqrt(np.mean(extremes**2)))
        blurred = float(np.ptp(segment.blurred(sided(angle, side), span)))
        yield _reading(segment, f"{angle}_range", side, float(np.ptp(values)), spread, blurred)


def angles_at(
    segment: Segment, angle: str, start: float, end: float, sides: Iterable[str] = SIDES
) -> Iterator[Reading]:
    """The angle's mean over this time."""
    span = segment.span(start, end)
    for side in shown_sides(segment, angle, start, end, sides):
        value = float(segment.angle(sided(angle, side), span).mean())
        yield _reading(segment, angle, side, value, float(segment.spread(sided(angle, side), span).mean()), value)


def curves(segment: Segment, times: Array) -> dict[str, Array]:
    """Those of CURVES that the picture shows, in degrees at these times."""
    degrees = dict(zip(ANGLE_NAMES, interpolated(times, segment.time, segment.angles).T, strict=True))
    return {name: degrees[name] for name in CURVES if _is_shown(segment, name, times.min(), times.max())}
