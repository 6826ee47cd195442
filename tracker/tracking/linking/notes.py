"""The moments at which the wrong person may have been followed, told to the user at the end."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from tracker.arrays import Array
from tracker.tracking import appearance
from tracker.tracking.associate import AWAY, Identities, Person
from tracker.tracking.linking.identities import JOINING
from tracker.tracking.occlusion import MEETING
from tracker.tracking.records import NOBODY, appearance_in
from tracker.tracking.track import TRACKING

_POSSIBLE = 0.1
"""The chance from which somebody is offered as perhaps the person."""
_LISTED = 6
"""Of each kind. More would not be read."""
PASSED_OVER = "Others were in view while a tracked person was away; --people N tracks them too."

SubjectOption = Callable[[Sequence[float], float], str]
"""From a place in the picture and a time to the value of --subject that names them."""


def return_note(person: int, times: Sequence[float], known_by: str) -> str:
    """For somebody who had been away, and was taken back at these times by their "colours" or their "position"."""
    listed = ", ".join(f"{time:.1f} s" for time in times[:_LISTED]) + (" and later" if len(times) > _LISTED else "")
    return f"Person {person} was known again only by their {known_by} at {listed}; check that it is them."


def _absences(times: Array, first: float, last: float) -> list[tuple[float, float]]:
    """In a time-lapse, a person is not away between two of its frames."""
    least = max(AWAY, 1.5 * float(np.median(np.diff(times))) if len(times) > 1 else 0.0)
    return [(start, end) for start, end in pairwise([first, *times.tolist(), last]) if end - start > least]


def _returns(number: int, own: Array) -> Iterator[str]:
    """A keypoint file's own numbers need no note where they agree."""
    ends = np.searchsorted(own["time"], [end for _, end in _absences(own["time"], *own["time"][[0, -1]])])
    ends = ends[(own["identity"][ends] == NOBODY) | (own["identity"][ends] != own["identity"][ends - 1])]
    if len(ends):
        yield return_note(number, own["time"][ends].tolist(), "colours" if own["weights"].any() else "position")


def _doubts(number: int, person: Person, summaries: Array, subject_option: SubjectOption) -> Iterator[str]:
    """The gaps that a meeting has left."""
    own = summaries[person.rows]
    times = summaries["time"]
    for start, end in _absences(own["time"], times[0], times[-1]):
        when = f"from {start:.1f} to {end:.1f} s"
        chances = np.where((start < times) & (times < end), person.chances, 0)
        if chances.max() > _POSSIBLE:
            plainness = summaries["body_heat"] + np.minimum(summaries["clearance"], MEETING)
            likeliest = summaries[np.where(chances > _POSSIBLE, chances + plainness, 0).argmax()]
            subject = subject_option(likeliest["place"].round().tolist(), float(likeliest["time"]))
            yield (
                f"Person {number} cannot be told from somebody else {when}, and has no rows there; "
                f"--subject {subject} follows the likeliest."
            )
        elif (own["clearance"][(start - AWAY <= own["time"]) & (own["time"] <= start)] < MEETING).any():
            yield f"Person {number} was lost from sight near other people, and has no rows {when}."


def _look_alike(number: int, own: Array, others: Array) -> Iterator[str]:
    late = others[others["time"] > own["time"][-1] + TRACKING.memory]
    apart, shown = appearance.distance(appearance_in(late), appearance.mean(appearance_in(own)))
    if len(alike := late[(apart < JOINING.look_alike) & (shown == 1)]):
        yield (
            f"Somebody dressed like person {number} came at {alike['time'][0]:.1f} s, "
            "but too long after they had left to be taken for them."
        )


def identity_notes(identities: Identities, subject_option: SubjectOption) -> list[str]:
    summaries, people, had_choice = identities
    others = np.delete(summaries, np.concatenate([person.rows for person in people]))
    notes = []
    if had_choice:
        notes.append("There was a choice of subject; `saddletrack people` shows everybody, and how to pick them.")
    absences = [
        absence
        for person in people
        for absence in _absences(
            summaries["time"][person.rows], summaries["time"][person.rows[0]], summaries["time"][-1]
        )
    ]
    if any(((start < others["time"]) & (others["time"] <= end)).any() for start, end in absences):
        notes.append(PASSED_OVER)
    for number, person in enumerate(people):
        own = summaries[person.rows]
        notes += [*_look_alike(number, own, others), *_returns(number, own)]
        notes += list(_doubts(number, person, summaries, subject_option))[:_LISTED]
    return notes
