"""The user's last word on what is counted. Corrections speak of times, so they outlast smoothing again."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import Any

from tracker.arrays import Array
from tracker.errors import SaddletrackError
from tracker.results.tracks import Tracks, subset

KEY = "corrections"
"""Where a result's info holds them."""


def activity_name(text: str) -> str:
    """As measures.csv has it: "Bench press" is bench_press."""
    name = "_".join(text.lower().replace("-", " ").split())
    if not re.fullmatch(r"[a-z][a-z0-9_]{0,39}", name):
        raise SaddletrackError(f"the activity {text!r} must be up to 40 letters from a to z, digits and spaces")
    return name


@dataclass(frozen=True)
class Scope:
    """What the user says to look for, and between which seconds. It holds for one analysis."""

    activity: str | None = None
    start: float | None = None
    end: float | None = None

    def __post_init__(self) -> None:
        if self.activity is not None:
            object.__setattr__(self, "activity", activity_name(self.activity))

    def covers(self, times: Array) -> Array:
        start = -math.inf if self.start is None else self.start
        return (times >= start) & (times <= (math.inf if self.end is None else self.end))

    def of(self, chunks: Callable[[], Iterable[Tracks]]) -> Callable[[], Iterable[Tracks]]:
        return lambda: (subset(chunk, self.covers(chunk.time)) for chunk in chunks())


EVERYTHING = Scope()


@dataclass(frozen=True)
class Correction:
    """Drops or renames each step, repetition or jump of one person whose middle lies from `start` to `end`.

    A row of measures.csv gives the times: that of one cycle for the cycle, and that of a bout for all of the bout.
    Where several corrections cover a cycle, the last holds.
    """

    start: float
    end: float
    """Seconds from the video's first frame."""
    activity: str | None = None
    """The new name, which may be one of your own. None drops the cycles."""
    person: int = 0

    def __post_init__(self) -> None:
        if not -math.inf < self.start < self.end < math.inf:
            raise SaddletrackError(f"a correction must end after it starts, not run from {self.start} to {self.end} s")
        object.__setattr__(self, "start", float(self.start))
        object.__setattr__(self, "end", float(self.end))
        object.__setattr__(self, "person", int(self.person))
        if self.activity is not None:
            object.__setattr__(self, "activity", activity_name(self.activity))


def stored_corrections(info: dict[str, Any]) -> list[Correction]:
    """Those of a result, from `Tracks.info`, oldest first."""
    return [Correction(**stored) for stored in info.get(KEY, [])]


def with_corrections(info: dict[str, Any], corrections: Iterable[Correction]) -> dict[str, Any]:
    """The info with these in place of its own."""
    return info | {KEY: [asdict(correction) for correction in corrections]}


def corrected_name(corrections: Iterable[Correction], person: int, time: float, activity: str) -> str | None:
    """What a cycle with its middle at this time is called, or None if it is dropped."""
    covering = [one for one in corrections if one.person == person and one.start <= time <= one.end]
    return covering[-1].activity if covering else activity
