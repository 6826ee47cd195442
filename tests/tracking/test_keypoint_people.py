"""Who is who in a keypoint file, which has no colours to go by."""

from dataclasses import replace

import numpy as np
import pytest
from sightings import associated, at, columns

from tracker.keypoints import HIPS, NAMES, SHOULDERS
from tracker.tracking.linking.notes import identity_notes


def follow(frames, fps=10, **settings):
    """Each person's column by frame, and the notes."""
    with associated(frames, fps, **settings) as (_, identities):
        return columns(identities), identity_notes(identities, lambda place, time: f"{place}@{time}")


def pair(first, second, numbered):
    """Two people's columns, in an order that changes from frame to frame."""
    people = [
        [at(a, 7 if numbered else None), at(b, 3 if numbered else None)] for a, b in zip(first, second, strict=True)
    ]
    return {frame: both[::-1] if frame % 2 else both for frame, both in enumerate(people)}


@pytest.mark.parametrize("numbered", [False, True])
@pytest.mark.parametrize("hidden", [(), range(18, 23)], ids=["both seen", "one hidden"])
def test_two_who_cross_keep_their_numbers(numbered, hidden):
    rightward = 300 + 10 * np.arange(41)
    frames = pair(rightward, rightward[::-1], numbered)
    for frame in hidden:
        frames[frame] = [at(rightward[40 - frame], 3 if numbered else None)]
    (subject, other), _ = follow(frames, people=2, subject=(300, 170))
    for found, truth in ((subject, rightward), (other, rightward[::-1])):
        assert set(found) >= set(range(18)) | set(range(23, 41))
        assert max(abs(x - truth[frame]) for frame, x in found.items()) <= 20


def test_the_files_own_numbers_tell_two_who_meet_and_turn_back():
    there_and_back = 500 - 10 * np.abs(np.arange(-20, 21))
    (subject, other), _ = follow(pair(there_and_back, 1000 - there_and_back, True), people=2, subject=(300, 170))
    assert (subject[40], other[40]) == (300, 700)


def test_a_file_that_renumbers_its_only_person_still_has_one_person():
    frames = {frame: [at(300 + 3 * frame, identity=frame // 10)] for frame in range(30)}
    (subject,), _ = follow(frames, people=2)
    assert list(subject) == list(range(30))


def visits(*spans, x=(300, 330), identity=None):
    return {frame: [at(column, identity)] for span, column in zip(spans, x, strict=True) for frame in span}


@pytest.mark.parametrize("back", [25, 605], ids=["two seconds", "a minute"])
def test_a_return_by_position_alone_is_noted(back):
    (subject,), notes = follow(visits(range(5), range(back, back + 5)))
    assert list(subject) == [*range(5), *range(back, back + 5)]
    assert notes == [f"Person 0 was known again only by their position at {back / 10} s; check that it is them."]


@pytest.mark.parametrize(("back", "identity"), [(12, None), (25, 4), (605, 4)])
def test_a_short_gap_or_the_files_own_number_needs_no_note(back, identity):
    (subject,), notes = follow(visits(range(5), range(back, back + 5), identity=identity))
    assert (len(subject), notes) == (10, [])


def test_others_are_noted_only_while_the_subject_is_away():
    together = {frame: [at(100), at(500)] for frame in range(20)}
    assert follow(together, subject=(100, 170))[1] == []
    (subject,), (note,) = follow(together | {frame: [at(500)] for frame in range(20, 40)}, subject=(100, 170))
    assert max(subject) == 19
    assert "--people" in note


def test_a_person_who_is_pointed_at_late_is_followed_back():
    frames = {frame: [at(100 + 5 * frame), at(500)] for frame in range(30)}
    (subject,), _ = follow(frames, subject=(200, 170), subject_time=2.0)
    assert subject == {frame: 100 + 5 * frame for frame in range(30)}


def test_nobody_answers_a_point_in_the_void():
    with associated({0: [at(100)], 1: [at(100)]}, subject=(800, 170)) as (_, identities):
        assert not identities.people


@pytest.mark.parametrize("fps", [0.5, 1, 2])
def test_in_a_time_lapse_nobody_is_away_between_two_frames(fps):
    (subject,), notes = follow({frame: [at(300 + 40 * (frame % 3))] for frame in range(12)}, fps)
    assert (list(subject), notes) == (list(range(12)), [])


def test_hips_that_go_missing_stay_where_they_were_though_the_head_nods():
    nodding = without(at(300), range(6, 16))
    nodding.pixels[NAMES.index("left_eye") :] += 12, 6
    (subject,), _ = follow({frame: [nodding if frame % 4 > 1 else at(300)] for frame in range(20)})
    assert subject == dict.fromkeys(range(20), 300)


def without(keypoints, missing):
    kept = ~np.isin(np.arange(len(keypoints.pixels)), missing)
    return replace(keypoints, pixels=keypoints.pixels * kept[:, None], confidence=keypoints.confidence * kept)


@pytest.mark.parametrize("when", [range(30), range(10, 20), range(0, 30, 2)], ids=["always", "a while", "flickering"])
@pytest.mark.parametrize(
    "missing",
    [HIPS, SHOULDERS, HIPS[:1], HIPS + SHOULDERS, range(6, 16)],
    ids=["hips", "shoulders", "a hip", "the trunk", "from the waist down"],
)
def test_missing_points_do_not_break_a_track(missing, when):
    """There is company, since any leap is forgiven to somebody who is alone."""
    frames = {frame: [without(at(300 + 3 * frame), missing if frame in when else []), at(700)] for frame in range(30)}
    (subject,), notes = follow(frames, subject=(255, 95, 90, 200))
    assert (list(subject), notes) == (list(range(30)), [])
    assert max(subject.values()) < 450
