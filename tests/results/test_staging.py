"""However a write is stopped, the folder has the whole old result or the whole new one."""

import errno
import itertools
import os
import shutil
import subprocess
import sys
from contextlib import suppress

import pytest
from stopping import before_each_file_operation, visible

import tracker
from synthetic.performances import lifted, waving
from tracker.cli import main
from tracker.errors import SaddletrackError

HOLDER = """
import sys, time, tracker
def progress(stage, done, total):
    if stage == "tracking":
        print("started", flush=True)
        time.sleep(100)
tracker.lift(sys.argv[1], size=(480, 360), fps=30, output=sys.argv[2], overlay=False, progress=progress)
"""


def lift(folder, frames, **options):
    return lifted(folder.parent, waving(frames), output=folder, hypotheses=1, **{"overlay": False} | options)


def states_during(work, folder, place):
    """Copies of the folder as a kill before each file operation would leave it."""
    copies = []
    with before_each_file_operation(lambda: copies.append(shutil.copytree(folder, place / str(len(copies))))):
        work()
    return copies


@pytest.fixture(scope="module")
def overwrite(tmp_path_factory):
    """The old files, the new files, and every state between them. The old result has a file that the new one lacks."""
    root = tmp_path_factory.mktemp("overwrite")
    folder = root / "out"
    lift(folder, 4, overlay=True)
    (folder / "notes.txt").write_text("mine")
    old = visible(folder)
    states = states_during(lambda: lift(folder, 6, overwrite=True), folder, root / "states")
    return old, visible(folder), states


def test_after_a_kill_at_any_file_operation_load_finds_one_whole_result(overwrite, tmp_path):
    old, new, states = overwrite
    assert set(old) - set(new) == {"overlay.mp4"}
    lengths = []
    for state in states:
        folder = shutil.copytree(state, tmp_path / state.name)
        left = visible(folder).items()
        assert left <= old.items() or left <= new.items(), "not even another program meets a mixture"
        lengths.append(len(tracker.load(folder)))
        assert visible(folder) == {4: old, 6: new}[lengths[-1]]
    assert lengths == sorted(lengths)
    assert set(lengths) == {4, 6}


def test_after_a_kill_the_next_command_finds_one_whole_result_and_tidies_up(overwrite, tmp_path, capsys):
    old, new, states = overwrite
    keypoints = states[0].parents[1] / "keypoints.json"
    for state in states:
        folder = shutil.copytree(state, tmp_path / state.name)
        assert main(["lift", str(keypoints), "--size", "480x360", "--fps", "30", "-o", str(folder)]) == 1
        assert "already holds" in capsys.readouterr().err
        assert visible(folder) in (old, new)
        assert not list(folder.glob(".*"))


def test_the_recovery_may_be_killed_too(overwrite, tmp_path):
    old, new, states = overwrite
    torn = [state for state in states if visible(state) not in (old, new)]
    for state in (torn[0], torn[-1]):
        folder = shutil.copytree(state, tmp_path / state.name)
        for again in states_during(lambda folder=folder: tracker.load(folder), folder, tmp_path / f"{state.name}s"):
            tracker.load(again)
            assert visible(again) == visible(folder)
        assert visible(folder) in (old, new)


def test_a_killed_overwrite_can_be_read_on_a_read_only_disk(overwrite):
    def refuse():
        raise OSError(errno.EROFS, "Read-only file system")

    with before_each_file_operation(refuse):
        assert {len(tracker.load(state)) for state in overwrite[2]} == {4, 6}


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space left on device")], ids=repr)
def test_ctrl_c_or_a_full_disk_at_any_file_operation_leaves_one_whole_result(tmp_path, error):
    lift(tmp_path / "old", 2)
    lift(tmp_path / "new", 3)
    wholes = (visible(tmp_path / "old"), visible(tmp_path / "new"))
    for number in itertools.count():
        folder = shutil.copytree(tmp_path / "old", tmp_path / str(number))
        operations = itertools.count()

        def fail(operations=operations, number=number):
            if next(operations) == number:
                raise error

        options = {"size": (480, 360), "fps": 30, "hypotheses": 1, "overlay": False, "overwrite": True}
        focal = tracker.load(folder).info["camera"]["focal"][0]
        with suppress(KeyboardInterrupt, SaddletrackError), before_each_file_operation(fail):
            tracker.lift(tmp_path / "keypoints.json", output=folder, focal=focal, **options)
        tracker.load(folder)
        assert visible(folder) in wholes
        if next(operations) <= number:
            break
    assert visible(folder) == wholes[1]


def test_a_second_run_is_refused_until_the_first_has_ended_in_any_way(tmp_path):
    lift(tmp_path / "other", 3)
    command = [sys.executable, "-c", HOLDER, tmp_path / "keypoints.json", tmp_path / "out"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as first:
        try:
            assert first.stdout.readline() == "started\n"
            with pytest.raises(SaddletrackError, match="another run is writing to"):
                lift(tmp_path / "out", 3, overwrite=True)
            assert tracker.export(tmp_path / "other", "trc", tmp_path / "out").exists(), "it is no part of the result"
        finally:
            first.kill()
    assert len(lift(tmp_path / "out", 3)) == 3


def test_a_file_that_appears_during_the_run_is_kept_and_so_is_the_work(tmp_path):
    folder = tmp_path / "out"
    with pytest.raises(SaddletrackError, match=r"report\.html.*the new files are in .*set-aside"):
        lift(folder, 3, overwrite=True, progress=lambda *_: (folder / "report.html").write_text("mine"))
    assert visible(folder) == {"report.html": b"mine"}
    assert len(tracker.load(folder / "set-aside")) == 3


@pytest.mark.parametrize("opened", ["before the run", "during the run", "during the commit"])
def test_a_file_that_windows_holds_open_costs_neither_result(tmp_path, monkeypatch, opened):
    folder = tmp_path / "out"
    lift(folder, 3)
    old = visible(folder)
    stages = []

    def replace(source, target, replace=os.replace):
        is_open = {"before the run": True, "during the run": stages, "during the commit": source != target}[opened]
        if is_open and source == folder / "measures.csv":
            raise PermissionError(13, "The file is being used by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace)
    with pytest.raises(SaddletrackError, match="being used"):
        lift(folder, 5, overwrite=True, progress=lambda stage, *_: stages.append(stage))
    assert visible(folder) == old
    if opened == "before the run":
        assert not stages
    else:
        assert len(tracker.load(folder / "set-aside")) == 5


@pytest.mark.skipif(sys.platform == "win32", reason="needs links")
def test_links_in_a_result_from_a_stranger_move_nothing(tmp_path):
    folder, private = tmp_path / "out", tmp_path / "private"
    lift(folder, 3)
    (private / "committed").mkdir(parents=True)
    (private / "committed" / "letter.txt").write_text("mine")
    (folder / ".saddletrack-a").symlink_to(private)
    (folder / ".saddletrack-b").mkdir()
    (folder / ".saddletrack-b" / "committed").symlink_to(private / "committed")
    tracker.load(folder)
    assert visible(private / "committed") == {"letter.txt": b"mine"}
