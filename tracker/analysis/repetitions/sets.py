"""Choosing among the candidates: each moment goes to the likeliest set, if that is likelier than none."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tracker.analysis.cycles import SetOrigin
from tracker.analysis.repetitions.candidates import Candidate, candidate_at, find_candidates
from tracker.analysis.repetitions.classifiers import EXERCISE, NAMES, log_odds, name_chances
from tracker.analysis.repetitions.descriptions import (
    appearance,
    change_in_a_lift,
    evidence,
    needs_a_seat,
    possible_names,
)
from tracker.analysis.repetitions.exercises import SIT_TO_STAND
from tracker.analysis.repetitions.postures import postures
from tracker.analysis.repetitions.strokes import KeyPostures
from tracker.analysis.segment import Segment
from tracker.arrays import Array
from tracker.body.bones import LIMB_JOINTS

_SURE = np.log(19)
"""The log odds beyond which the other case is outside a 90% interval."""
_TOLD = 4.0
"""What the user's word that there is an exercise adds to the log odds."""
_LEAST_CHANCE = 0.5
"""For a name. With less, a set is an "exercise"."""
_RIGID, _FEWEST_RIGID = 0.15, 3
"""The share of a movement's size within which the body keeps its shape, and how often such a movement must repeat."""
_NEAR_MISS = (0.7, 1.6)
"""The misfits between which a half-cycle may or may not be one of the set."""


class RepetitionSet(NamedTuple):
    candidate: Candidate
    origin: SetOrigin
    fewest: int
    most: int
    """The counts that the evidence leaves open."""


def _meet(one: Candidate, other: Candidate) -> bool:
    """Whether a lift of either lies in the other. Getting down to the floor and up again is no set around one."""
    return any(
        outer.span.start <= (lift.first + lift.last) / 2 < outer.span.stop
        for inner, outer in ((one, other), (other, one))
        for lift in inner.lifts
    )


def _is_rigid(segment: Segment, candidate: Candidate) -> bool:
    """Whether the body only rises as a whole, as it seems to when the camera dips."""
    moves = change_in_a_lift(segment, candidate, segment.joints[:, :LIMB_JOINTS] - segment.centre[:, None])
    return bool(np.sqrt(np.mean(np.sum(moves**2, axis=1))) < _RIGID * candidate.keys.size)


def _name(segment: Segment, candidate: Candidate, chances: Array) -> str:
    """No seat is seen, so a sit-to-stand that could be done without one is a squat."""
    named = dict(zip(NAMES, chances.tolist(), strict=False))
    if not needs_a_seat(segment, candidate):
        named["squat"] += named.pop(SIT_TO_STAND)
    best = max(named, key=named.__getitem__)
    return best if named[best] >= _LEAST_CHANCE else EXERCISE


def _counts(chosen: Candidate, odds: float, rivals: list[Candidate]) -> tuple[int, int]:
    count = len(chosen.lifts)
    weak = sum(lift.misfit > _NEAR_MISS[0] for lift in chosen.lifts)
    near = sum(stroke.lift and stroke.misfit < _NEAR_MISS[1] for stroke in chosen.misfits)
    counts = [count - weak, count + near, *(len(rival.lifts) for rival in rivals)]
    return min(counts) if odds > _SURE else 0, int(max(counts))


def find_sets(segment: Segment, free: Array, activity: str | None = None) -> list[RepetitionSet]:
    """Those at the `free` (samples,) times. `activity` is the user's name for them, if any."""
    points = postures(segment)
    judged = []
    for candidate in find_candidates(segment, points, free):
        chances = name_chances(appearance(segment, candidate), possible_names(segment, candidate))
        odds = log_odds(evidence(segment, points, candidate), chances)
        if activity or len(candidate.lifts) >= _FEWEST_RIGID or not _is_rigid(segment, candidate):
            judged.append((odds + _TOLD * bool(activity), activity or _name(segment, candidate, chances), candidate))
    judged.sort(key=lambda entry: -entry[0])
    sets: list[RepetitionSet] = []
    for odds, name, candidate in judged:
        if odds > 0 and not any(_meet(candidate, chosen.candidate) for chosen in sets):
            rivals = [other for theirs, _, other in judged if theirs > odds - _SURE / 2 and _meet(candidate, other)]
            origin = SetOrigin(float(segment.time[candidate.span.start]), candidate.ends, name)
            sets.append(RepetitionSet(candidate, origin, *_counts(candidate, odds, rivals)))
    return sets


def find_again(segment: Segment, free: Array, origins: Iterable[SetOrigin]) -> list[RepetitionSet]:
    """What another hypothesis makes of these sets."""
    points = postures(segment)
    sets = []
    for origin in origins:
        samples = np.concatenate(origin.ends)
        keys = KeyPostures.at(points, *origin.ends)
        candidate = candidate_at(points, keys, slice(samples.min(), samples.max()), free)
        if candidate and candidate.lifts:
            sets.append(RepetitionSet(candidate, origin, len(candidate.lifts), len(candidate.lifts)))
    return sets
