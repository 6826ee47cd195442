import numpy as np
import pytest

from tracker.association.assignment import best_pairs
from tracker.association.keyframes import Keyframe
from tracker.association.source import from_stored
from tracker.keypoints import NAMES, Keypoints
from tracker.settings import Settings

FIGURE = np.linspace((0, 0), (60, 80), len(NAMES))
"""Its span is 100 pixels."""


def at(x, identity=None):
    return Keypoints(FIGURE + np.array([x, 0]), np.ones(len(NAMES)), identity=identity)


def follow(frames, **settings):
    """Each person's x in the last frame, and the notes. There are ten frames a second."""
    source = from_stored(frames, Settings(**settings))
    for index in range(max(frames) + 1):
        observations = source.observations(Keyframe(index, index / 10, None))
    return {one.person: one.keypoints.pixels[0, 0] for one in observations}, list(source.notes)


@pytest.mark.parametrize(
    ("gains", "pairs"),
    [
        ([[0.9, 0.8], [0.7, -np.inf]], [(0, 1), (1, 0)]),
        ([[0.9, 0.1], [0.1, -5]], [(0, 0)]),
        ([[-1, 0.2, 0.6]], [(0, 2)]),
        ([[0, -1], [-1, 0.5]], [(1, 1)]),
        (np.empty((0, 3)), []),
    ],
)
def test_pairs_have_the_largest_total_gain(gains, pairs):
    assert best_pairs(np.array(gains)) == pairs


def test_two_people_in_step_are_both_kept():
    """The nearest pair alone would give person 1 the new place of person 0, who would then be lost."""
    assert follow({0: [at(0), at(20)], 1: [at(11), at(31)]}, people=2) == ({0: 11, 1: 31}, [])


def test_a_return_by_position_alone_is_noted():
    assert follow({0: [at(0)], 20: [at(30)]}) == (
        {0: 30},
        ["Person 0 was known again only by their position at 2.0 s; check that it is them."],
    )


@pytest.mark.parametrize("frames", [{0: [at(0)], 9: [at(30)]}, {0: [at(0, identity=4)], 20: [at(30, identity=4)]}])
def test_a_short_gap_or_the_files_own_number_needs_no_note(frames):
    assert follow(frames) == ({0: 30}, [])


def test_others_are_noted_only_while_the_subject_is_away():
    assert follow({index: [at(0), at(400)] for index in range(20)})[1] == []
    people, (note,) = follow({0: [at(0), at(400)], 15: [at(400)]})
    assert not people
    assert "--people" in note
