"""Gait by the standard definitions, its unsteady steps, slow motion, and the timed up-and-go."""

from dataclasses import replace

import numpy as np
import pytest
from feats import counts, means, result_of, seconds, slowed
from scipy.spatial.transform import Rotation

import tracker
from synthetic import athletics
from synthetic.built_tracks import with_info
from tracker import Tracks

RUN = {"speed": 3.2, "cadence": 168, "duty": 0.34}
PELVIS = Tracks.joint_names.index("pelvis")


def steered(feat, degrees):
    """The same steps, with this heading in each frame."""
    turns = Rotation.from_euler("y", degrees[:, None], degrees=True).as_matrix()
    hips = feat.joints[:, PELVIS] * (1, 0, 1)
    path = np.einsum("tij,tj->ti", turns, np.diff(hips, axis=0, prepend=hips[:1])).cumsum(axis=0)
    return feat._replace(joints=np.einsum("tij,tkj->tki", turns, feat.joints - hips[:, None]) + path[:, None])


def marked(tracks):
    return [(row.measure, row.repetition) for row in tracker.measure(tracks).rows if row.unit == "flag"]


def test_two_steps_make_a_stride_and_the_heels_are_as_far_apart_as_the_hips():
    feat = athletics.gait(seconds(6))
    found = means(result_of(feat))
    assert found["stride_length"].value == pytest.approx(2 * found["step_length"].value, abs=0.002)
    hips = [Tracks.joint_names.index(f"{side}_hip") for side in ("left", "right")]
    assert found["step_width"].value == pytest.approx(np.ptp(feat.joints[0, hips, 0]), abs=0.01)


def test_a_foot_that_lands_further_ahead_has_the_longer_step():
    feat = athletics.gait(seconds(6))
    foot = [Tracks.joint_names.index(f"left_{part}") for part in ("ankle", "heel", "toe")]
    feat.joints[:, foot, 2] += 0.05
    left, right = (means(result_of(feat), side)["step_length"].value for side in ("left", "right"))
    assert left - right == pytest.approx(0.1, abs=0.015)


def test_legs_that_tracking_swaps_for_a_step_add_no_steps():
    feat = athletics.gait(seconds(5, start=0.2))
    left, right = (
        [Tracks.joint_names.index(f"{side}_{part}") for part in ("ankle", "knee", "heel", "toe")]
        for side in ("left", "right")
    )
    passings = np.flatnonzero(np.diff(feat.joints[:, left[0], 2] > feat.joints[:, right[0], 2]))
    swapped = feat.joints[passings[3] + 1 : passings[4] + 1]
    swapped[:, left + right, 1:] = swapped[:, right + left, 1:]
    assert counts(result_of(feat)) == [("walking", 9)]
    assert means(result_of(feat))["cadence"].value == pytest.approx(112, rel=0.02)


def test_steps_of_two_seconds_are_a_slow_walk_and_no_slow_motion():
    found = tracker.measure(result_of(slowed(athletics.gait(seconds(5, 60, start=0.2)), 4)))
    assert str(found).startswith("9 walking steps") and "slow motion" not in str(found)
    assert next(row.value for row in found.rows if row.measure == "cadence") == pytest.approx(28, rel=0.02)


def test_a_turn_is_marked_and_left_out_of_the_means():
    feat = athletics.gait(seconds(9, start=0.2))
    tracks = result_of(steered(feat, 180 * np.clip((feat.time - 4) / 1.5, 0, 1)))
    found = means(tracks)
    turning = [number for mark, number in marked(tracks) if mark == "turning"]
    assert 3 <= len(turning) <= 5 and found["steady_steps"].value == found["steps"].value - len(turning)
    assert found["step_length"].value == pytest.approx(feat.truth["step_length"], abs=0.02)
    assert found["step_length_symmetry"].value == pytest.approx(0, abs=2)


def test_the_first_and_the_last_step_are_marked_only_if_the_clip_shows_the_standing():
    assert marked(result_of(athletics.gait(seconds(5, start=0.2)))) == []
    feat = athletics.gait(np.clip(seconds(9) - 2, 0.15, 4.45))._replace(time=seconds(9))
    tracks = result_of(feat)
    assert marked(tracks) == [("first_step", 1), ("last_step", means(tracks)["steps"].value)]


def test_a_step_that_is_out_of_the_picture_has_no_speed():
    feat = athletics.gait(seconds(5, start=0.2))
    leaving = np.clip(feat.time - 4.3, 0, None)
    feat.joints[..., 2] += 4 * leaving[:, None]
    tracks = result_of(feat)
    tracks = replace(tracks, observed=tracks.observed & (leaving == 0)[:, None])
    assert ("poorly_seen", 9) in marked(tracks)
    assert max(row.value for row in tracker.measure(tracks).rows if row.measure == "speed") < 1.6
    assert means(tracks)["speed"].value == pytest.approx(1.2, abs=0.06)


@pytest.mark.parametrize("factor", [2, 4, 8])
def test_a_run_in_slow_motion_is_counted_without_times_and_with_the_likely_rate(factor):
    feat = athletics.gait(seconds(2.1, 30 * factor, start=0.1), **RUN)
    tracks = result_of(slowed(feat, factor))
    found = tracker.measure(tracks)
    assert counts(tracks) == [("running", 6)]
    assert "slow motion" in str(found) and f"--capture-fps {30 * factor} " in str(found)
    assert not {"s", "m/s", "steps/min"} & {row.unit for row in found.rows}
    assert np.isnan(found.ground_force).all()
    assert means(tracks)["step_length"].value == pytest.approx(feat.truth["step_length"], abs=0.03)
    assert found.rows[0].end == pytest.approx(factor * 6 * 60 / 168, abs=0.05 * factor), "times are the video's"


def test_a_slow_jog_is_no_slow_motion():
    assert "cadence" in means(result_of(athletics.gait(seconds(4), speed=2.0, cadence=135, duty=0.42)))


def test_a_clip_whose_speed_changes_is_said_to():
    played = seconds(8)
    feat = athletics.gait(np.interp(played, [0, 1.5, 6.5, 8], [0.1, 1.6, 2.85, 4.35]), **RUN)
    tracks = result_of(feat._replace(time=played))
    assert counts(tracks) == [("running", 12)]
    assert "speed changes" in str(tracker.measure(tracks))


def test_a_jump_in_slow_motion_is_counted_but_has_no_height():
    tracks = with_info(result_of(slowed(athletics.jumps(seconds(2.4, 120)), 4)), flights={"0": {"capture_fps": 120}})
    assert counts(tracks) == [("jump", 1)]
    assert {"jump_height", "peak_knee_flexion"} & means(tracks).keys() == {"peak_knee_flexion"}


def test_the_phases_of_a_timed_up_and_go():
    rise = athletics.sit_to_stands(seconds(1.7))
    walk = athletics.gait(seconds(7.5, start=0.16), speed=0.9, cadence=100)
    walk = steered(walk, 180 * np.clip((walk.time - 3.16) / 1.5, 0, 1))
    walk.joints[:] += (rise.joints[-1, PELVIS] - walk.joints[0, PELVIS]) * (1, 0, 1)
    sit = rise.joints[::-1] * (-1, 1, -1)
    sit += (walk.joints[-1, PELVIS] - sit[0, PELVIS]) * (1, 0, 1)
    columns = [np.concatenate([up, along, up[::-1]]) for up, along in zip(rise[1:5], walk[1:5], strict=True)]
    columns[2][-len(sit) :] = sit
    found = tracker.measure(result_of(athletics.Feat(seconds(10.9), *columns, {})))
    phases = {row.measure: row.value for row in found.rows if row.activity == "sit_to_stand" and not row.repetition}
    assert phases["turn_time"] == pytest.approx(1.3, abs=0.25)
    assert phases["walk_out_time"] == pytest.approx(3.3, abs=0.3)
    parts = sum(phases[f"{phase}_time"] for phase in ("rise", "walk_out", "turn", "walk_back", "sit_down"))
    assert phases["up_and_go_time"] == pytest.approx(parts, abs=0.01)
    assert parts == pytest.approx(9.3, abs=0.4)
