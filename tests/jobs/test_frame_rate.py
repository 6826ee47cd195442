"""A frame rate that is a guess gives no measure that depends on time."""

import csv
from dataclasses import replace

import cv2
import numpy as np
import pytest
from feats import result_of, seconds

import tracker
from synthetic import athletics
from synthetic.built_tracks import built
from synthetic.performances import CAMERA, keypoint_file, waving
from tracker.cli import main
from tracker.errors import SaddletrackError

TIMED_UNITS = {"s", "m/s", "steps/min", "1/min"}


def guessed(tracks):
    return replace(tracks, info=tracks.info | {"source": tracks.info["source"] | {"fps_guessed": True}})


@pytest.mark.parametrize("feat", [athletics.squats, athletics.gait, athletics.jumps])
def test_counts_lengths_and_angles_stay_and_the_rest_goes(feat):
    tracks = result_of(feat(seconds(6)))
    timed = tracker.measure(tracks)
    untimed = tracker.measure(guessed(tracks))
    gone = {row.measure for row in timed.rows if row.unit in TIMED_UNITS} | {"jump_height"}
    kept = tuple(row for row in timed.rows if row.measure.removesuffix("_symmetry") not in gone)
    assert untimed.rows == kept
    assert 0 < len(kept) < len(timed.rows)
    assert np.isnan(untimed.ground_force).all()
    assert "--capture-fps" in str(untimed)


def test_formats_for_biomechanics_are_refused_and_animations_warn(tmp_path, caplog):
    tracks = guessed(built(8))
    for format in ("trc", "c3d", "opensim"):
        with pytest.raises(SaddletrackError, match="--capture-fps"):
            tracker.export(tracks, format, tmp_path)
    assert not list(tmp_path.iterdir())
    assert tracker.export(tracks, "bvh", tmp_path).exists()
    assert "--capture-fps" in caplog.text


def has_forces(folder):
    with (folder / "centre_of_mass.csv").open(encoding="utf-8-sig") as file:
        return any(row["force_y"] for row in csv.DictReader(file))


def test_a_folder_of_frames_needs_its_rate_in_every_later_command(tmp_path, capsys):
    (tmp_path / "frames").mkdir()
    for index in range(30):
        cv2.imwrite(str(tmp_path / "frames" / f"{index}.png"), np.full(CAMERA.size[::-1], 90, np.uint8))
    keypoints = keypoint_file(tmp_path / "keypoints.json", waving(30))
    (tmp_path / "hints.csv").write_text("time,bone,direction\n0.1,spine,toward\n")
    pose = ["pose", tmp_path / "frames", "--keypoints", keypoints, "--cues", "keypoints", "--quality", "fast"]
    commands = {
        "a": [*pose, "--no-overlay"],
        "b": ["resmooth", tmp_path / "a", "--hints", tmp_path / "hints.csv"],
        "c": ["measure", tmp_path / "b"],
        "stated": [*pose, "--no-overlay", "--capture-fps", "20"],
    }
    for name, command in commands.items():
        assert main([*map(str, command), "-o", str(tmp_path / name)]) == 0
        assert "".join(capsys.readouterr()).count("Nothing states the frame rate") == (name != "stated")
        assert has_forces(tmp_path / name) == (name == "stated")
    assert "Nothing states the frame rate" in (tmp_path / "b" / "report.html").read_text(encoding="utf-8")
