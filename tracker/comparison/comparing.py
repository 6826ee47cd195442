"""Two stored results, compared: as Python values, or as comparison.csv and comparison.html."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tracker.analysis.bouts import Bout
from tracker.analysis.corrections import Scope
from tracker.analysis.cycles import GAITS
from tracker.analysis.measuring import analyse
from tracker.analysis.repetitions.classifiers import EXERCISE
from tracker.analysis.rows import DEGREES, decimals_of
from tracker.analysis.words import noun, title
from tracker.comparison.changes import Change, Pair, changes
from tracker.comparison.page import in_words, page
from tracker.errors import SaddletrackError
from tracker.files import writing_to
from tracker.results.archive import load
from tracker.results.staging import staged_folder
from tracker.results.timing import has_true_times
from tracker.results.tracks import Tracks
from tracker.writing.measure import chunks_of, prepared_info

TABLE, PAGE = "comparison.csv", "comparison.html"
FILES = (TABLE, PAGE)
_MOST_NAMED = 4
"""Changes in the summary, for each activity."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` found. Printing it gives the summary in words."""

    rows: tuple[Change, ...]
    """Those of comparison.csv, as named tuples."""
    summary: tuple[str, ...]

    def __str__(self) -> str:
        return "\n".join(self.summary)


class _Recording:
    """The subject's longest bout of each activity."""

    def __init__(self, tracks: Tracks, activity: str | None) -> None:
        subject = min(map(int, tracks.info["people"]))
        own = tracks.of_person(subject)
        scope = Scope(activity)
        info = prepared_info(own, scope)
        bouts = analyse(chunks_of(own), info, len, activity=scope.activity).bouts
        self.bouts: dict[str, Bout] = {bout.activity: bout for bout in sorted(bouts, key=lambda bout: bout.count)}
        self.timed = has_true_times(info)
        self.stature = round(info["people"][str(subject)]["height"], 2)

    @property
    def content(self) -> str:
        return " and ".join(map(title, self.bouts.values())) or "no steps, repetitions or jumps"


def _recordings(results: list[Tracks], activity: str | None) -> list[_Recording]:
    """An exercise that only one of the two can name is taken to be the same in the other."""
    found = [_Recording(tracks, activity) for tracks in results]
    if not found[0].bouts.keys() & found[1].bouts.keys():
        for unnamed, named in ((0, 1), (1, 0)):
            names = [name for name in found[named].bouts if name not in GAITS]
            if names and EXERCISE in found[unnamed].bouts:
                found[unnamed] = _Recording(results[unnamed], names[-1])
    return found


def _phrase(change: Change) -> str:
    unit = {DEGREES: "°", "count": ""}.get(change.unit, f" {change.unit}")
    return f"{in_words(change)} from {change.a:g}{unit} to {change.b:g}{unit}"


def _sentences(pair: Pair, rows: list[Change]) -> Iterator[str]:
    changed = sorted((row for row in rows if row.changed), key=lambda row: bool(row.side))
    what = noun(pair.a.activity).capitalize()
    if changed:
        more = f", and {len(changed) - _MOST_NAMED} more" if len(changed) > _MOST_NAMED else ""
        named = "; ".join(map(_phrase, changed[:_MOST_NAMED]))
        yield f"{what}: {len(changed)} of {len(rows)} measures changed: {named}{more}."
    else:
        yield f"{what}: none of {len(rows)} measures changed by more than its error."
    if not pair.alike:
        yield (
            f"The views differ by {pair.degrees_apart:.0f}°, so their errors do not cancel and only larger changes "
            "show. Film both from the same side and height."
        )


def _line(row: Change) -> str:
    numbers = [f"{number:.{decimals_of(row.unit)}f}" for number in (row.a, row.b, row.difference, row.smallest_change)]
    return ",".join([row.activity, row.measure, row.side, *numbers, str(int(row.changed)), row.unit]) + "\n"


def compare(
    a: Tracks | Path | str,
    b: Tracks | Path | str,
    *,
    output: Path | str | None = None,
    overwrite: bool = False,
    activity: str | None = None,
) -> Comparison:
    """Say what changed from one recording of a person to another, as `saddletrack compare` does.

    Each is Tracks, or a folder or tracks.npz that `pose` or `lift` wrote. Files are written only if an `output` folder
    is given. `activity` says what the person does in both.
    """
    results = [result if isinstance(result, Tracks) else load(result) for result in (a, b)]
    first, second = _recordings(results, activity)
    same_stature = first.stature == second.stature
    pairs = [Pair(bout, second.bouts[name], same_stature) for name, bout in first.bouts.items() if name in second.bouts]
    if not pairs:
        advice = "" if activity else "; if both show the same, name it with --activity"
        raise SaddletrackError(
            f"there is nothing to compare: A has {first.content}, and B has {second.content}{advice}"
        )
    rows: list[Change] = []
    summary: list[str] = []
    for pair in pairs:
        own = list(changes(pair))
        rows += own
        summary += _sentences(pair, own)
    if not same_stature:
        heights = f"{first.stature:.2f} m tall in A and {second.stature:.2f} m in B"
        summary.append(f"The person is taken to be {heights}. For one person, track both with the same --height.")
    if not (first.timed and second.timed):
        summary.append("Measures of time are left out, since a recording's true frame rate is not known.")
    if output is not None:
        names = (results[0].info["source"]["name"], results[1].info["source"]["name"])
        with (
            staged_folder(Path(output), "comparison", FILES, overwrite=overwrite) as staging,
            writing_to(staging.folder),
        ):
            table = ",".join(Change._fields) + "\n" + "".join(map(_line, rows))
            (staging.folder / TABLE).write_text(table, "ascii", newline="\n")
            (staging.folder / PAGE).write_text(page(names, pairs, rows, summary), "utf-8", "replace", newline="\n")
    return Comparison(tuple(rows), tuple(summary))
