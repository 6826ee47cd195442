"""Where and when the heavy network looks."""

import numpy as np
import pytest
from sightings import associated, at

from tracker.detection.scheduler import COSTS, HEAVY
from tracker.tracking.steering.plan import PLANNING, plan, worth_fitting

FPS = 20
RATES = (3, 8)
PLENTY = 1e4


def planned(frames, credit=PLENTY, **settings):
    with associated(frames, FPS, **settings) as (detections, identities):
        return plan(detections, identities, RATES, credit)


def looks(visits):
    return visits[visits["allowance"] > 0]


def still(seconds, *xs):
    return {frame: [at(x, heat=0.8) for x in xs] for frame in range(seconds * FPS)}


@pytest.mark.parametrize(("stride", "rate"), [(0, RATES[0]), (12, RATES[1])], ids=["slow", "quick"])
def test_looks_come_at_the_rate_that_the_movement_calls_for(stride, rate):
    visits = planned({frame: [at(100 + stride * frame)] for frame in range(12 * FPS)})
    assert len(looks(visits)) == pytest.approx(12 * rate, abs=2)
    assert np.ptp(np.diff(looks(visits)["frame"])) <= 1
    assert np.diff(looks(visits)["mirror"]).all()


def test_a_moment_in_which_quick_movement_seems_to_rest_is_still_quick():
    places = np.cumsum([0 if 30 <= frame < 35 else 12 for frame in range(60)])
    visits = planned({frame: [at(100 + place)] for frame, place in enumerate(places)})
    assert visits["is_quick"].all()


def test_a_short_clip_gets_more_looks_than_its_length_calls_for():
    assert len(looks(planned(still(3, 100)))) == pytest.approx(PLANNING.shortest_clip * RATES[1], abs=3)


@pytest.mark.parametrize("credit", [0, 3, 8, 20, 50, 75, 120])
def test_the_allowances_stay_within_the_credit_and_people_share_it(credit):
    visits = planned(still(3, 200, 600), credit, people=2)
    assert visits["allowance"].sum() <= credit
    assert np.ptp(np.bincount(looks(visits)["person"], minlength=2)) <= 1
    assert len(looks(visits)) >= min(credit / COSTS[HEAVY], 2 * 3 * RATES[0]) - 3
    assert (np.diff(visits["frame"]) >= 0).all()


def test_what_is_left_goes_to_the_most_doubtful():
    faint = range(30, 50)
    visits = planned(still(4, 300) | {frame: [at(300, heat=0.4)] for frame in faint})
    retried = visits["frame"][visits["allowance"] > COSTS[HEAVY]]
    assert len(retried)
    assert set(retried) <= set(faint)


@pytest.mark.parametrize(("missing", "is_in_view"), [(4, True), (20, False)])
def test_a_short_gap_is_carried_and_a_longer_one_is_looked_into(missing, is_in_view):
    gap = range(20, 20 + missing)
    visits = planned({frame: [at(100 + 2 * frame)] for frame in range(80) if frame not in gap})
    inside = visits[np.isin(visits["frame"], gap)]
    assert inside["is_in_view"].tolist() == [is_in_view] * missing
    assert not inside["is_detected"].any()
    assert inside["place"][:, 0] == pytest.approx(100 + 2 * inside["frame"], abs=0.1)


def test_of_a_long_absence_only_the_ends_are_looked_into_where_the_person_was():
    visits = planned({frame: [at(100 + 2 * frame)] for frame in [*range(20, 40), *range(80, 100)]})
    unseen = visits[~visits["is_detected"]]
    assert {17, 18, 19, 40, 41, 42, 77, 78, 79} <= set(looks(unseen)["frame"])
    assert len(unseen) <= 15
    assert not unseen["is_in_view"].any()
    assert set(unseen["place"][:, 0].round()) == {140, 178, 260}


def test_a_single_frame_gets_a_look():
    assert len(looks(planned({0: [at(300)]}))) == 1


def test_slow_movement_is_fitted_at_fewer_keyframes_but_at_every_detection_and_look():
    with associated({frame: [at(300)] for frame in range(0, 61, 5)}, FPS) as (detections, identities):
        visits = plan(detections, identities, RATES, PLENTY)
        kept = worth_fitting(detections.keyframes, visits)
    assert kept[::5].all()
    assert kept[looks(visits)["frame"]].all()
    assert kept.mean() < 0.8
    assert np.diff(np.flatnonzero(kept)).max() <= 2


def test_every_keyframe_is_fitted_while_the_whole_picture_changes_as_under_a_moving_camera():
    with associated({frame: [at(300)] for frame in range(0, 61, 5)}, FPS) as (detections, identities):
        keyframes = detections.keyframes.copy()
        keyframes["change"][20:40] = 0.3
        kept = worth_fitting(keyframes, plan(detections, identities, RATES, PLENTY))
    assert kept[20:40].all()
    assert not kept[40:].all()
