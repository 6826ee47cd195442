"""Fit models/repetitions.npz: the networks that name a candidate set, and that tell a set from fidgeting.

    python fitting/fit_repetitions.py cmu_joints.npz more_joints.npz

The examples are built by synthetic/workouts.py, without the subjects and clips that benchmarks/counting.py is run on.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from perceptrons import fitted, store
from scipy.special import expit

from synthetic.workouts import Workout, exercise_set, idle_stretch, library
from tracker.analysis.finders.gait import find_steps
from tracker.analysis.repetitions.candidates import find_candidates
from tracker.analysis.repetitions.classifiers import (
    FILE,
    NAMES,
    NO_EXERCISE,
    name_chances,
    softmax,
    with_looks,
)
from tracker.analysis.repetitions.descriptions import appearance, change_in_a_lift, evidence, possible_names
from tracker.analysis.repetitions.postures import postures
from tracker.analysis.segment import Segment
from tracker.arrays import Array
from tracker.perceptron import Perceptron

_NAMING_UNITS, _JUDGING_UNITS = 32, 6
_NAMING_DECAY, _JUDGING_DECAY = 1.0, 0.5
"""The weight of the parameters' squares against the summed loss."""
_GETTING_UP = 0.25
"""Leg lengths. Hips that rise so far after a set do rise from a seat or the floor, so that is no example of none."""
_FOLDS = 3
_COPIES, _DISTURBANCE = 3, 0.2
"""Each example is named so many times, with this much noise on its features: real people vary more than built ones."""


class Example(NamedTuple):
    workout: int
    appearance: Array
    possible: Array
    evidence: Array
    name: int
    """Among NAMES, or NO_EXERCISE if it is not the set."""
    exact: bool
    """Whether it is the set, with the right count."""
    apart: bool
    """Whether it has nothing to do with the set."""


def examples(number: int, workout: Workout) -> Iterator[Example]:
    segment = Segment.of(workout.tracks)
    points = postures(segment)
    free = segment.outside((step.start, step.end) for step in find_steps(segment))
    for candidate in find_candidates(segment, points, free):
        middles = np.array([segment.time[(lift.first + lift.last) // 2] for lift in candidate.lifts])
        inside = np.count_nonzero((middles > workout.start) & (middles < workout.end))
        exact = inside == len(middles) == workout.count
        if not inside and change_in_a_lift(segment, candidate, segment.joint("hip")[:, 1]) > _GETTING_UP:
            continue
        name = NAMES.index(workout.name) if exact or (inside and workout.name == "jump") else NO_EXERCISE
        looks = appearance(segment, candidate), possible_names(segment, candidate)
        yield Example(number, *looks, evidence(segment, points, candidate), name, exact, not inside)


def _disturbed(looks: Array) -> Array:
    return looks + np.random.default_rng(0).normal(0, _DISTURBANCE, looks.shape)


def naming(found: list[Example]) -> Perceptron:
    """Candidates that are the set, miscounted, are left out."""
    used = [example for example in found if example.apart or example.name != NO_EXERCISE] * _COPIES
    truth = np.eye(NO_EXERCISE + 1)[[example.name for example in used]]
    weights = np.array([[0.15 if example.apart else 1.0] for example in used])

    def loss(scores: Array) -> tuple[float, Array]:
        chances = softmax(scores)
        return -float((weights * truth * np.log(chances + 1e-12)).sum()), weights * (chances - truth)

    rows = _disturbed(np.array([example.appearance for example in used]))
    return fitted(rows, _NAMING_UNITS, NO_EXERCISE + 1, _COPIES * _NAMING_DECAY, loss)


def judging(found: list[Example]) -> Perceptron:
    """The right candidate should be accepted and be its clip's best, and those apart from the set be refused.

    The judge is told how much each looks like a named exercise by a network that was not fitted to it.
    """
    workouts, exact, apart = (
        np.array([getattr(example, field) for example in found]) for field in ("workout", "exact", "apart")
    )
    chances = np.zeros((len(found), NO_EXERCISE + 1))
    looks = np.array([example.appearance for example in found])
    possible = np.array([example.possible for example in found])
    for fold in range(_FOLDS):
        namer = naming([example for example in found if example.workout % _FOLDS != fold])
        own = workouts % _FOLDS == fold
        chances[own] = name_chances(_disturbed(looks[own]), possible[own], namer)
    rows = with_looks(np.array([example.evidence for example in found]), chances)
    ranked = np.isin(workouts, workouts[exact])

    def loss(outputs: Array) -> tuple[float, Array]:
        scores = outputs[:, 0]
        odds = np.exp(scores.clip(-30, 30))
        everything, right = (np.bincount(workouts, weights)[workouts] + 1e-30 for weights in (odds, odds * exact))
        share = exact * odds / right
        # The right candidates stand against the clip's others, and against there being no set at all.
        first = ranked & (np.diff(workouts, prepend=-1) != 0)
        value = np.log((1 + everything) / right)[first].sum() + apart @ np.logaddexp(0, scores)
        slope = ranked * (odds / (1 + everything) - share) + apart * expit(scores)
        return float(value), slope[:, None]

    return fitted(rows, _JUDGING_UNITS, 1, _JUDGING_DECAY, loss)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("motions", type=Path, nargs="+")
    parser.add_argument("--sets", type=int, default=1000, help="and half as many stretches without exercise")
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).parents[1] / "models" / FILE)
    options = parser.parse_args()
    captured = library(options.motions, held_out=False)
    makers = [exercise_set] * options.sets + [idle_stretch] * (options.sets // 2)
    found = [
        example
        for number, make in enumerate(makers)
        for example in examples(number, make(captured, np.random.default_rng([0, number])))
    ]
    store(options.output, naming=naming(found), judging=judging(found))


if __name__ == "__main__":
    main()
