"""Who is who over a whole clip, from built detections of people who meet."""

import sys

import numpy as np
import pytest
from sightings import columns

from tracker.results.spool import Spool
from tracker.settings import Settings
from tracker.tracking.affinity import AFFINITY
from tracker.tracking.appearance import BINS
from tracker.tracking.associate import associate
from tracker.tracking.linking.notes import identity_notes
from tracker.tracking.linking.tracklets import end_of
from tracker.tracking.records import NOBODY, SUMMARY

FPS = 15
RED, BLUE = 10, 50


def seen(frames, xs, track, colour=RED, size=200, shot=0):
    """Somebody who goes evenly through the columns `xs`, in one colour or changing from one to another."""
    records = np.zeros(len(frames), SUMMARY)
    progress = np.linspace(0, 1, len(frames))
    records["frame"] = frames
    records["time"] = np.array(frames) / FPS
    records["shot"] = shot
    records["track"] = track
    records["place"][:, 0] = np.interp(progress, np.linspace(0, 1, len(xs)), xs)
    records["place"][:, 1] = 0.9 * size
    records["sizes"] = size, 0.2 * size
    records["spine"] = 0, -0.2 * size
    records["body_heat"] = records["score"] = 0.7
    records["prominence"] = 0.1
    records["merit"] = -np.inf
    records["identity"] = NOBODY
    first, last = np.eye(BINS)[np.broadcast_to(colour, 2)]
    records["roots"] = 255 * np.sqrt(np.outer(1 - progress, first) + np.outer(progress, last))[:, None]
    records["weights"] = 1
    return records


def in_order(series):
    """With each detection's clearance from the nearest other one in its frame."""
    records = np.concatenate(series)
    records = records[np.argsort(records["frame"], kind="stable")]
    records["clearance"] = np.inf
    for apart in (1, 2):
        first, second = records[:-apart], records[apart:]
        gaps = np.linalg.norm(first["place"] - second["place"], axis=1) / first["sizes"][:, 0]
        gaps[first["frame"] != second["frame"]] = np.inf
        for side in (first, second):
            side["clearance"] = np.minimum(side["clearance"], gaps)
    return records


def identities_of(*series, people=1, pointed=True):
    """The user has `pointed` at the first detection of the first series."""
    series[0]["merit"][0] = 0.7 if pointed else -np.inf
    with Spool(SUMMARY) as records:
        records.append(in_order(series))
        return associate(records, Settings(subject=(0, 0) if pointed else None, people=people))


def subject_of(*series, **options):
    return columns(identities_of(*series, **options))[0]


def notes_of(identities):
    return identity_notes(identities, lambda place, time: f"{place[0]:g}@{time:g}")


def meeting(left=None, right=None, leaves_left=None, leaves_right=None, hidden=6, tracks=(2, 3)):
    """Two come from the sides, are unseen for some frames, and two leave. Each is given by the options of `seen`."""
    before, after = range(27), range(27 + hidden, 54 + hidden)
    return (
        seen(before, (100, 280), 0, **left or {}),
        seen(before, (500, 320), 1, **right or {}),
        seen(after, (280, 100), tracks[0], **leaves_left or {}),
        seen(after, (320, 500), tracks[1], **leaves_right or {}),
    )


@pytest.mark.parametrize("tracks", [(2, 3), (1, 0), (0, 1)], ids=["tracks lost", "tracks right", "tracks swapped"])
def test_momentum_takes_two_who_are_dressed_the_same_through_a_crossing(tracks):
    identities = identities_of(*meeting(tracks=tracks), people=2)
    subject, other = columns(identities)
    assert (subject[59], other[59]) == (500, 100)
    assert not notes_of(identities)


@pytest.mark.parametrize("other", [{"colour": BLUE}, {"size": 270}], ids=["by colour", "by build and depth"])
def test_two_who_meet_and_turn_back_are_told_apart(other):
    assert subject_of(*meeting(right=other, leaves_right=other, hidden=12))[65] == 100


def test_a_late_plain_view_undoes_a_swap():
    """They part in a shadow that shows no colours, and both the tracker and their momentum say that they crossed."""
    crowd = meeting(right={"colour": BLUE}, hidden=12, tracks=(1, 0))
    for leaving in crowd[2:]:
        leaving["weights"] = 0
    assert subject_of(*crowd)[65] == 500
    in_the_light = seen(range(72, 110), (100, 100), 1), seen(range(72, 110), (500, 500), 0, colour=BLUE)
    subject = subject_of(*crowd, *in_the_light)
    assert (subject[45], subject[65], subject[109]) == (238, 100, 100)


def test_after_a_long_huddle_of_look_alikes_there_is_a_gap_and_a_place_to_point_at():
    identities = identities_of(*meeting(hidden=45))
    assert max(columns(identities)[0]) == 26
    (doubt,) = (note for note in notes_of(identities) if "cannot be told from somebody else from 1.7 to 6.5 s" in note)
    x, time = map(float, doubt.split("--subject ")[1].split()[0].split("@"))
    assert abs(x - 300) == pytest.approx(20 + 180 * (time * FPS - 72) / 26, abs=1)


def test_a_track_that_slid_onto_a_neighbour_by_degrees_is_cut_where_it_did():
    sliding = [
        seen(range(30), (200, 200), 0),
        seen(range(30, 45), (200, 240), 0, colour=(RED, BLUE)),
        seen(range(45, 90), (240, 400), 0, colour=BLUE),
    ]
    subject = subject_of(*sliding, seen(range(28), (400, 250), 1, colour=BLUE), seen(range(48, 90), (200, 200), 2))
    assert subject[89] == 200
    assert max(subject.values()) < 225


def test_when_one_body_turns_out_to_be_two_the_smoother_way_is_not_enough():
    def dressed(records, red):
        records["roots"] = 255 * np.sqrt(red * np.eye(BINS)[RED] + (1 - red) * np.eye(BINS)[BLUE])
        return records

    joined = dressed(seen(range(45), (200, 200), 0), red=0.7)
    neighbour = dressed(seen(range(45, 90), (200, 200, 100), 0), red=0.1)
    person = dressed(seen(range(52, 90), (235, 330), 1), red=0.97)
    assert subject_of(joined, neighbour, person)[89] == 330


def test_a_subject_who_vanishes_is_not_replaced_and_the_gap_is_told():
    identities = identities_of(*meeting(right={"colour": BLUE}, leaves_left={"colour": BLUE})[:3])
    assert max(columns(identities)[0]) == 26
    assert "Person 0 was lost from sight near other people, and has no rows from 1.7 to 3.9 s." in notes_of(identities)


@pytest.mark.parametrize("company", [[], [seen(range(10), (600, 600), 2, colour=30)]], ids=["alone", "not"])
def test_a_stranger_in_plain_view_is_not_joined_for_standing_in_the_subjects_place(company):
    subject = seen(range(25), (200, 200), 0)
    stranger = seen(range(31, 60), (200, 200), 1, colour=BLUE)
    stranger["roots"][:, 2:] = subject["roots"][0, 2:]
    assert max(subject_of(subject, stranger, *company)) == 24


def test_somebody_alone_is_followed_over_a_scene_cut():
    assert len(subject_of(seen(range(30), (500, 500), 0), seen(range(30, 60), (100, 100), 1, size=400, shot=1))) == 60


@pytest.mark.parametrize(("colour", "frames"), [(RED, 60), (BLUE, 30)], ids=["the same", "a stranger"])
def test_after_a_minute_in_an_empty_room_the_clothes_decide(colour, frames):
    assert len(subject_of(seen(range(30), (300, 20), 0), seen(range(930, 960), (600, 300), 1, colour))) == frames


def test_clothes_are_no_proof_after_a_minute_in_which_others_came():
    passers = [seen(range(200 * track, 200 * track + 30), (20, 600), track, colour=BLUE) for track in (1, 2, 3)]
    identities = identities_of(seen(range(30), (300, 20), 0), *passers, seen(range(930, 960), (20, 300), 4))
    assert len(columns(identities)[0]) == 30
    assert any(note.startswith("Somebody dressed like person 0 came at 62.0 s") for note in notes_of(identities))


def test_without_a_point_the_most_prominent_is_the_subject_and_the_choice_is_told():
    onlooker, performer = seen(range(30), (100, 100), 0), seen(range(30), (300, 400), 1, colour=BLUE)
    performer["prominence"] *= 3
    identities = identities_of(onlooker, performer, pointed=False)
    assert columns(identities)[0][29] == 400
    assert "saddletrack people" in notes_of(identities)[0]


def test_an_onlooker_does_not_win_by_being_easier_to_detect():
    onlooker = seen(range(45), (100, 100), 0)
    acrobat = [seen(range(start, start + 5), (300, 300), 1, colour=BLUE) for start in (0, 20, 40)]
    for glimpse in acrobat:
        glimpse["prominence"] *= 2
    assert columns(identities_of(onlooker, *acrobat, pointed=False))[0][44] == 300


def test_the_work_grows_with_the_length_and_not_with_its_square():
    """Work is counted in calls, which repeat exactly where times do not."""

    def calls(passers):
        series = [seen(range(150 * passers), (300, 300), 0)]
        series += [seen(range(150 * n + 50, 150 * n + 90), (100, 500), 1 + n, colour=BLUE) for n in range(passers)]
        count = 0

        def tally(*_):
            nonlocal count
            count += 1

        sys.setprofile(tally)
        try:
            subject = subject_of(*series)
        finally:
            sys.setprofile(None)
        assert max(subject) == 150 * passers - 1
        assert set(subject.values()) == {300}
        return count

    calls(1)  # Modules are loaded on first use.
    assert calls(48) < 9 * calls(6)


def test_a_free_fall_between_two_tracklets_is_far_likelier_than_the_same_rise():
    def nats(drop):
        after = seen(range(29, 50), [330], track=1)
        after["place"][:, 1] += drop
        return AFFINITY.motion(end_of(seen(range(20), [300], track=0)[::-1]), end_of(after), with_momentum=True)

    assert nats(0) > nats(170) > nats(-170) + 2
