"""A batch that is run again: what it skips, what it replaces, and what it leaves alone."""

import csv
import os
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from stopping import visible

import tracker
from synthetic.mannequin import film
from synthetic.performances import ACTOR, CAMERA, waving
from tracker.cli import main
from tracker.jobs.batch import run as batch

BATCH = ["batch", "in", "-o", "out", "--end", "0.2", "--hypotheses", "2", "--no-overlay"]
RESULT = Path("out", "a.mp4")


def summary():
    with Path("out", "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["video"]: row for row in csv.DictReader(file)}


def correct():
    tracker.resmooth(RESULT, "hints.csv", output=RESULT, overwrite=True)


@pytest.fixture(scope="module")
def first_run(network, tmp_path_factory):
    root = tmp_path_factory.mktemp("batch")
    (root / "in").mkdir()
    film(root / "in" / "a.mp4", CAMERA, [(ACTOR, waving(15))], [np.eye(3)] * 15, fps=60)
    (root / "in" / "a.mov").write_text("not a video")
    (root / "hints.csv").write_text("time,bone,direction\n0.1,left_upper_arm,away\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(root)
        assert main(BATCH) == 1
        assert {name: row["outcome"] for name, row in summary().items()} == {"a.mov": "failed", "a.mp4": "done"}
    (root / "in" / "a.mov").unlink()
    return root


@pytest.fixture(autouse=True)
def copy(first_run, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(first_run, tmp_path / "copy"))


@pytest.fixture
def is_redone(monkeypatch):
    """Whether a batch with these further options hands the video to a worker."""

    def ask(*options):
        calls = []
        monkeypatch.setattr(batch, "call_apart", lambda call, _: calls.append(call) or {"error": "not tracked"})
        main([*BATCH, *options])
        return bool(calls)

    return ask


def test_a_finished_video_is_skipped_and_the_assumed_height_is_told(capsys):
    tables = {"joints.csv", "angles.csv", "measures.csv", "cycles.csv", "centre_of_mass.csv"}
    assert {path.name for path in RESULT.iterdir()} == {"tracks.npz", "report.html", "finished.json", *tables}
    assert summary()["a.mp4"]["assumed_height"] == "1.7"
    assert main(BATCH) == 0
    row = summary()["a.mp4"]
    assert (row["outcome"], row["tracked"], row["assumed_height"]) == ("skipped", "12", "1.7")
    assert "taken to be 1.70 m tall" in capsys.readouterr().out


def test_other_options_replace_the_batchs_own_result_and_its_exports_are_named(capsys):
    tracker.export(RESULT, "trc", RESULT / "walk.trc")
    assert main([*BATCH, "--height", "1.8"]) == 0
    row = summary()["a.mp4"]
    assert (row["outcome"], row["assumed_height"]) == ("done", "")
    assert "walk.trc" in row["note"]
    assert "taken to be" not in capsys.readouterr().out
    assert tracker.load(RESULT).info["settings"]["height"] == 1.8


def test_another_option_another_video_or_a_missing_file_has_it_redone(is_redone):
    assert not is_redone()
    for options in (["--overwrite"], ["--focal", "900"], ["--end", "0.1"], ["--detector", "numpy:zeros_like"]):
        assert is_redone(*options)
    (RESULT / "joints.csv").rename("joints.csv")
    assert is_redone()
    Path("joints.csv").rename(RESULT / "joints.csv")
    os.truncate("in/a.mp4", 1000)
    assert is_redone()


@pytest.mark.parametrize("old_receipt_stays", [False, True])
def test_a_result_that_was_corrected_with_hints_is_kept(is_redone, old_receipt_stays):
    receipt = (RESULT / "finished.json").read_bytes()
    correct()
    if old_receipt_stays:
        (RESULT / "finished.json").write_bytes(receipt)
    for options in ([], ["--height", "1.8"]):
        assert not is_redone(*options)
        assert summary()["a.mp4"]["outcome"] == "skipped"
        assert "corrected with hints" in summary()["a.mp4"]["note"]
    assert is_redone("--overwrite")


def test_a_correction_that_comes_while_the_video_waits_is_kept(monkeypatch):
    def work(call, _):
        correct()
        return pickle.loads(call)()

    monkeypatch.setattr(batch, "call_apart", work)
    assert main([*BATCH, "--height", "1.8"]) == 0
    assert tracker.load(RESULT).info["hints"]


def test_an_edited_table_is_kept_and_named():
    with (RESULT / "measures.csv").open("a") as file:
        file.write("0,my own row\n")
    before = visible(RESULT)
    assert main(BATCH) == 1
    assert "measures.csv" in summary()["a.mp4"]["note"]
    assert visible(RESULT) == before


def test_a_corrected_result_does_not_pass_for_another_videos(is_redone):
    correct()
    os.truncate("in/a.mp4", 1000)
    assert not is_redone()
    assert summary()["a.mp4"]["outcome"] == "failed"
    assert "another video" in summary()["a.mp4"]["note"]
