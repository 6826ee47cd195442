"""The two small networks that judge and name a candidate set. fitting/fit_repetitions.py fits them."""

import numpy as np

from tracker.arrays import Array
from tracker.perceptron import Perceptron, stored_perceptron

FILE = "repetitions.npz"
EXERCISE = "exercise"
NAMES = (
    EXERCISE,
    "squat",
    "sit_to_stand",
    "deadlift",
    "lunge",
    "push_up",
    "pull_up",
    "dip",
    "sit_up",
    "curl",
    "press",
    "raise",
    "jumping_jack",
    "skipping",
    "burpee",
    "jump",
)
NO_EXERCISE = len(NAMES)
"""The naming network's last output, for everyday movements."""
_RISES = [NAMES.index(name) for name in ("squat", "sit_to_stand", "deadlift")]


def softmax(scores: Array) -> Array:
    weights = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def name_chances(appearance: Array, possible: Array, network: Perceptron | None = None) -> Array:
    """For each of NAMES, and for NO_EXERCISE, which also gets the chances of the names that are not `possible`."""
    named = softmax((network or stored_perceptron(FILE, "naming"))(appearance))[..., :NO_EXERCISE] * possible
    return np.concatenate([named, 1 - named.sum(axis=-1, keepdims=True)], axis=-1)


def with_looks(evidence: Array, chances: Array) -> Array:
    """The judge's input: the evidence, the chance that it looks like an exercise, and that of a rise to standing.

    Such a rise is the one exercise that people do only half of.
    """
    looks = np.stack([1 - chances[..., NO_EXERCISE], chances[..., _RISES].sum(axis=-1)], axis=-1)
    return np.concatenate([evidence, 2 * looks], axis=-1)


def log_odds(evidence: Array, chances: Array) -> float:
    """That a candidate is a set, rightly counted."""
    return float(stored_perceptron(FILE, "judging")(with_looks(evidence, chances))[0])
