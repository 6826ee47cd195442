"""What a review leaves in the result's folder."""

import shutil
import signal

import numpy as np
import pytest
from reviews import files_of

import tracker
from synthetic.performances import lifted, stance
from tracker.analysis.corrections import Correction
from tracker.cli import main
from tracker.jobs.review.journal import Edit, Journal
from tracker.jobs.review.server import Server
from tracker.jobs.review.session import open_session
from tracker.results.hints import Hint
from tracker.results.rivals import rival_stretches
from tracker.settings import OverlayOptions

LEAN = {"person": 0, "frame": 5, "bone": "left_forearm", "degrees": 40}


def session_of(result):
    return open_session(result, None, OverlayOptions())


def test_corrections_are_saved_as_they_are_made_and_the_first_result_comes_back_whole(result):
    files = files_of(result)
    with session_of(result) as session:
        session.add("lean", **LEAN)
    assert files_of(result).items() > files.items()
    with session_of(result) as session, session.lock:
        session.apply()
        session.add("lean", **LEAN | {"bone": "spine"})
        session.apply()
    assert {hint["bone"] for hint in tracker.load(result).info["hints"]} == {"left_forearm", "spine"}
    assert "Corrected by hand: left forearm 40" in (result / "report.html").read_text(encoding="utf-8")
    assert files_of(result).keys() == {*files, "review.json"}
    assert files_of(result / "first-result") == files
    with session_of(result) as session, session.lock:
        session.reset()
        assert files_of(result) == files
        session.undo()
        assert len(session.state()["edits"]) == 2


def test_a_swap_holds_in_its_stretch_and_no_further(tmp_path):
    swings = 25 * np.sin(np.arange(120) * np.pi / 15)
    walking = [stance(turn=90, left_hip_flexion=swing + 5, right_hip_flexion=5 - swing) for swing in swings]
    first = lifted(tmp_path, walking, output=tmp_path / "out", overlay=False, hypotheses=2)
    with session_of(tmp_path / "out") as session:
        session.add("swap", person=0, first=45, last=75, what="legs")
        session.apply()
    left, right = (first.joint_names.index(f"{side}_ankle") for side in ("left", "right"))
    before, after = (
        np.diff(one.pixels[:, 0, [left, right], 0])[:, 0] for one in (first, tracker.load(tmp_path / "out"))
    )
    assert np.sign(before * after)[[7, 22, 52, 67, 97, 112]].tolist() == [1, 1, -1, -1, 1, 1]


def test_without_its_copy_the_first_motion_is_fitted_again(result):
    first = tracker.load(result)
    with session_of(result) as session, session.lock:
        session.add("lean", **LEAN)
        session.apply()
        shutil.rmtree(result / "first-result")
        session.undo()
    assert np.abs(tracker.load(result).joints - first.joints)[:, 0].max() < 0.005


def test_without_the_video_the_first_overlay_is_kept_and_shown(result):
    overlay = (result / "overlay.mp4").read_bytes()
    (result.parent / "clip.mp4").unlink()
    with session_of(result) as session:
        session.add("lean", **LEAN)
        session.apply()
    with session_of(result) as session:
        assert session.footage().read_bytes() == overlay
    assert not (result / "overlay.mp4").exists()


def test_a_table_that_the_user_has_edited_is_not_replaced(result):
    (result / "measures.csv").write_text("my own notes")
    joints = (result / "joints.csv").read_bytes()
    with session_of(result) as session:
        session.add("lean", **LEAN)
        with pytest.raises(tracker.SaddletrackError, match=r"measures\.csv is not as this command writes it"):
            session.apply()
        assert session.state()["pending"]
    assert ((result / "measures.csv").read_text(), (result / "joints.csv").read_bytes()) == ("my own notes", joints)


def test_the_report_s_command_applies_its_picks_once(result, monkeypatch, capsys):
    monkeypatch.setattr(Server, "serve", lambda _: None)
    rival, *_ = rival_stretches([tracker.load(result)])
    for _ in range(2):
        assert main(["review", str(result), "--no-browser", "--pick", rival.key]) == 0
        assert len(tracker.load(result).info["hints"]) == len(rival.hints)
    assert "Open http://127.0.0.1:" in capsys.readouterr().out


def test_a_review_that_is_terminated_leaves_no_copy_of_the_footage(result, tmp_path, monkeypatch):
    scratch = tmp_path / "temporary"
    scratch.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(scratch))
    monkeypatch.setattr("socketserver.BaseServer.service_actions", lambda _: signal.raise_signal(signal.SIGTERM))
    assert main(["review", str(result), "--no-browser"]) == 0
    assert not any(scratch.iterdir())


@pytest.mark.parametrize(
    ("arguments", "journal", "cause"),
    [
        (["--pick", "0123"], None, "has no rival 0123"),
        (["--video", "result/overlay.mp4"], None, "is not the video"),
        ([], '{"edits": [1]}', "review.json is damaged"),
    ],
)
def test_bad_input_gets_one_line(result, monkeypatch, capsys, arguments, journal, cause):
    monkeypatch.chdir(result.parent)
    if journal:
        (result / "review.json").write_text(journal)
    assert main(["review", "result", "--no-browser", *arguments]) == 1
    error = capsys.readouterr().err
    assert cause in error and error.count("\n") == 1


def test_a_later_edit_overrules_only_what_it_contradicts():
    def edit(*hints, parts=()):
        return Edit("", 0, hints[0].time, hints[-1].time, hints, parts)

    own = Hint(5, "spine", "away")
    away, toward = Hint(1.0, "left_forearm", "away"), Hint(1.1, "left_forearm", "toward")
    places = [Hint(time, "left_knee", "at", place=(1, time)) for time in (2.0, 2.03, 3.0)]
    swap = (Hint(2.9, "left_leg", "left"), Hint(3.1, "left_leg", "left"))
    edits = (edit(away), *map(edit, places), edit(toward), edit(*swap, parts=(3, 4)))
    assert Journal(edits, (own,), ()).hints() == [own, *places[:2], toward, *swap]


def test_renaming_a_bout_does_not_bring_back_its_dropped_cycle():
    drop, name = Correction(1, 2), Correction(0, 3, "hop")
    edits = tuple(Edit("", 0, one.start, one.end, correction=one) for one in (drop, name))
    assert Journal(edits, (), ()).corrections() == [name, drop]
