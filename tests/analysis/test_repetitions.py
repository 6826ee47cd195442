"""Counting and naming generated exercises, with the errors of tracking."""

import csv

import numpy as np
import pytest
from feats import counts, means, result_of, seconds

import tracker
from synthetic import athletics
from synthetic.built_tracks import saved
from synthetic.movements import MOVEMENTS, RATE, mirrored, repetition
from synthetic.workouts import tracked
from tracker.cli import main

LEGS = ("knee", "ankle", "heel", "toe")


def performed(kind, sizes, *, both=True, alternate=False, pause=0.5, period=2.0):
    """A repetition for each of the `sizes`, which are shares of the whole movement."""
    swing = np.r_[np.zeros(round(pause * RATE)), np.sin(np.linspace(0, np.pi, round(period * RATE))) ** 2]
    motions = [repetition(MOVEMENTS[kind], size * swing, both and not alternate) for size in sizes]
    return np.concatenate([mirrored(one) if alternate and number % 2 else one for number, one in enumerate(motions)])


def result(motion, hidden=(), error=0.01):
    return tracked(motion, np.random.default_rng(0), hidden, error)


@pytest.mark.parametrize(
    "kind",
    [
        "back squat",
        "chair rise",
        "deadlift",
        "push-up",
        "pull-up",
        "dip",
        "crunch",
        "curl",
        "bench press",
        "lateral raise",
        "burpee",
        "seated row",
    ],
)
@pytest.mark.parametrize("sizes", [[1], [1, 0.8, 1.05, 0.9, 0.85]])
def test_one_or_several_uneven_repetitions_are_counted_and_named(kind, sizes):
    assert counts(result(performed(kind, sizes))) == [(MOVEMENTS[kind].name, len(sizes))]


@pytest.mark.parametrize(("kind", "period"), [("jumping jack", 1.0), ("skipping", 0.45)])
def test_the_flights_of_an_exercise_are_not_counted_as_jumps(kind, period):
    assert counts(result(performed(kind, [1] * 8, pause=0, period=period))) == [(MOVEMENTS[kind].name, 8)]


def test_an_exercise_is_counted_with_the_legs_out_of_view():
    assert counts(result(performed("overhead press", [1] * 4), hidden=LEGS)) == [("press", 4)]


@pytest.mark.parametrize("kind", ["curl", "lunge"])
def test_each_repetition_of_an_alternating_exercise_has_its_side(kind):
    found = tracker.measure(result(performed(kind, [1] * 5, alternate=True)))
    sides = [row.side for row in found.rows if row.measure == "rise_time" and row.repetition]
    assert sides == ["left", "right", "left", "right", "left"]
    assert "(3 left, 2 right)" in str(found)


def test_a_raise_has_its_shoulder_elevation_and_its_tempo():
    tracks = result(performed("lateral raise", [1] * 3), error=0)
    found = means(tracks)
    assert found["peak_shoulder_elevation"].value == pytest.approx(85, abs=6)
    assert found["rate"].value == pytest.approx(24, abs=0.3)
    assert found["rise_time"].value == pytest.approx(0.59, abs=0.06)


def test_a_knee_that_falls_inward_has_a_positive_frontal_angle():
    feat = athletics.squats(seconds(5.5))
    feat.joints[:, tracker.Tracks.joint_names.index("left_knee"), 0] -= 0.05
    left, right = (means(result_of(feat), side)["knee_frontal_angle"].value for side in ("left", "right"))
    assert left - right == pytest.approx(np.degrees(2 * 0.05 / 0.41), abs=1.5)


def test_the_user_names_the_activity_and_chooses_the_time(tmp_path, capsys):
    folder = saved(result_of(athletics.squats(seconds(13.3))), tmp_path / "squats")
    assert main(["measure", str(folder), "--activity", "Box squat", "--start", "2.7", "--end", "10.6"]) == 0
    assert capsys.readouterr().out.startswith("3 box squats from 3.3 to 10.3 s")
    assert "take turns" in str(tracker.measure(folder, activity="walking"))
    assert main(["measure", str(folder), "--start", "20"]) == 1
    assert "nobody is tracked" in capsys.readouterr().err
    assert main(["measure", str(folder), "--drop", "0", "2.7", "--rename", "8", "14", "lunge"]) == 0
    assert counts(folder) == [("squat", 2), ("lunge", 2)]
    assert main(["measure", str(folder), "--clear-corrections"]) == 0
    assert counts(folder) == [("squat", 5)]


def test_cycles_csv_has_every_cycle_from_0_to_100_per_cent(tmp_path):
    feat = athletics.squats(seconds(8.2))
    tracks = result_of(feat)
    tracks.observed[:, tracker.Tracks.joint_names.index("right_wrist")] = False
    found = tracker.measure(tracks, output=tmp_path)
    with (tmp_path / "cycles.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [(row["repetition"], row["percent"]) for row in rows] == [
        (str(n), str(p)) for n in (1, 2, 3) for p in range(101)
    ]
    knee = [float(row["left_knee_flexion"]) for row in rows]
    assert knee[50] == pytest.approx(feat.truth["peak_knee_flexion"], abs=1)
    assert knee[:101] == pytest.approx(found.cycles[0].angles["left_knee_flexion"], abs=0.06)
    assert {row["right_elbow_flexion"] for row in rows} == {""}
    table = found.cycles_table()
    assert list(table.columns) == list(rows[0]) and table["left_knee_flexion"].tolist() == pytest.approx(knee, abs=0.06)
