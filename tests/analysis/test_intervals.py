from dataclasses import replace

import numpy as np
import pytest
from feats import means, result_of, seconds

import tracker
from synthetic import athletics
from synthetic.built_tracks import with_info
from tracker.analysis.estimates import Quantity, RivalValue, Tally


def width(row):
    return row.high - row.low


def test_the_interval_holds_nine_tenths_of_the_mixture():
    estimate = Quantity(10.0, 0.6, 0.8, {1: RivalValue(6.0, 0.2), 2: RivalValue(-3.0, 0.1)})
    random = np.random.default_rng(0)
    draws = 10 + random.choice([0, 6, -3], 200_000, p=[0.7, 0.2, 0.1]) + random.normal(0, 1, 200_000)
    assert estimate.interval() == pytest.approx(np.percentile(draws, [5, 95]), abs=0.03)


def test_a_mean_narrows_only_the_error_that_cycles_do_not_share():
    tally = Tally()
    for _ in range(16):
        tally.add(Quantity(5.0, 3.0, 4.0, {}))
    assert tally.mean()[:3] == pytest.approx((5.0, 3.0, 1.0))


def test_a_stated_height_narrows_lengths_and_leaves_times_and_angles():
    tracks = result_of(athletics.gait(seconds(5)))
    assumed = means(tracks)
    stated = means(with_info(tracks, settings=tracks.info["settings"] | {"height": 1.7}))
    assert width(stated["speed"]) < 0.7 * width(assumed["speed"])
    assert all(stated[name] == assumed[name] for name in ("cadence", "peak_knee_flexion", "step_length_symmetry"))


def test_the_mean_cadence_of_two_steps_is_hardly_surer_than_either():
    rows = tracker.measure(result_of(athletics.gait(seconds(1.3, 60)))).rows
    mean, *steps = (row for row in rows if row.measure == "cadence")
    assert len(steps) == 2 and width(mean) > 0.85 * width(steps[0])


def test_a_wider_valley_widens_an_angle():
    tracks = result_of(athletics.squats(seconds(8.2)))
    vague = replace(tracks, angle_sd=3 * tracks.angle_sd)
    ratio = width(means(vague)["peak_knee_flexion"]) / width(means(tracks)["peak_knee_flexion"])
    assert ratio == pytest.approx(3, rel=0.02)


def rivalled(depth, weight):
    """Three squats, and a rival that has this weight during the second only."""
    time = seconds(8.2)
    best, rival = athletics.squats(time), athletics.squats(time, depth=depth)
    second = (time > 2.9) & (time < 5.5)
    rival.joints[~second] = best.joints[~second]
    rival.angles[~second] = best.angles[~second]
    return result_of(best, rival, weights=np.column_stack([1 - weight * second, weight * second])), rival


@pytest.mark.parametrize(("weight", "reaches"), [(0.3, True), (0.0, False), (0.03, False)])
def test_a_weighty_rival_stretches_its_own_repetition_toward_it(weight, reaches):
    tracks, rival = rivalled(0.5, weight)
    rows = [row for row in tracker.measure(tracks).rows if (row.measure, row.side) == ("peak_knee_flexion", "left")]
    held = {row.repetition: row.high > rival.truth["peak_knee_flexion"] for row in rows}
    assert held == {None: False, 1: False, 2: reaches, 3: False}
    assert len({row.value for row in rows}) == 1


def test_a_rival_without_a_repetition_or_with_one_more_widens_the_count():
    tracks, _ = rivalled(0.01, 0.3)
    count = means(tracks)["repetitions"]
    assert (count.low, count.value, count.high) == (2, 3, 3)
    count = means(replace(tracks, joints=tracks.joints[:, ::-1], angles=tracks.angles[:, ::-1]))["repetitions"]
    assert (count.low, count.value, count.high) == (2, 2, 3)
