"""What was found, in the words of somebody who filmed it."""

from collections.abc import Iterator

from tracker.analysis.bouts import Bout
from tracker.analysis.doubts import Doubt
from tracker.analysis.measuring import Findings
from tracker.analysis.rows import DEGREES, Measure

NOTHING = "No steps, repetitions or jumps were found."
NOUNS = {
    "walking": "walking step",
    "running": "running step",
    "squat": "squat",
    "sit_to_stand": "sit-to-stand",
    "push_up": "push-up",
    "jump": "jump",
    "exercise": "repetition",
}
_PHRASES = {
    "speed": "{} m/s",
    "cadence": "{} steps a minute",
    "rate": "{} a minute",
    "step_length": "steps of {} m",
    "jump_height": "{} m high",
    "flight_time": "{} s in the air",
    "peak_knee_flexion": "knees to {}",
    "peak_elbow_flexion": "elbows to {}",
    "depth": "{} m deep",
    "rise_time": "rising in {} s",
}
_GAIT = ("speed", "cadence", "step_length")
HEADLINES = {
    "walking": _GAIT,
    "running": _GAIT,
    "squat": ("peak_knee_flexion", "depth"),
    "sit_to_stand": ("rise_time",),
    "push_up": ("peak_elbow_flexion", "depth"),
    "jump": ("jump_height", "flight_time"),
    "exercise": ("rate",),
}
_MOST_BOUTS, _MOST_SPANS = 6, 2
"""For each person, and for each part."""
_BRIEF = 0.1
"""Seconds. A shorter doubt is not worth a word."""


def noun(activity: str) -> str:
    """For one cycle. The user may have named the activity."""
    return NOUNS.get(activity, activity.replace("_", " "))


def headline_measures(activity: str) -> tuple[str, ...]:
    return HEADLINES.get(activity, HEADLINES["exercise"])


def title(bout: Bout) -> str:
    """Such as "5 squats"."""
    return f"{bout.count} {noun(bout.activity)}{'' if bout.count == 1 else 's'}"


def plus_minus(row: Measure) -> str:
    """The value, and the further end of its interval."""
    decimals = 2 if row.unit in ("m", "m/s", "s") else 0
    sign = "°" if row.unit == DEGREES else ""
    reach = max(row.high - row.value, row.value - row.low, 10.0**-decimals)
    return f"{row.value:z.{decimals}f}{sign} ± {reach:.{decimals}f}{sign}"


def headlines(bout: Bout) -> list[Measure]:
    """The few means that people ask for first: of both sides, or of the one that was seen."""
    rows = bout.summary()
    first = {row.measure: row for row in reversed(rows)}
    chosen = [first[measure] for measure in headline_measures(bout.activity) if measure in first]
    ranges = [row for row in first.values() if row.measure.endswith("_range")]
    if bout.activity == "exercise" and ranges:
        chosen.append(max(ranges, key=lambda row: row.value))
    return chosen


def phrase(row: Measure) -> str:
    swing = f"{row.measure.removesuffix('_range').replace('_', ' ')} through {{}}"
    return _PHRASES.get(row.measure, swing).format(plus_minus(row))


def _bout_line(bout: Bout) -> str:
    heading = f"{title(bout)} from {bout.start:.1f} to {bout.end:.1f} s"
    return ", ".join([heading, *map(phrase, headlines(bout))]) + "."


def _doubt_lines(doubts: list[Doubt]) -> Iterator[str]:
    for part in dict.fromkeys(doubt.part for doubt in doubts):
        own = [doubt for doubt in doubts if doubt.part == part and doubt.end - doubt.start >= _BRIEF]
        longest = sorted(sorted(own, key=lambda doubt: doubt.start - doubt.end)[:_MOST_SPANS])
        if longest:
            spans = " and ".join(f"from {doubt.start:.1f} to {doubt.end:.1f} s" for doubt in longest)
            others = len(own) - len(longest)
            more = f", and {others} more time{'' if others == 1 else 's'}" if others else ""
            yield f"The {part.replace('_', ' ')} is uncertain {spans}{more}."


def sentences(findings: Findings) -> list[str]:
    """A line for each bout and each uncertain part. People are named if there is more than the subject."""
    people = sorted({bout.person for bout in findings.bouts} | {doubt.person for doubt in findings.doubts})
    lines = [] if findings.bouts else [NOTHING]
    for person in people:
        bouts = [bout for bout in findings.bouts if bout.person == person]
        longest = sorted(bouts, key=lambda bout: bout.start - bout.end)[:_MOST_BOUTS]
        own = [_bout_line(bout) for bout in bouts if bout in longest]
        if len(bouts) > len(longest):
            own.append(f"Shorter bouts are in measures.csv: {len(bouts) - len(longest)} more.")
        own += _doubt_lines([doubt for doubt in findings.doubts if doubt.person == person])
        lines += own if people == [0] else [f"Person {person}: {line}" for line in own]
    return lines
