"""Who is who over a whole clip, from built detections of people who meet."""

import numpy as np
import pytest

from tracker.results.spool import Spool
from tracker.tracklets.looks import BINS
from tracker.tracklets.records import DETECTION, NOBODY
from tracker.tracklets.settling import settle

FPS = 15
RED, BLUE = 10, 50


def seen(frames, xs, colour=RED, size=200, follower=NOBODY, person=NOBODY, shot=0):
    """Somebody who goes evenly through the columns `xs`, in one colour or changing from one to another."""
    records = np.zeros(len(frames), DETECTION)
    progress = np.linspace(0, 1, len(frames))
    x = np.interp(progress, np.linspace(0, 1, len(xs)), xs)
    records["frame"] = frames
    records["time"] = np.array(frames) / FPS
    records["shot"] = shot
    records["follower"] = follower
    records["person"] = person
    records["trunk"][..., 0] = x[:, None]
    records["trunk"][..., 1] = 0.8 * size, size
    records["region"][:, :3] = np.column_stack(np.broadcast_arrays(x, size, size))
    records["body_heat"] = 0.7
    records["clearance"] = np.inf
    first, last = np.eye(BINS)[np.broadcast_to(colour, 2)]
    records["roots"] = 255 * np.sqrt(np.outer(1 - progress, first) + np.outer(progress, last))[:, None]
    records["weights"] = 1
    return records


def led(*series, person=0):
    """The first pass's detections of the same bodies."""
    records = np.concatenate(series)
    records["follower"] = NOBODY
    records["person"] = person
    return records


def settled(*series, contests=(2.0,)):
    """The cast, and each person's column by frame."""
    records = np.concatenate(series)
    with Spool(DETECTION) as detections:
        detections.append(records)
        cast = settle(detections, contests, pointer=None)
    if cast is None:
        return None, []
    people = [records[cast.roles["position"][cast.roles["person"] == person]] for person in (0, 1)]
    return cast, [dict(zip(one["frame"], one["region"][:, 0], strict=True)) for one in people]


def meeting(left=None, right=None, leaves_left=None, leaves_right=None, hidden=6):
    """Two come from the sides, are unseen for some frames, and two leave. Each is given by the options of `seen`."""
    before, after = range(27), range(27 + hidden, 54 + hidden)
    return (
        seen(before, (100, 280), follower=0, **left or {}),
        seen(before, (500, 320), follower=1, **right or {}),
        seen(after, (280, 100), follower=2, **leaves_left or {}),
        seen(after, (320, 500), follower=3, **leaves_right or {}),
    )


def test_momentum_takes_one_of_two_who_are_dressed_the_same_through_a_crossing():
    comes, *_, turns_back, _ = crowd = meeting()
    cast, (subject, _) = settled(led(comes, turns_back), *crowd)
    assert cast.corrects
    assert subject[59] == 500
    assert not cast.doubts


def test_a_first_pass_that_was_right_is_not_done_again():
    comes, *_, goes_on = crowd = meeting()
    cast, (subject, _) = settled(led(comes, goes_on), *crowd)
    assert not cast.corrects
    assert subject[59] == 500


def test_a_first_pass_that_kept_to_the_person_through_an_overlap_is_done_again():
    subject = seen(range(60), (200, 200), follower=0)
    passer = seen(range(60), (400, 230, 230, 400), colour=BLUE, follower=1)
    assert settled(led(subject), subject, passer)[0].corrects


@pytest.mark.parametrize("other", [{"colour": BLUE}, {"size": 270}], ids=["by looks", "by build and depth"])
def test_two_who_meet_and_turn_back_are_told_apart(other):
    comes, *_, goes_on = crowd = meeting(right=other, leaves_right=other, hidden=12)
    cast, (subject, _) = settled(led(comes, goes_on), *crowd)
    assert cast.corrects
    assert subject[65] == 100


def test_after_a_long_huddle_of_look_alikes_there_is_a_gap_and_a_place_to_point_at():
    comes, *_, turns_back, _ = crowd = meeting(hidden=45)
    cast, (subject, _) = settled(led(comes, turns_back), *crowd)
    assert max(subject) == 26
    (doubt,) = cast.doubts
    assert (doubt.start, doubt.end) == pytest.approx((26 / FPS, 98 / FPS))
    place, time = doubt.likeliest
    assert abs(place[0] - 300) == pytest.approx(20 + 180 * (time * FPS - 72) / 26)


def test_the_numbers_of_two_tracked_people_are_swapped_back():
    left, right, leaves_left, leaves_right = crowd = meeting()
    _, (subject, other) = settled(led(left, leaves_left), led(right, leaves_right, person=1), *crowd)
    assert (subject[59], other[59]) == (500, 100)


def test_a_track_that_slid_onto_a_neighbour_by_degrees_is_cut_where_it_did():
    sliding = [
        seen(range(30), (200, 200), follower=0),
        seen(range(30, 45), (200, 240), colour=(RED, BLUE), follower=0),
        seen(range(45, 90), (240, 400), colour=BLUE, follower=0),
    ]
    neighbour = seen(range(28), (400, 250), colour=BLUE, follower=1)
    again = seen(range(48, 90), (200, 200), follower=2)
    _, (subject, _) = settled(led(*sliding), *sliding, neighbour, again)
    assert subject[89] == 200
    assert max(subject.values()) < 225


def test_when_one_body_turns_out_to_be_two_the_smoother_way_is_not_enough():
    def dressed(records, red):
        records["roots"] = 255 * np.sqrt(red * np.eye(BINS)[RED] + (1 - red) * np.eye(BINS)[BLUE])
        return records

    joined = dressed(seen(range(45), (200, 200), follower=0), red=0.7)
    neighbour = dressed(seen(range(45, 90), (200, 200, 100), follower=0), red=0.1)
    person = dressed(seen(range(52, 90), (235, 330), follower=1), red=0.97)
    _, (subject, _) = settled(led(joined, neighbour), joined, neighbour, person, contests=(3.0,))
    assert subject[89] == 330


def test_a_subject_who_vanishes_is_not_replaced_and_the_gap_is_told():
    comes, other, leaves, _ = meeting(right={"colour": BLUE}, leaves_left={"colour": BLUE})
    cast, (subject, _) = settled(led(comes, leaves), comes, other, leaves)
    assert max(subject) == 26
    assert [(doubt.person, doubt.likeliest) for doubt in cast.doubts] == [(0, None)]


def test_the_first_passs_word_holds_over_a_scene_cut_far_from_any_contest():
    comes, *_, goes_on = crowd = meeting()
    calm = seen(range(60, 150), (500, 500), person=0)
    in_another_light = seen(range(150, 200), (100, 100), colour=BLUE, size=400, person=0, shot=1)
    cast, (subject, _) = settled(led(comes, goes_on), *crowd, calm, in_another_light)
    assert subject[199] == 100
    assert not cast.corrects


def test_a_plain_glimpse_of_the_subject_is_not_given_up_for_whom_the_first_pass_went_on_with():
    glimpse = seen(range(20, 27), (240, 280), follower=0)
    other = seen(range(20, 90), (330, 300, 100), colour=BLUE, follower=1)
    _, (subject, _) = settled(led(glimpse, other[7:]), glimpse, other)
    assert sorted(subject) == list(range(20, 27))


def test_somebody_who_was_alone_after_all_is_left_to_the_first_pass():
    takes_off = seen(range(25), (100, 100), follower=0)
    in_glare = seen(range(25, 40), (100, 700), colour=BLUE, person=0)
    lands = seen(range(40, 70), (700, 700), colour=BLUE, size=300, follower=1)
    furniture = seen(range(10, 12), (200, 200), follower=2)
    assert settled(led(takes_off, lands), in_glare, takes_off, lands, furniture)[0] is None


def test_a_neighbour_who_is_only_glimpsed_again_and_again_is_company():
    subject = seen(range(30), (200, 200), follower=0)
    glimpses = [seen(range(start, start + 2), (270, 270), colour=BLUE, follower=start) for start in range(10, 30, 4)]
    in_front = seen(range(34, 60), (230, 230), colour=BLUE, follower=1)
    cast, (found, _) = settled(led(subject, in_front), subject, *glimpses, in_front)
    assert cast.corrects
    assert max(found) == 29


@pytest.mark.parametrize("company", [[], [seen(range(10), (600, 600), colour=30, follower=2)]], ids=["alone", "not"])
def test_a_stranger_in_plain_view_is_not_joined_for_standing_in_the_subjects_place(company):
    subject = seen(range(25), (200, 200), follower=0)
    stranger = seen(range(31, 60), (200, 200), colour=BLUE, follower=1)
    stranger["roots"][:, 2:] = subject["roots"][0, 2:]
    _, (found, _) = settled(led(subject), subject, stranger, *company)
    assert max(found) == 24


def test_two_followers_on_one_person_cost_them_no_rows():
    subject = seen(range(20), (100, 140), follower=0)
    doubled = seen(range(20, 60), (142, 220), follower=2)
    doubled["clearance"] = 0.03
    onlooker = seen(range(60), (500, 500), colour=BLUE, follower=1)
    cast, (found, _) = settled(led(subject, doubled), subject, doubled, onlooker)
    assert sorted(found) == list(range(60))
    assert not cast.corrects
