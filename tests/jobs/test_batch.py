import csv
import os
import pickle
import signal
import socket
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import batch_stand_in
import pytest

from tracker.cli import main
from tracker.errors import SaddletrackError
from tracker.jobs.batch import run as batch
from tracker.jobs.batch.process import call_apart
from tracker.jobs.batch.summary import SummaryRow, table, write_summary


def summary(folder):
    with (folder / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["video"]: row for row in csv.DictReader(file)}


def outcomes(folder):
    return {name: row["outcome"] for name, row in summary(folder).items()}


def until(condition):
    deadline = time.monotonic() + 100
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command on empty files with these names, with the tracking replaced."""

    def stand_in(function, *arguments):
        if function is batch.track:
            return partial(batch_stand_in.work, arguments[0].clip.path)
        return partial(function, *arguments)

    monkeypatch.setattr(batch, "partial", stand_in)
    monkeypatch.setattr(batch, "load_detector", lambda *_: None)
    monkeypatch.setenv("PYTHONPATH", str(Path(batch_stand_in.__file__).parent))
    (tmp_path / "in").mkdir()

    def run(names, *options):
        for name in names:
            (tmp_path / "in" / name).touch()
        return main(["batch", str(tmp_path / "in"), "-o", str(tmp_path / "out"), *options])

    return run


def when_slow_video_starts(tmp_path, action):
    mark = tmp_path / "in" / "slow.pids"
    threading.Thread(
        target=lambda: (until(mark.exists), action(*map(int, mark.read_text().split()))), daemon=True
    ).start()
    return mark


def has_ended(mark):
    psutil = pytest.importorskip("psutil")
    try:
        return psutil.Process(int(mark.read_text().split()[0])).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_failures_of_every_kind_leave_the_rest_alone(run, tmp_path, capsys):
    assert run(["bad.mp4", "bug.mp4", "crash.mp4", "good.mp4", "notes.txt"], "--workers", "2") == 1
    rows = summary(tmp_path / "out")
    assert [(row["outcome"], row["attempts"]) for row in rows.values()] == [
        ("failed", "1"),
        ("failed", "1"),
        ("failed", "3"),
        ("done", "1"),
    ]
    assert (rows["bad.mp4"]["note"], rows["bug.mp4"]["note"]) == ("it is bad", "KeyError: 'slip'")
    assert "died 3 times" in rows["crash.mp4"]["note"]
    assert "1 done, 3 failed" in capsys.readouterr().out


def test_a_killed_local_worker_is_replaced(run, tmp_path):
    when_slow_video_starts(tmp_path, lambda own, _: os.kill(own, signal.SIGKILL))
    assert run(["a.mp4", "slow.mp4", "z.mp4"]) == 0
    assert [row["attempts"] for row in summary(tmp_path / "out").values()] == ["1", "2", "1"]


def test_ctrl_c_ends_the_workers_and_leaves_a_summary(run, tmp_path):
    mark = when_slow_video_starts(
        tmp_path, lambda *_: (time.sleep(0.3), signal.pthread_kill(threading.main_thread().ident, signal.SIGINT))
    )
    assert run(["a.mp4", "slow.mp4", "z.mp4"], "--workers", "1") == 130
    assert outcomes(tmp_path / "out") == {"a.mp4": "done", "slow.mp4": "unfinished", "z.mp4": "unfinished"}
    assert has_ended(mark)


def test_a_dask_cluster_outlives_a_killed_worker_and_a_crashing_video(run, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--nthreads=1"]
        command += ["--no-nanny", "--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        workers = [
            subprocess.Popen([*command, f"--local-directory={tmp_path}"], stderr=subprocess.DEVNULL) for _ in "ab"
        ]
        try:
            mark = when_slow_video_starts(tmp_path, lambda _, worker: os.kill(worker, signal.SIGKILL))
            assert run(["a.mp4", "crash.mp4", "slow.mp4", "z.mp4"], "--scheduler", cluster.scheduler_address) == 1
            assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert outcomes(tmp_path / "out") == {"a.mp4": "done", "crash.mp4": "failed", "slow.mp4": "done", "z.mp4": "done"}
    until(lambda: has_ended(mark))


def test_a_scheduler_that_does_not_answer_is_one_line(run, monkeypatch, capsys):
    pytest.importorskip("distributed")
    monkeypatch.setattr(batch, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        assert run(["a.mp4"], "--scheduler", f"tcp://127.0.0.1:{deaf.getsockname()[1]}") == 1
    assert "cannot reach a Dask scheduler" in capsys.readouterr().err


def test_dask_is_named_where_it_is_missing(run, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert run(["a.mp4"], "--scheduler", "unused") == 1
    assert "pip install distributed" in capsys.readouterr().err


def test_which_files_are_videos_and_where_their_results_go(tmp_path):
    names = "a.mp4 a.MOV sub/a.mp4 ._a.mp4 .git/b.mp4 out/c.mp4 old/overlay.mp4 old/tracks.npz sub/overlay.mp4"
    for name in [*names.split(), "old/overlay-before-hints.mp4"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert batch.videos_in(tmp_path, tmp_path / "out") == list(
        map(Path, ["a.MOV", "a.mp4", "sub/a.mp4", "sub/overlay.mp4"])
    )
    assert batch.result_names(list(map(Path, ["A.mp4", "a.mov", "a.mp4"]))) == list(
        map(Path, ["A.mp4", "a.mov", "a.mp4-2"])
    )
    for folder, cause in ((tmp_path / "old", "holds no videos"), (tmp_path / "none", "cannot read")):
        with pytest.raises(SaddletrackError, match=cause):
            batch.videos_in(folder, tmp_path / "out")


def test_names_stay_text(tmp_path):
    names = ["=1+1.mp4", " @x.mp4", "-2.mp4", 'a,"b";=c.mp4', "é\n\x1b[2J\udcff.mp4"]
    rows = [SummaryRow(name, name) for name in names]
    write_summary(rows, tmp_path / "summary.csv")
    assert list(summary(tmp_path)) == ["'=1+1.mp4", "' @x.mp4", "'-2.mp4", names[3], r"é\n\x1b[2J\udcff.mp4"]
    assert len(table(rows).splitlines()) == len(rows) + 2 and "\x1b" not in table(rows)


def test_a_worker_ends_with_its_parent_and_waits_on_no_piped_input(run, tmp_path):
    """On Windows, a thread that does so can deadlock the loading of a DLL."""
    assert call_apart(pickle.dumps(batch_stand_in.input_kind))["piped"] is False
    call = pickle.dumps(partial(batch_stand_in.work, tmp_path / "in" / "slow.mp4"))
    script = f"from tracker.jobs.batch.process import call_apart; call_apart({call!r})"
    with subprocess.Popen([sys.executable, "-c", script]) as parent:
        mark = when_slow_video_starts(tmp_path, lambda *_: parent.kill())
    until(lambda: has_ended(mark))


@pytest.mark.parametrize("name", ["summary.csv", "measures.csv"])
@pytest.mark.parametrize("options", [[], ["--overwrite"]])
def test_a_users_own_table_stays(run, tmp_path, capsys, name, options):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text("mine")
    assert run(["a.mp4"], *options) == 1
    assert name in capsys.readouterr().err
    assert [path.read_text() for path in (tmp_path / "out").iterdir()] == ["mine"]
