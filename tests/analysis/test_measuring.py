"""Long clips, broken clips, forces, and the summary in words."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from feats import counts, means, result_of, seconds

import tracker
from synthetic import athletics
from synthetic.built_tracks import built, in_chunks
from tracker.analysis.commentary import Commentary
from tracker.analysis.measuring import analyse
from tracker.analysis.windows import windows
from tracker.results.tracks import subset


def test_the_cores_cover_every_row_once_however_the_rows_come():
    tracks = built(2500, fps=15, people=2, hypotheses=1, missing=range(700, 760))
    for size in (100, 5000):
        found = list(windows(in_chunks(tracks, size), 1))
        frames = np.concatenate([window.tracks.frame[window.core] for window in found])
        assert frames.tolist() == tracks.of_person(1).frame.tolist()
        assert len(found) == 4


def test_no_cycle_is_lost_or_doubled_between_windows():
    assert counts(result_of(athletics.gait(seconds(90, start=0.2), cadence=120))) == [("walking", 180)]
    assert counts(result_of(athletics.squats(seconds(78.3)))) == [("squat", 30)]


def test_memory_does_not_grow_with_the_clip():
    def peak(length):
        tracks = result_of(athletics.squats(seconds(length, 15)))
        tracemalloc.start()
        analyse(lambda: in_chunks(tracks, 256), tracks.info, len)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(250) < 1.15 * peak(130)


def test_a_cut_is_neither_a_stride_nor_a_force():
    feat = athletics.gait(seconds(8))
    feat.joints[120:] += (4, 0, 0)
    tracks = result_of(feat)
    assert means(tracks)["speed"].value == pytest.approx(1.2, rel=0.01)
    assert np.nanmax(np.abs(tracker.measure(tracks).ground_force[:, 0])) < 0.1


def test_a_long_rest_ends_a_bout():
    time = seconds(28.9)
    assert counts(result_of(athletics.squats(time, rest=12))) == [("squat", 1), ("squat", 1)]


def test_the_force_is_the_weight_at_rest_and_nothing_in_the_air():
    time = seconds(2.4, 60)
    found = tracker.measure(result_of(athletics.jumps(time)))
    force = found.ground_force
    assert force[np.abs(time - 1.2) < 0.15] == pytest.approx(0, abs=0.03)
    assert force[6] == pytest.approx((0, 1, 0), abs=0.05)
    assert np.nanmean(force[:, 1]) == pytest.approx(1, abs=0.02)
    assert np.isnan(force[[0, -1]]).all()
    assert found.centre_of_mass[0, 1] == pytest.approx(0.96, abs=0.02)


def test_each_row_of_several_people_gets_its_own_centre():
    tracks = built(people=2)
    alone = tracker.measure(subset(tracks, tracks.person == 1)).centre_of_mass
    np.testing.assert_array_equal(tracker.measure(tracks).centre_of_mass[tracks.person == 1], alone)


def test_the_summary_says_what_was_done_and_what_is_uncertain():
    tracks = result_of(athletics.squats(seconds(13.3), depth=0.315))
    flags = tracks.ambiguous.copy()
    flags[63:70, 1] = flags[73:79, 1] = flags[200, 3] = True
    assert str(tracker.measure(replace(tracks, ambiguous=flags))).splitlines() == [
        "5 squats from 0.7 to 12.9 s, knees to 100° ± 4°, 0.32 ± 0.04 m deep.",
        "The left arm is uncertain from 2.1 to 2.6 s.",
    ]


def test_the_commentary_names_the_current_cycle_with_its_measures():
    def comments(motion, *times):
        tracks = result_of(motion)
        commentary = Commentary()
        bouts = analyse(lambda: in_chunks(tracks, 256), tracks.info, commentary.add).bouts
        return [commentary.at(0, time, bouts) for time in times]

    before, first, second, after = comments(athletics.squats(seconds(8.1)), -1, 1.5, 4.0, 12)
    assert (before, first.heading, second.heading, after) == (None, "Squat 1 of 3", "Squat 2 of 3", None)
    assert second.details[0].startswith("knees to")
    (step,) = comments(athletics.gait(seconds(6, start=0.2), cadence=120), 3.0)
    assert step.heading.startswith("Walking step")
    assert step.details[1].startswith("120 ± ")
