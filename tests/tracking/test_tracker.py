"""A track's life: tentative, confirmed, lost, and taken up again or forgotten."""

import numpy as np
import pytest
from sightings import at

from tracker.detection.detection import Detection
from tracker.tracking.keyframes import Keyframe
from tracker.tracking.occlusion import layer_of
from tracker.tracking.track import TRACKING, Status
from tracker.tracking.tracker import Tracker, best_pairs

FPS = 10


def step(tracker, frame, *people, trusted=True, shot=0):
    """Each person's track. All other tracks were sought in vain."""
    tracker.predict(Keyframe(frame, frame / FPS, None, shot))
    layers = [layer_of(None, Detection.of(person)) for person in people]
    tracks = tracker.update(layers, None if trusted else TRACKING.even_score)
    for track in tracker.active:
        if track not in tracks:
            track.miss()
    tracker.tell_apart()
    return tracks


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


@pytest.mark.parametrize(
    ("heats", "status"),
    [
        ([0.7] * 3, Status.CONFIRMED),
        ([0.45] * 10, Status.CONFIRMED),
        ([0.55, None, None], Status.DELETED),
        ([0.55, 0.1, 0.1, 0.1], Status.DELETED),
        ([0.36] * 14, Status.DELETED),
    ],
    ids=["plain", "faint but lasting", "one flash", "fading", "furniture"],
)
def test_a_tentative_track_is_confirmed_only_if_its_heat_lasts(heats, status):
    tracker = Tracker()
    (track,) = step(tracker, 0, at(300, heat=heats[0]), trusted=False)
    assert track.status is Status.TENTATIVE
    for frame, heat in enumerate(heats[1:], 1):
        step(tracker, frame, *([at(300, heat=heat)] if heat else []), trusted=False)
    assert track.status is status
    assert track.is_real == (status is Status.CONFIRMED)


def test_a_missed_track_coasts_by_its_momentum_and_is_then_lost():
    tracker = Tracker()
    for frame in range(10):
        (track,) = step(tracker, frame, at(100 + 10 * frame))
    for frame in range(10, 13):
        step(tracker, frame)
    assert track.status is Status.CONFIRMED
    assert track.detection.place[0] == pytest.approx(220, abs=2)
    for frame in range(13, 30):
        step(tracker, frame)
    assert track.status is Status.LOST


@pytest.mark.parametrize(("absence", "is_taken_up"), [(1.5, True), (TRACKING.memory + 1, False)])
def test_a_lost_track_is_taken_up_again_until_it_is_forgotten(absence, is_taken_up):
    tracker = Tracker()
    (track,) = step(tracker, 0, at(300))
    back = round(absence * FPS)
    for frame in range(1, back):
        step(tracker, frame)
    assert track.status is Status.LOST
    (again,) = step(tracker, back, at(305))
    assert (again is track) == is_taken_up
    assert tracker.tracks == tracker.confirmed == [again]


def test_somebody_out_of_reach_starts_a_track_of_their_own():
    tracker = Tracker()
    assert step(tracker, 0, at(300)) != step(tracker, 1, at(600))


def test_a_scene_cut_loses_the_confirmed_and_ends_the_tentative():
    tracker = Tracker()
    confirmed, tentative = step(tracker, 0, at(200, heat=0.9), at(600, heat=0.4), trusted=False)
    step(tracker, 1, at(200, heat=0.9), at(600, heat=0.4), trusted=False)
    step(tracker, 2, shot=1)
    assert (confirmed.status, tentative.status) == (Status.LOST, Status.DELETED)


def test_two_people_in_step_are_both_kept():
    """The nearest pair alone would give the second the new place of the first, who would then be lost."""
    tracker = Tracker()
    assert step(tracker, 0, at(300), at(330)) == step(tracker, 1, at(316), at(346))


def test_a_tentative_track_does_not_take_a_confirmed_ones_detection():
    tracker = Tracker()
    (person,) = step(tracker, 0, at(300))
    step(tracker, 1, at(300), at(312, heat=0.4), trusted=False)
    assert step(tracker, 2, at(310), trusted=False) == [person]
