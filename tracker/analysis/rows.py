"""A row of measures.csv, and each measure's unit."""

from typing import NamedTuple

from tracker.analysis.estimates import Quantity

COUNT, DEGREES, PER_CENT, FLAG = "count", "deg", "%", "flag"
TURNING, FIRST_STEP, LAST_STEP, POORLY_SEEN = "turning", "first_step", "last_step", "poorly_seen"
"""The marks of a step that is not steady."""
_MEASURES_BY_UNIT = (
    (COUNT, "steps repetitions"),
    ("steps", "steady_steps"),
    ("m/s", "speed"),
    ("steps/min", "cadence"),
    ("1/min", "rate"),
    ("m", "step_length stride_length step_width jump_height jump_distance depth object_range"),
    ("m/s", "takeoff_speed reactive_strength_index object_mean_velocity object_peak_velocity"),
    ("s", "step_time stance_time swing_time double_support_time flight_time contact_time"),
    ("s", "duration descent_time rise_time up_and_go_time walk_out_time turn_time walk_back_time sit_down_time"),
    (FLAG, f"{TURNING} {FIRST_STEP} {LAST_STEP} {POORLY_SEEN}"),
)
_UNITS = {measure: unit for unit, measures in _MEASURES_BY_UNIT for measure in measures.split()}
"""In the order in which a bout gives them. The angles follow, and then the symmetries."""
_SCALED = ("speed", "step_length", "stride_length", "step_width", "jump_distance", "depth")
"""What is only as sure as the stature."""
_TIMED_UNITS = ("s", "m/s", "steps/min", "1/min")
_DECIMALS = {COUNT: 0, "steps": 0, FLAG: 0, DEGREES: 1, PER_CENT: 1, "steps/min": 1, "1/min": 1}
SYMMETRY = "_symmetry"
_WIDEST = 0.75
"""The share of a value that its interval may reach to each side, on average, and still mean something."""
_ALWAYS_TELLING = {DEGREES: 25.0, PER_CENT: 50.0, "step_width": 0.1, "double_support_time": 0.1}
"""How far it may reach in any case, for the units and measures that may well be near 0."""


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


def scale_error(measure: str, stature_error: float) -> float:
    """The relative error that a measure has from the stature's."""
    return stature_error if measure in _SCALED else 0.0


def is_telling(measure: str, value: float, low: float, high: float) -> bool:
    """Whether its interval is narrow enough to mean anything."""
    floor = _ALWAYS_TELLING.get(measure, _ALWAYS_TELLING.get(unit_of(measure), 0.0))
    return (high - low) / 2 <= max(_WIDEST * abs(value), floor)


def figures(measure: str, estimate: Quantity, relative_error: float) -> tuple[float, float, float]:
    """The value and its interval, rounded as they are written."""
    unit = unit_of(measure)
    low, high = estimate.interval(relative_error)
    signed = unit == PER_CENT or measure == "step_width" or (unit == DEGREES and not measure.endswith("_range"))
    if not signed and is_telling(measure, estimate.value, low, high):
        low = max(low, min(estimate.value, 0.0))
    value, low, high = (round(float(number), decimals_of(unit)) + 0.0 for number in (estimate.value, low, high))
    return value, low, high
