"""What was found, in the words of somebody who filmed it."""

from tracker.analysis.bouts import Bout
from tracker.analysis.cycles import GAITS
from tracker.analysis.doubts import Doubt
from tracker.analysis.measuring import Findings
from tracker.analysis.rows import DEGREES, Measure
from tracker.analysis.segment import SIDES

NOTHING = "No steps, repetitions or jumps were found."
NOUNS = {
    "walking": "walking step",
    "running": "running step",
    "sit_to_stand": "sit-to-stand",
    "push_up": "push-up",
    "pull_up": "pull-up",
    "sit_up": "sit-up",
    "skipping": "skip",
    "exercise": "repetition",
}
"""Where that is not the activity's own name."""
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
    "up_and_go_time": "up and go in {} s",
    "object_mean_velocity": "lifting at {} m/s",
}
_GAIT = ("speed", "cadence", "step_length")
HEADLINES = {
    "walking": _GAIT,
    "running": _GAIT,
    "squat": ("peak_knee_flexion", "depth"),
    "lunge": ("peak_knee_flexion", "depth"),
    "sit_to_stand": ("rise_time", "up_and_go_time"),
    "dip": ("peak_elbow_flexion", "depth"),
    "push_up": ("peak_elbow_flexion", "depth"),
    "jump": ("jump_height", "flight_time"),
}
_OTHERWISE = ("rate",)
"""The widest range follows it."""
_MOST_BOUTS = 6
"""For each person."""
_BRIEF = 0.1
"""Seconds. A shorter doubt is not worth a word."""


def noun(activity: str) -> str:
    """For one cycle. The user may have named the activity."""
    return NOUNS.get(activity, activity.replace("_", " "))


def headline_measures(activity: str) -> tuple[str, ...]:
    return *HEADLINES.get(activity, _OTHERWISE), "object_mean_velocity"


def title(bout: Bout) -> str:
    """Such as "5 squats"."""
    word = noun(bout.activity)
    plural = "es" if word.endswith(("s", "ch", "sh", "x")) else "s"
    return f"{bout.count} {word}{'' if bout.count == 1 else plural}"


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
    if bout.activity not in HEADLINES and ranges:
        chosen.append(max(ranges, key=lambda row: row.value))
    return chosen


def phrase(row: Measure) -> str:
    swing = f"{row.measure.removesuffix('_range').replace('_', ' ')} through {{}}"
    return _PHRASES.get(row.measure, swing).format(plus_minus(row))


def _bout_line(bout: Bout) -> str:
    sides = ", ".join(f"{bout.sides[side]} {side}" for side in SIDES if bout.sides[side])
    counted = f"{title(bout)} ({sides})" if sides and bout.activity not in GAITS else title(bout)
    heading = f"{counted} from {bout.start:.1f} to {bout.end:.1f} s"
    return ", ".join([heading, *map(phrase, headlines(bout))]) + "."


def _doubt_line(doubts: list[Doubt], *, named: bool) -> str:
    """Names the longest."""
    longest = max(doubts, key=lambda doubt: doubt.end - doubt.start)
    whose = f"Person {longest.person}'s" if named else "The"
    line = f"{whose} {longest.part.replace('_', ' ')} is uncertain from {longest.start:.1f} to {longest.end:.1f} s"
    return f"{line}; the report shows this and shorter doubts." if len(doubts) > 1 else f"{line}."


def sentences(findings: Findings) -> list[str]:
    """A line for each bout, and one for all doubt. People are named if there is more than the subject."""
    doubts = [doubt for doubt in findings.doubts if doubt.end - doubt.start >= _BRIEF]
    named = any(bout.person for bout in findings.bouts) or any(doubt.person for doubt in doubts)
    lines = [] if findings.bouts else [f"{NOTHING} {findings.why_nothing}".strip()]
    for person in sorted({bout.person for bout in findings.bouts}):
        bouts = [bout for bout in findings.bouts if bout.person == person]
        longest = sorted(bouts, key=lambda bout: bout.start - bout.end)[:_MOST_BOUTS]
        own = [_bout_line(bout) for bout in bouts if bout in longest]
        if len(bouts) > len(longest):
            own.append(f"Shorter bouts are in measures.csv: {len(bouts) - len(longest)} more.")
        lines += [f"Person {person}: {line}" for line in own] if named else own
    return [*lines, _doubt_line(doubts, named=named)] if doubts else lines
