from dataclasses import replace

import numpy as np
import pytest

from synthetic.built_tracks import built, motion, uneven_times, with_info
from tracker import SaddletrackError
from tracker.exports.take import at_times, choose, every_frame, steady


def test_the_chosen_person_and_hypothesis_are_taken():
    take = choose(built(people=2), 1, 2)
    assert take.frame[0] == 3
    assert np.allclose(take.joints, motion(take.time, 1, 2)[2], atol=1e-5)


@pytest.mark.parametrize("true_rate", [30000 / 1001, 29.0])
def test_a_steady_video_keeps_its_rows_despite_rounded_times_or_a_wrong_nominal_rate(true_rate):
    take = choose(built(fps=30000 / 1001, times=(np.arange(90) / true_rate).round(3)), 0, 0)
    samples, rate = steady(take)
    assert np.array_equal(samples.joints, take.joints)
    assert rate == pytest.approx(true_rate, abs=0.01)


def test_a_variable_rate_is_resampled_to_the_true_motion_with_rigid_bones():
    samples, rate = steady(choose(built(times=uneven_times()), 0, 0))
    assert rate == 30 and np.allclose(np.diff(samples.time), 1 / 30) and samples.present.all()
    assert uneven_times()[-1] - samples.time[-1] < 1 / 30
    # The nearest row would be 10 cm off at this speed.
    assert np.abs(samples.joints - motion(samples.time)[2]).max() < 0.01
    assert np.ptp(np.linalg.norm(samples.joints[:, 0] - samples.joints[:, 2], axis=1)) < 1e-9


def test_frames_without_the_person_are_absent_and_hold_the_pose():
    samples = every_frame(choose(built(first=100, missing=range(110, 115)), 0, 0))
    assert np.flatnonzero(~samples.present).tolist() == [10, 11, 12, 13, 14]
    assert np.allclose(samples.time, np.arange(100, 140) / 30)
    assert np.isnan(samples.joints[10:15]).all() and (samples.pose[10:15] == samples.pose[9]).all()


def test_resampling_bridges_neither_an_absence_nor_lost_frames():
    times = np.arange(40) / 30 + (np.arange(40) >= 30)
    samples, _ = steady(choose(built(times=times, missing=range(10, 15)), 0, 0))
    assert np.flatnonzero(~samples.present).tolist() == [*range(10, 15), *range(30, 60)]
    assert np.allclose(samples.joints[samples.present], motion(samples.time[samples.present])[2], atol=1e-5)


def test_no_pose_is_invented_half_way_across_a_cut():
    take = choose(built(), 0, 0)
    take.pose[20:, 0] += 3
    samples = at_times(take, np.array([19.4, 19.6]) / 30)
    assert np.allclose(samples.pose, take.pose[19:21])


def test_impossible_results_are_refused():
    tracks = built(times=uneven_times())
    with pytest.raises(SaddletrackError, match="the limit is 1,000,000"):
        steady(choose(with_info(tracks, fps=1e12), 0, 0))
    with pytest.raises(SaddletrackError, match="the limit is 1,000,000"):
        every_frame(choose(replace(tracks, frame=tracks.frame * 10**7), 0, 0))
    with pytest.raises(SaddletrackError, match="do not rise"):
        choose(replace(tracks, time=tracks.time[::-1]), 0, 0)
    with pytest.raises(SaddletrackError, match="not rotations"):
        choose(replace(tracks, rotation=0 * tracks.rotation), 0, 0)


def test_a_hypothesis_without_weight_stands_for_the_first_and_says_so(caplog):
    tracks = built()
    tracks.weight[:] = 1, 0, 0
    tracks.weight[5:9] = 0.7, 0.3, 0
    np.testing.assert_allclose(choose(tracks, 0, 1).weight[3:7], [1, 1, 0.3, 0.3])
    assert not caplog.text
    choose(tracks, 0, 2)
    assert "Hypothesis 2 has no weight in any frame" in caplog.text
