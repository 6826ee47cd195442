"""A row of measures.csv, and each measure's unit."""

from typing import NamedTuple

from tracker.analysis.estimates import Quantity

COUNT, DEGREES, PER_CENT = "count", "deg", "%"
_UNITS = {
    "steps": COUNT,
    "repetitions": COUNT,
    "speed": "m/s",
    "cadence": "steps/min",
    "rate": "1/min",
    "step_length": "m",
    "stride_length": "m",
    "jump_height": "m",
    "jump_distance": "m",
    "depth": "m",
    "step_time": "s",
    "stance_time": "s",
    "swing_time": "s",
    "flight_time": "s",
    "duration": "s",
    "descent_time": "s",
    "rise_time": "s",
}
"""In the order in which a bout gives them. The angles follow, and then the symmetries."""
_SCALED = ("speed", "step_length", "stride_length", "jump_distance", "depth")
"""What is only as sure as the stature."""
_TIMED_UNITS = ("s", "m/s", "steps/min", "1/min")
_DECIMALS = {COUNT: 0, DEGREES: 1, PER_CENT: 1, "steps/min": 1, "1/min": 1}
SYMMETRY = "_symmetry"


class Measure(NamedTuple):
    """One number about one person. docs/measures.md defines each."""

    person: int
    activity: str
    measure: str
    side: str
    """Either "left" or "right", or empty for both."""
    repetition: int | None
    """The step, repetition or jump, counted from 1 in its bout. None for the whole bout."""
    start: float
    end: float
    """Seconds from the video's first frame."""
    value: float
    low: float
    high: float
    """The ends of the 90% interval."""
    unit: str


def unit_of(measure: str) -> str:
    return PER_CENT if measure.endswith(SYMMETRY) else _UNITS.get(measure, DEGREES)


def depends_on_time(measure: str) -> bool:
    """Whether it is only as true as the frame rate. A jump's height follows from its flight time."""
    return unit_of(measure) in _TIMED_UNITS or measure == "jump_height"


def decimals_of(unit: str) -> int:
    return _DECIMALS.get(unit, 3)


def rank_of(measure: str) -> tuple[int, bool, bool]:
    """A key that puts the measures in the order in which people ask for them."""
    place = list(_UNITS).index(measure) if measure in _UNITS else len(_UNITS)
    return place, measure.endswith(SYMMETRY), not measure.startswith("peak")


def figures(measure: str, estimate: Quantity, stature_error: float) -> tuple[float, float, float]:
    """The value and its interval, rounded as they are written."""
    unit = unit_of(measure)
    low, high = estimate.interval(stature_error if measure in _SCALED else 0.0)
    signed = unit == PER_CENT or (unit == DEGREES and not measure.endswith("_range"))
    if not signed:
        low = max(low, min(estimate.value, 0.0))
    value, low, high = (round(float(number), decimals_of(unit)) + 0.0 for number in (estimate.value, low, high))
    return value, low, high
