"""The finders, on built motions whose measures are known exactly."""

from dataclasses import replace

import numpy as np
import pytest
from feats import counts, means, result_of, seconds
from scipy.spatial.transform import Rotation

import tracker
from synthetic import athletics
from synthetic.built_tracks import built
from tracker import Tracks
from tracker.analysis.signals import smoothed
from tracker.results.tracks import subset

RUN = {"speed": 3.2, "cadence": 168, "duty": 0.34}
PELVIS = Tracks.joint_names.index("pelvis")
FEATS = {
    "walking": (lambda fps: athletics.gait(seconds(5, fps, start=0.2)), 9),
    "running": (lambda fps: athletics.gait(seconds(5, fps, start=0.1), **RUN), 14),
    "squat": (lambda fps: athletics.squats(seconds(8.2, fps)), 3),
    "sit_to_stand": (lambda fps: athletics.sit_to_stands(seconds(12, fps)), 3),
    "push_up": (lambda fps: athletics.push_ups(seconds(8.2, fps)), 4),
    "jump": (lambda fps: athletics.jumps(seconds(7.2, fps)), 3),
}
TOLERANCES = {"m": 0.012, "s": 0.025, "steps/min": 0.7, "deg": 3.0, "m/s": 0.1}
# These are placed to suit motion that tracking has blurred, and so are a little off on a sharp one.
TOLERANCES |= {
    "stance_time": 0.05,
    "swing_time": 0.05,
    "double_support_time": 0.05,
    "jump_height": 0.025,
    "speed": 0.05,
    "step_length": 0.02,
    "stride_length": 0.035,
}


def with_angle(tracks, name, degrees):
    angles = tracks.angles.copy()
    angles[:, :, Tracks.angle_names.index(name)] = np.reshape(degrees, (-1, 1))
    return replace(tracks, angles=angles)


def standing(length):
    return result_of(athletics.squats(seconds(length), depth=1e-3))


@pytest.mark.parametrize("fps", [30, 120])
@pytest.mark.parametrize("activity", FEATS)
def test_each_activity_is_counted_and_measured(activity, fps):
    make, count = FEATS[activity]
    feat = make(fps)
    turned = feat._replace(joints=feat.joints @ Rotation.from_euler("y", 130, degrees=True).as_matrix())
    assert counts(result_of(turned)) == [(activity, count)]
    found = means(result_of(turned))
    for measure, truth in feat.truth.items():
        tolerance = TOLERANCES.get(measure) or TOLERANCES[found[measure].unit]
        assert found[measure].value == pytest.approx(truth, abs=tolerance), measure
        assert found[measure].low < truth < found[measure].high


@pytest.mark.parametrize("style", [{}, RUN])
def test_a_belt_or_a_following_camera_gives_the_speed_over_the_ground_less_surely(style):
    feat = athletics.gait(seconds(5), **style)
    on_the_spot = feat._replace(joints=feat.joints - feat.joints[:, PELVIS, None] * (1, 0, 1) + (0, -1.4, -3))
    free, belt = means(result_of(feat)), means(result_of(on_the_spot))
    assert belt["speed"].value == pytest.approx(feat.truth["speed"], rel=0.04)
    assert belt["cadence"].value == pytest.approx(feat.truth["cadence"], rel=0.01)
    assert belt["speed"].high - belt["speed"].low > 1.3 * (free["speed"].high - free["speed"].low)


def test_a_walk_of_little_over_a_second_has_its_cadence():
    assert means(result_of(athletics.gait(seconds(1.3, 60))))["cadence"].value == pytest.approx(112, rel=0.02)


def test_a_foot_that_tracking_delays_as_it_passes_the_other_hardly_moves_the_cadence():
    feat = athletics.gait(seconds(1.4, 60))
    left, right = (Tracks.joint_names.index(f"{side}_ankle") for side in ("left", "right"))
    gap = feat.joints[:, left, 2] - feat.joints[:, right, 2]
    passing = np.flatnonzero(np.diff(np.sign(gap)))[0]
    joints = feat.joints.copy()
    lag = 0.15 * np.exp(-0.5 * ((np.arange(len(gap)) - passing) / 2.5) ** 2)
    joints[:, left, 2] += np.sign(gap[passing]) * lag
    assert means(result_of(feat._replace(joints=joints)))["cadence"].value == pytest.approx(112, rel=0.025)


def test_walking_backward_is_walking():
    feat = athletics.gait(seconds(5))
    found = means(result_of(feat._replace(joints=feat.joints[::-1], angles=feat.angles[::-1])))
    assert found["speed"].value == pytest.approx(1.2, rel=0.03)
    assert found["stance_time"].value == pytest.approx(feat.truth["stance_time"], abs=0.05)


def test_a_stiff_knee_shows_on_its_side_and_in_the_symmetry():
    tracks = result_of(athletics.gait(seconds(6)))
    knee = tracks.angles[:, 0, Tracks.angle_names.index("left_knee_flexion")]
    stiff = with_angle(tracks, "left_knee_flexion", 0.8 * knee)
    left, right = (means(stiff, side)["peak_knee_flexion"].value for side in ("left", "right"))
    assert left / right == pytest.approx(0.8, abs=0.01)
    assert means(stiff)["peak_knee_flexion_symmetry"].value == pytest.approx(-22.2, abs=1)
    assert means(stiff)["step_time_symmetry"].value == pytest.approx(0, abs=1)


def test_what_is_out_of_view_is_not_measured():
    tracks = result_of(athletics.gait(seconds(5)))
    names = np.array(Tracks.joint_names)
    squats = result_of(athletics.squats(seconds(3)))
    no_toes = replace(squats, observed=squats.observed & ~np.char.endswith(names, "toe"))
    assert {"ankle_dorsiflexion_range", "knee_flexion_range"} & means(no_toes).keys() == {"knee_flexion_range"}
    from_the_waist_up = np.isin(names, [name for name in names if name.endswith(("shoulder", "elbow", "wrist"))])
    assert "walking" not in dict(counts(replace(tracks, observed=tracks.observed & from_the_waist_up)))


def test_a_rise_that_the_clip_cuts_into_counts_in_doubt_and_is_not_measured():
    tracks = result_of(athletics.push_ups(seconds(6.6, start=1.55)))
    count = means(tracks)["repetitions"]
    assert (count.value, count.low, count.high) == (4, 3, 4)
    assert {row.repetition for row in tracker.measure(tracks).rows} == {None, 2, 3, 4}


def test_stillness_gives_nothing_and_says_why():
    still = standing(20)
    assert counts(still) == []
    assert "hardly move" in str(tracker.measure(still))
    assert "for more than 0.5 s" in str(tracker.measure(subset(still, slice(16))))
    feet = np.char.endswith(Tracks.joint_names, "ankle")
    assert "feet are out of view" in str(tracker.measure(replace(still, observed=still.observed & ~feet)))


def test_a_rebound_has_its_contact_time_and_reactive_strength():
    period = 0.495 + 4 * (0.15 + 0.075) / 2.43  # The flight, and the way down and up again.
    tracks = result_of(athletics.jumps(seconds(4 * period, 60), dip=0.15, period=period))
    found = means(tracks)
    assert found["contact_time"].value == pytest.approx(period - 0.495, abs=0.03)
    assert found["reactive_strength_index"].value == pytest.approx(0.3 / (period - 0.495), rel=0.15)
    assert "contact_time" not in means(result_of(athletics.jumps(seconds(7.2))))


def test_a_body_that_only_seems_to_rise_does_not_jump():
    """As when the camera is jolted: the feet go up with the body, but not at g."""
    feat = athletics.squats(seconds(6), depth=1e-3)
    lift = 0.2 * np.exp(-(((feat.time - 3) / 0.5) ** 2))
    assert counts(result_of(feat._replace(joints=feat.joints + np.outer(lift, (0, 1, 0))[:, None]))) == []


@pytest.mark.parametrize("times", [[0.0], [0, 0.03], seconds(0.3), seconds(30, 1), seconds(9, 3), seconds(4, 240)])
def test_any_rows_at_all_can_be_measured(times):
    found = tracker.measure(built(times=times))
    assert np.isfinite([row[5:10] for row in found.rows]).all()
    assert np.isfinite(found.centre_of_mass).all()


@pytest.mark.parametrize("activity", FEATS)
def test_a_badly_tracked_motion_gives_numbers_within_their_own_intervals(activity):
    feat = FEATS[activity][0](30)
    random = np.random.default_rng(0)

    def spoilt(metres):
        joints = smoothed(random.normal(0, metres, feat.joints.shape), 0.03, steady=True)
        angles = smoothed(random.normal(0, 250 * metres, feat.angles.shape), 0.03, steady=True)
        return feat._replace(joints=feat.joints + joints, angles=feat.angles + angles)

    for metres in (0.03, 0.3):
        rows = tracker.measure(result_of(spoilt(metres), spoilt(metres), weights=(0.7, 0.3))).rows
        assert all(row.low <= row.value <= row.high and row.start <= row.end for row in rows)


def test_a_jump_onto_a_box_is_higher_than_its_short_flight_suggests():
    feat = athletics.jumps(seconds(2.4, 60), height=0.45)
    cut = round(60 * (np.sqrt(2 * 0.45 / 9.81) - np.sqrt(2 * 0.15 / 9.81)))
    apex_to_box = round(60 * np.sqrt(2 * 0.15 / 9.81))
    kept = np.r_[: 72 + apex_to_box, 72 + apex_to_box + cut : 144]
    joints = feat.joints[kept]
    joints[72 + apex_to_box :, :, 1] += 0.3
    boxed = athletics.Feat(feat.time[: len(kept)], feat.rotation[kept], feat.pose[kept], joints, feat.angles[kept], {})
    assert means(result_of(boxed))["jump_height"].value == pytest.approx(0.45, abs=0.04)
