"""Contacts, levels, flights and belts, on exact keypoints of built motions."""

import numpy as np
import pytest

import tracker
from synthetic import athletics, passages, stunts
from synthetic.mannequin import write_coco
from synthetic.stunts import lifted_feat
from tracker.body.rig import CONTACT_POINTS
from tracker.geometry import Camera
from tracker.scene.room.body_points import BodyPoints
from tracker.scene.room.findings import mechanical_findings
from tracker.scene.room.flight import find_flights

UP = np.array([0.0, -1.0, 0.0])
SOLES = slice(12, 16)
PELVIS = tracker.Tracks.joint_names.index("pelvis")


def seconds(duration, slowed=1):
    return np.arange(int(30 * duration * slowed)) / (30 * slowed)


def share(tracks, part):
    return tracks.support[:, tracks.support_names.index(part)].mean()


def lowest_sole(joints):
    return joints[:, SOLES, 1].min(axis=1)


def test_a_backflip_flies_at_g_and_lands_where_it_should(tmp_path):
    feat = stunts.backflip(seconds(3))
    tracks = lifted_feat(tmp_path, feat, heading=80)
    hips = tracks.joints[:, 0, PELVIS]
    assert np.linalg.norm(hips[-1] - hips[0]) == pytest.approx(0.3, abs=0.1)
    assert np.ptp(hips[:, 2]) < 0.3
    assert tracks.airborne[39:52].all()
    assert not tracks.airborne[:33].any()
    assert not (tracks.airborne & tracks.contact.any(axis=1)).any()
    assert tracks.info["flights"]["0"]["stature"] == pytest.approx(tracks.info["people"]["0"]["height"], rel=0.08)


@pytest.mark.parametrize("slowed", [2, 4])
def test_slow_motion_is_noticed_and_keeps_its_shape(tmp_path, slowed):
    feat = athletics.jumps(seconds(2.4, slowed))
    tracks = lifted_feat(tmp_path, feat)
    assert tracks.info["flights"]["0"]["capture_fps"] == 30 * slowed
    assert f"--capture-fps {30 * slowed}" in " ".join(tracks.info["assumptions"])
    assert np.ptp(tracks.joints[:, 0, PELVIS, 1]) == pytest.approx(np.ptp(feat.joints[:, PELVIS, 1]), abs=0.06)


def test_a_flight_contradicts_a_wrong_height(tmp_path):
    tracks = lifted_feat(tmp_path, athletics.jumps(seconds(2.4), height=0.4), height=1.2)
    assert tracks.info["flights"]["0"]["stature"] == pytest.approx(1.7, abs=0.15)
    assert "Give the true height" in " ".join(tracks.info["assumptions"])


def test_the_floor_is_the_lowest_level_although_more_time_is_spent_above_it(tmp_path):
    tracks = lifted_feat(tmp_path, stunts.leap_down(seconds(2.6)), heading=70, at=(-0.5, 4.5))
    soles = lowest_sole(tracks.joints[:, 0])
    assert soles[:20] == pytest.approx(0.8, abs=0.12)
    assert soles[-5:] == pytest.approx(0, abs=0.04)
    assert tracks.contact[:20].all()


def test_each_stair_is_a_level(tmp_path):
    feat = athletics.stairs(seconds(5), steps=4)
    tracks = lifted_feat(tmp_path, feat, heading=85, at=(-0.5, 4.5))
    assert lowest_sole(tracks.joints[:, 0]) == pytest.approx(lowest_sole(feat.joints), abs=0.06)
    assert tracks.contact.any(axis=1).all()


def test_hands_hold_a_bar_while_the_feet_dangle(tmp_path):
    tracks = lifted_feat(tmp_path, athletics.pull_ups(seconds(5)), heading=50, at=(0, 4.5))
    assert min(share(tracks, "left_hand"), share(tracks, "right_hand")) > 0.9
    assert np.ptp(tracks.joints[:, 0, 4:6], axis=0).max() < 0.06
    assert not tracks.contact[45:].any()
    assert not tracks.support[:, 2:].any()
    assert tracks.joints[:, 0, :, 1].min() > -0.03


def test_hands_stay_on_the_floor_in_push_ups(tmp_path):
    tracks = lifted_feat(tmp_path, athletics.push_ups(seconds(4)), heading=70)
    wrists = tracks.joints[:, 0, 4:6]
    assert min(share(tracks, "left_hand"), share(tracks, "right_hand")) > 0.9
    assert wrists[..., 1] == pytest.approx(0.04, abs=0.03)
    assert np.ptp(wrists, axis=0).max() < 0.03


def test_the_seat_stays_down_in_sit_ups_and_the_back_leaves(tmp_path):
    tracks = lifted_feat(tmp_path, stunts.sit_ups(seconds(3.5).clip(0.5) - 0.5), heading=80)
    assert share(tracks, "seat") > 0.9
    back = tracks.support[:, tracks.support_names.index("back")]
    assert back[2:15].all()
    assert not back[45:75].any()
    assert tracks.joints[:, 0, :, 1].min() > -0.03


def test_a_chair_is_found_from_balance_but_a_squat_needs_none(tmp_path):
    sitting = lifted_feat(tmp_path, athletics.sit_to_stands(seconds(4.5, 2), period=5), heading=80)
    seat = sitting.support[:, sitting.support_names.index("seat")]
    assert seat[5:25].all()
    assert not seat[110:190].any()
    times = np.minimum(seconds(4), 1.6)
    squatting = lifted_feat(tmp_path, athletics.squats(times, depth=0.45), heading=80)
    assert not squatting.support.any()


@pytest.mark.parametrize("style", [{"speed": 1.2}, {"speed": 3.0, "cadence": 168, "duty": 0.35}])
def test_a_treadmill_has_a_floor_steps_and_a_speed(tmp_path, style):
    feat = athletics.gait(seconds(4), **style)
    feat.pose[:, 2] -= style["speed"] * feat.time
    tracks = lifted_feat(tmp_path, feat, heading=80)
    assert tracks.info["belts"]["0"]["speed"] == pytest.approx(style["speed"], rel=0.13)
    footfalls = (np.diff(tracks.contact.astype(int), axis=0) > 0).sum()
    assert footfalls == pytest.approx(4 * feat.truth["cadence"] / 60, abs=1.5)
    assert np.quantile(lowest_sole(tracks.joints[:, 0]), 0.2) == pytest.approx(0, abs=0.03)


def test_a_walk_to_and_fro_before_a_panning_camera_is_on_no_belt(tmp_path):
    camera = Camera.from_focal((400, 300), 320)
    poses = passages.to_and_fro(3.4, speed=1.1, heading=90, middle=(0, 4.5))
    points = passages.seen_points(poses, passages.panning(poses, -6), camera)
    path = write_coco(tmp_path / "points.json", points[:, None], noise=1)
    assert not tracker.lift(path, size=camera.size, fps=passages.FPS, hypotheses=1).belt_speed.any()


def test_a_walk_over_the_ground_has_no_belt_and_no_flight(tmp_path):
    tracks = lifted_feat(tmp_path, athletics.gait(seconds(3)), heading=90, at=(-1.8, 4.0))
    assert not tracks.belt_speed.any()
    assert not tracks.airborne.any()
    assert not tracks.support.any()
    assert tracks.contact.any(axis=1).mean() > 0.95
    assert tracks.info["belts"] == tracks.info["flights"] == {}


@pytest.mark.parametrize("heading", [10, 50, 90, 160])
def test_a_skipper_is_down_between_the_hops_and_never_at_their_tops(tmp_path, heading):
    feat = athletics.hops(seconds(3))
    planted = lifted_feat(tmp_path, feat, heading=heading).contact.any(axis=1)
    lifts = lowest_sole(feat.joints)
    assert not planted[lifts > 0.8 * lifts.max()].any()
    assert planted[lifts < 0.005].mean() > 1 / 3


def test_somebody_who_walks_out_of_the_picture_has_no_rows_there_and_does_not_sink(tmp_path):
    tracks = lifted_feat(tmp_path, athletics.gait(seconds(4)), heading=90, at=(0.5, 3.0))
    assert 30 < len(tracks) < 75
    assert tracks.joints[:, 0, :, 1].min() > -0.05


@pytest.mark.parametrize(("frames", "gravity", "warned"), [(9, 12.2, False), (20, 9.8, False), (20, 12.2, True)])
def test_only_a_high_jump_that_contradicts_the_height_is_remarked_on(frames, gravity, warned):
    rows = np.zeros(600, [("person", "i4"), ("time", "f8"), ("belt_speed", "f4"), ("gravity", "f4")])
    rows["time"] = np.arange(600) / 30
    rows["gravity"][np.arange(600) % 30 < frames] = gravity
    assert bool(mechanical_findings(rows, {0: 1.7}, 30).sentences) == warned


def test_flights_that_disagree_give_no_stature():
    rows = np.zeros(90, [("person", "i4"), ("time", "f8"), ("belt_speed", "f4"), ("gravity", "f4")])
    rows["time"] = np.arange(90) / 30
    rows["gravity"][5:20] = 9.8
    assert mechanical_findings(rows, {0: 1.7}, 30).info["flights"]["0"]["stature"] == pytest.approx(1.7, abs=0.01)
    rows["gravity"][40:62] = 4.0
    assert mechanical_findings(rows, {0: 1.7}, 30) == ({"belts": {}, "flights": {}}, [])


def test_a_body_that_arcs_over_a_hand_is_not_flying():
    times = seconds(0.6)
    arc = 0.3 * (1 - (times / 0.3 - 1) ** 2)
    points = np.zeros((len(times), len(CONTACT_POINTS), 3)) + np.outer(arc, UP)[:, None] + (0, 1, 4)
    body = BodyPoints(
        times=times,
        points=points,
        radii=np.zeros(len(CONTACT_POINTS)),
        centre=points[:, 0] + UP,
        cameras=np.zeros((len(times), 3)),
        moves=np.diff(points, axis=0),
        seen=np.ones(points.shape[:2], bool),
        planted=np.zeros((len(times), 2)),
    )
    (flight,) = find_flights(body, ~body.seen, UP)
    assert flight.gravity == pytest.approx(2 / 0.3)
    assert not find_flights(body._replace(times=1.2 * times), ~body.seen, UP), "half of g"
    points[:, CONTACT_POINTS.index("left_wrist"), 1] = 1
    assert not find_flights(body._replace(moves=np.diff(points, axis=0)), ~body.seen, UP)
