import csv
from dataclasses import replace

import numpy as np
import pytest
from feats import result_of, seconds

import tracker
from synthetic import athletics
from synthetic.built_tracks import HOSTILE, saved, with_info
from tracker.cli import main


def squats(depth=0.3, camera=(3, 1, 0)):
    """Five, with angles as sure as in a clear clip."""
    tracks = result_of(athletics.squats(seconds(13.3), depth=depth))
    return replace(
        tracks,
        angle_sd=np.full_like(tracks.angle_sd, 7),
        camera_position=np.tile(np.float32(camera), (len(tracks), 1)),
    )


def knee(comparison):
    return next(row for row in comparison.rows if (row.measure, row.side) == ("peak_knee_flexion", ""))


def test_eight_degrees_more_are_a_change_if_filmed_alike():
    found = tracker.compare(squats(), squats(0.356))
    assert knee(found).difference == pytest.approx(8, abs=0.5)
    assert knee(found).changed and "peak knee flexion from" in str(found)
    assert not any(row.changed for row in tracker.compare(squats(), squats(0.305)).rows)


def test_another_view_is_warned_of_and_shows_only_larger_changes():
    alike, unlike = (tracker.compare(squats(), squats(camera=camera)) for camera in ((3, 1, 0.3), (0, 1, 3)))
    assert knee(unlike).smallest_change > 1.5 * knee(alike).smallest_change
    assert "views differ" in str(unlike) and "views differ" not in str(alike)


def test_a_measure_that_is_too_unsure_is_left_out():
    vague = replace(squats(), angle_sd=np.full_like(squats().angle_sd, 150))
    for rows in (tracker.measure(vague).rows, tracker.compare(vague, vague).rows):
        assert {"depth", "peak_knee_flexion_symmetry", "knee_frontal_angle"} & {row.measure for row in rows} == {
            "depth"
        }


def test_the_command_writes_a_table_and_a_page_and_keeps_earlier_ones(tmp_path, capsys):
    a = saved(with_info(squats(), source={"name": HOSTILE}), tmp_path / "a")
    b = saved(squats(0.356), tmp_path / "b")
    command = ["compare", str(a), str(b), "-o", str(tmp_path / "out")]
    assert main(command) == 0
    with (tmp_path / "out" / "comparison.csv").open() as file:
        assert [float(row["b"]) for row in csv.DictReader(file)] == [row.b for row in tracker.compare(a, b).rows]
    page = (tmp_path / "out" / "comparison.html").read_text(encoding="utf-8")
    assert "<img" not in page and "&lt;img" in page and "Left knee flexion" in page
    assert main(command) == 1 and "--overwrite" in capsys.readouterr().err
    assert main([*command, "--overwrite"]) == 0


def test_different_activities_are_refused():
    with pytest.raises(tracker.SaddletrackError, match="A has 5 squats, and B has 9 walking steps"):
        tracker.compare(squats(), result_of(athletics.gait(seconds(5, start=0.2))))
